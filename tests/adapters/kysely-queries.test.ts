// The queries that Kysely's own tests ask of its Postgres dialect. Reads are compared with DuckDB's answer to plain SQL.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import {
  CamelCasePlugin,
  CompiledQuery,
  HandleEmptyInListsPlugin,
  Kysely,
  replaceWithNoncontingentExpression,
  sql,
} from "kysely";
import { jsonArrayFrom, jsonBuildObject, jsonObjectFrom, mergeAction } from "kysely/helpers/postgres";
import { DuckDBDialect } from "../../kysely.ts";
import { DuckDBError } from "../../mod.ts";
import { same } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { column, database, kyselyOn, PONDS, refuses } from "./support.ts";

const db = database(PONDS), k = kyselyOn(db);
after(() => db.close());
const ducks = k.selectFrom("ducks"), names = ducks.select("name").orderBy("name");
const pairs = (query) => query.select(["ducks.name", "ponds.name as pond"]).orderBy("ducks.name").orderBy("ponds.name");
const PAIRS = (join) => `SELECT d.name, p.name AS pond FROM ducks d ${join} ORDER BY 1, 2`;
const ownDucks = (eb) => eb.selectFrom("ducks").whereRef("ducks.pond", "=", "ponds.id").select("ducks.name");
const pondIds = k.selectFrom("ponds").select("id"), duckPonds = ducks.select("pond as id");

const READS = {
  "all columns": [ducks.selectAll().orderBy("id"), "FROM ducks ORDER BY id"],
  "no table": [k.selectNoFrom((eb) => eb.val("it's").as("text")), "SELECT 'it''s' AS text"],
  "distinct": [ducks.select("pond").distinct().orderBy("pond"), "SELECT unnest([1, 2, NULL]) AS pond"],
  "distinct on": [
    ducks.select("name").distinctOn("pond").orderBy("pond").orderBy("eggs", "desc"),
    "SELECT unnest(['Bo', 'Cy', 'Di']) AS name",
  ],
  "comparisons": [names.where("eggs", ">=", 3).where("name", "!=", "Bo"), "SELECT 'Ada' AS name"],
  "is null": [names.where("pond", "is", null), "SELECT 'Di' AS name"],
  "is distinct from": [names.where("pond", "is distinct from", 1), "SELECT unnest(['Cy', 'Di']) AS name"],
  "in": [names.where("id", "in", [1, 3]), "SELECT unnest(['Ada', 'Cy']) AS name"],
  "an empty in, with the plugin": [
    names.withPlugin(new HandleEmptyInListsPlugin({ strategy: replaceWithNoncontingentExpression })).where(
      "id",
      "not in",
      [],
    ),
    "SELECT name FROM ducks ORDER BY 1",
  ],
  "any of an array": [names.where((eb) => eb("id", "=", eb.fn.any(eb.val([2])))), "SELECT 'Bo' AS name"],
  "tuples": [
    names.where((eb) => eb(eb.refTuple("id", "pond"), "in", [eb.tuple(1, 1), eb.tuple(2, 2)])),
    "SELECT 'Ada' AS name",
  ],
  "ilike": [names.where("name", "ilike", "a%"), "SELECT 'Ada' AS name"],
  "an escape in a pattern": [
    k.selectNoFrom((eb) => [eb(eb.val("5%"), "like", "5\\%").as("a"), eb(eb.val("55"), "not ilike", "5\\%").as("b")]),
    "SELECT true AS a, true AS b",
  ],
  "between, or and not": [
    names.where((eb) => eb.or([eb.between("eggs", 4, 9), eb.not(eb("eggs", ">", 1))])),
    "SELECT unnest(['Bo', 'Cy']) AS name",
  ],
  "a regular expression that matches a part": [names.where("name", "~", "d"), "SELECT 'Ada' AS name"],
  "a regular expression, ignoring case": [names.where("name", "~*", "^d"), "SELECT 'Di' AS name"],
  "a negated regular expression": [names.where("name", "!~", "[do]"), "SELECT unnest(['Cy', 'Di']) AS name"],
  "exists": [
    k.selectFrom("ponds").select("name").where((eb) => eb.not(eb.exists(ownDucks(eb)))),
    "SELECT 'Dry' AS name",
  ],
  "inner join": [pairs(ducks.innerJoin("ponds", "ponds.id", "ducks.pond")), PAIRS("JOIN ponds p ON p.id = d.pond")],
  "left join": [pairs(ducks.leftJoin("ponds", "ponds.id", "ducks.pond")), PAIRS("LEFT JOIN ponds p ON p.id = d.pond")],
  "right join": [
    pairs(ducks.rightJoin("ponds", "ponds.id", "ducks.pond")),
    PAIRS("RIGHT JOIN ponds p ON p.id = d.pond"),
  ],
  "full join": [pairs(ducks.fullJoin("ponds", "ponds.id", "ducks.pond")), PAIRS("FULL JOIN ponds p ON p.id = d.pond")],
  "cross join": [pairs(ducks.crossJoin("ponds")), PAIRS(", ponds p")],
  "a lateral join with a limit and offset": [
    k.selectFrom("ponds").innerJoinLateral(
      (eb) => ownDucks(eb).orderBy("eggs").limit(1).offset(1).as("d"),
      (on) => on.onTrue(),
    )
      .select("d.name"),
    "SELECT 'Bo' AS name",
  ],
  "group by and having": [
    ducks.select((eb) => ["pond", eb.fn.sum("eggs").as("eggs")]).groupBy("pond").having(
      (eb) => eb.fn.countAll(),
      ">",
      1,
    ),
    "SELECT 1 AS pond, 8 AS eggs",
  ],
  "aggregates with distinct, filter and order": [
    ducks.select(({ fn }) => [
      fn.count("pond").distinct().as("a"),
      fn.max("eggs").filterWhere("id", "!=", 2).as("b"),
      fn.agg("array_agg", ["name"]).orderBy("id", "desc").as("c"),
    ]),
    "SELECT 2 AS a, 3 AS b, ['Di', 'Cy', 'Bo', 'Ada'] AS c",
  ],
  "windows": [
    ducks.select(({ fn }) => fn.sum("eggs").over((over) => over.partitionBy("pond").orderBy("id")).as("n")).orderBy(
      "id",
    ),
    "SELECT unnest([3, 8, 1, NULL]) AS n",
  ],
  "nulls first": [ducks.select("id").orderBy("eggs", (by) => by.asc().nullsFirst()).limit(1), "SELECT 4 AS id"],
  "limit and offset": [names.limit(2n).offset(1), "SELECT unnest(['Bo', 'Cy']) AS name"],
  "fetch": [names.offset(3).fetch(1), "SELECT 'Di' AS name"],
  "case, coalesce and cast": [
    ducks.where("id", "=", 4).select((eb) => [
      eb.case().when("eggs", ">", 0).then("yes").else("no").end().as("a"),
      eb.fn.coalesce("eggs", eb.val(7)).as("b"),
      eb.cast("id", "text").as("c"),
    ]),
    "SELECT 'no' AS a, 7 AS b, '4' AS c",
  ],
  "union": [pondIds.union(duckPonds).orderBy("id"), "SELECT unnest([1, 2, 3, NULL]) AS id"],
  "intersect": [pondIds.intersect(duckPonds).orderBy("id"), "SELECT unnest([1, 2]) AS id"],
  "except all": [duckPonds.exceptAll(pondIds).orderBy("id"), "SELECT unnest([1, NULL]) AS id"],
  "a materialized CTE": [
    k.with((cte) => cte("few").materialized(), () => names.limit(1)).selectFrom("few").selectAll(),
    "SELECT 'Ada' AS name",
  ],
  "a recursive CTE": [
    k.withRecursive(
      "up(n)",
      (q) => q.selectNoFrom(sql`1`.as("n")).unionAll(q.selectFrom("up").select(sql`n + 1`.as("n")).where("n", "<", 3)),
    )
      .selectFrom("up").selectAll().orderBy("n"),
    "FROM range(1, 4) t(n)",
  ],
  "withSchema": [k.withSchema("main").selectFrom("ponds").select("id").where("id", "=", 2), "SELECT 2 AS id"],
  "names and values that look like SQL": [
    ducks.select(sql.lit("'; --").as('a"; --')).where("name", "!=", "' or 1=1 --").limit(1),
    `SELECT '''; --' AS "a""; --"`,
  ],
  "a column named Count": [k.selectNoFrom(sql`0`.as("Count")), `SELECT 0 AS "Count"`],
};

for (const [name, [query, text]] of Object.entries(READS)) {
  test(`Kysely selects with ${name}`, async () => {
    same(await query.execute(), db.querySync(text, [], { valueMode: "plain" }));
  });
}

const target = (k) => k.mergeInto("ducks").using("ponds", "ponds.id", "ducks.pond");
const upsert = (k) => k.insertInto("ducks").values([{ id: 1, name: "New", eggs: 9 }, { id: 9, name: "Ed", eggs: 2 }]);

// Each has its result, and then the names and eggs that are left, in the order of their ids.
const WRITES = {
  "inserts rows with different keys": [
    (k) => k.insertInto("ducks").values([{ name: "Ed" }, { name: "Flo", eggs: 2 }]),
    [{ insertId: undefined, numInsertedOrUpdatedRows: 2n }],
    "Ada3 Bo5 Cy1 Di Ed0 Flo2",
  ],
  "inserts with returning": [
    (k) => k.insertInto("ducks").values({ name: "Ed" }).returningAll(),
    [{ id: 5, name: "Ed", pond: null, eggs: 0 }],
    "Ada3 Bo5 Cy1 Di Ed0",
  ],
  "inserts from a select": [
    (k) => k.insertInto("ducks").columns(["name"]).expression(k.selectFrom("ponds").select("name").where("id", "=", 3)),
    [{ insertId: undefined, numInsertedOrUpdatedRows: 1n }],
    "Ada3 Bo5 Cy1 Di Dry0",
  ],
  "skips conflicts": [
    (k) => upsert(k).onConflict((on) => on.column("id").doNothing()),
    [{ insertId: undefined, numInsertedOrUpdatedRows: 1n }],
    "Ada3 Bo5 Cy1 Di Ed2",
  ],
  "upserts": [
    (k) => upsert(k).onConflict((on) => on.column("id").doUpdateSet((eb) => ({ eggs: eb.ref("excluded.eggs") }))),
    [{ insertId: undefined, numInsertedOrUpdatedRows: 2n }],
    "Ada9 Bo5 Cy1 Di Ed2",
  ],
  "upserts with a condition and returning": [
    (k) =>
      upsert(k).onConflict((on) => on.column("id").doUpdateSet({ eggs: 0 }).where("ducks.eggs", ">", 3)).returning(
        "id",
      ),
    [{ id: 9 }],
    "Ada3 Bo5 Cy1 Di Ed2",
  ],
  "updates": [
    (k) => k.updateTable("ducks").set((eb) => ({ eggs: eb("eggs", "+", 1) })).where("pond", "=", 1),
    [{ numUpdatedRows: 2n, numChangedRows: undefined }],
    "Ada4 Bo6 Cy1 Di",
  ],
  "updates no rows": [
    (k) => k.updateTable("ducks").set("eggs", 0).where("id", "=", 99),
    [{ numUpdatedRows: 0n, numChangedRows: undefined }],
    "Ada3 Bo5 Cy1 Di",
  ],
  "updates from another table": [
    (k) =>
      k.updateTable("ducks").from("ponds").set((eb) => ({ name: eb.ref("ponds.name") })).whereRef(
        "ponds.id",
        "=",
        "pond",
      )
        .where("ponds.id", "=", 2).returningAll("ducks"),
    [{ id: 3, name: "Reed", pond: 2, eggs: 1 }],
    "Ada3 Bo5 Reed1 Di",
  ],
  "returns a column named Count": [
    (k) => k.updateTable("ducks").set("eggs", 7).where("id", "=", 1).returning("eggs as Count"),
    [{ Count: 7 }],
    "Ada7 Bo5 Cy1 Di",
  ],
  "deletes": [(k) => k.deleteFrom("ducks").where("pond", "=", 1), [{ numDeletedRows: 2n }], "Cy1 Di"],
  "deletes after a CTE": [
    (k) =>
      k.with("one", (q) => q.selectNoFrom(sql`2`.as("id"))).deleteFrom("ducks").where(
        "id",
        "in",
        (eb) => eb.selectFrom("one").select("id"),
      ),
    [{ numDeletedRows: 1n }],
    "Ada3 Cy1 Di",
  ],
  "deletes using another table": [
    (k) =>
      k.deleteFrom("ducks").using("ponds").whereRef("ponds.id", "=", "pond").where("ponds.name", "=", "Reed").returning(
        "ducks.id",
      ),
    [{ id: 3 }],
    "Ada3 Bo5 Di",
  ],
  "merges": [
    (k) =>
      target(k).whenMatchedAnd("eggs", ">", 4).thenDelete().whenMatched().thenUpdateSet({ eggs: 0 })
        .whenNotMatched().thenInsertValues((eb) => ({ name: eb.ref("ponds.name") })),
    [{ numChangedRows: 4n }],
    "Ada0 Cy0 Di Dry0",
  ],
  "merges by source, and returns the action": [
    (k) => target(k).whenNotMatchedBySource().thenDelete().returning(["ducks.id", mergeAction().as("action")]),
    [{ id: 4, action: "DELETE" }],
    "Ada3 Bo5 Cy1",
  ],
};

for (const [name, [build, result, left]] of Object.entries(WRITES)) {
  test(`Kysely ${name}`, async () => {
    using db = database(PONDS);
    assert.deepEqual((await build(kyselyOn(db)).execute()).map((row) => ({ ...row })), result);
    assert.equal(column(db, "SELECT concat(name, eggs) FROM ducks ORDER BY id").join(" "), left);
  });
}

test("Kysely runs raw SQL, with rows and affected rows", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db);
  same(await sql`select ${1} + 1 as "Count"`.execute(k), { rows: [{ Count: 2 }] });
  same(await sql`/* select */ UPDATE ducks SET name = 'returning'`.execute(k), { rows: [], numAffectedRows: 4n });
  same(await sql`delete from ducks where id = ${1} returning id`.execute(k), {
    rows: [{ id: 1 }],
    numAffectedRows: 1n,
  });
  same((await k.executeQuery(CompiledQuery.raw("select id from ducks where id = $1", [2]))).rows, [{ id: 2 }]);
});

test("Kysely explains a query", async () => {
  assert.match((await names.where("id", ">", 1).explain())[0].explain_value, /ducks/);
  assert.ok(Array.isArray(JSON.parse((await names.explain("json"))[0].explain_value)));
});

for (const valueMode of ["exact", "plain", "json"]) {
  test(`Kysely's JSON helpers give objects in the ${valueMode} value mode`, async () => {
    const k = kyselyOn(db, { valueMode });
    const query = k.selectFrom("ponds").where("id", "!=", 2).orderBy("id").select((eb) => [
      jsonArrayFrom(ownDucks(eb).orderBy("eggs", "desc").limit(2)).as("all"),
      jsonObjectFrom(ownDucks(eb).orderBy("eggs").limit(1)).as("least"),
      jsonBuildObject({ name: eb.ref("name") }).as("built"),
    ]);
    const expected = [
      { all: [{ name: "Bo" }, { name: "Ada" }], least: { name: "Ada" }, built: { name: "Mill" } },
      { all: [], least: null, built: { name: "Dry" } },
    ];
    same(await query.execute(), expected);
    same(await Array.fromAsync(query.stream()), expected);
    same(await k.selectFrom("ponds").select(({ fn }) => fn.jsonAgg("id").orderBy("id", "desc").as("ids")).execute(), [{
      ids: [3, 2, 1],
    }]);
    same(await k.selectFrom("ponds").where("id", "=", 1).select(({ fn }) => fn.toJson("ponds").as("p")).execute(), [
      { p: { id: 1, name: "Mill" } },
    ]);
  });
}

test("Kysely's jsonArrayFrom keeps the order of many rows", thorough, async () => {
  using db = database("CREATE TABLE n AS SELECT range::INTEGER AS n, (range % 3)::INTEGER AS part FROM range(300000)");
  const rows = await kyselyOn(db).selectFrom("n as parent").where("n", "<", 3).select((eb) =>
    jsonArrayFrom(eb.selectFrom("n").whereRef("n.part", "=", "parent.n").select("n.n").orderBy("n.n", "desc")).as("all")
  ).execute();
  assert.equal(rows.length, 3);
  for (const { all } of rows) assert.ok(all.length === 100000 && all.every(({ n }, at) => n === all[0].n - 3 * at));
});

test("Kysely's jsonArrayFrom follows an order by alias, by raw SQL, with DISTINCT and over a union", async () => {
  const eggs = k.selectFrom("ducks").where("eggs", "is not", null);
  const lists = [
    eggs.select(sql`-eggs`.as("eggs")).orderBy("eggs"),
    eggs.select("eggs").orderBy(sql`name desc`),
    eggs.select("pond").distinct().orderBy("pond", "desc"),
    eggs.select("eggs").union(k.selectFrom("ponds").select("id")).orderBy("eggs", "desc"),
    eggs.select("pond").groupBy("pond").orderBy(({ fn }) => fn.sum("eggs")),
  ];
  for (const list of lists) {
    same((await k.selectNoFrom(jsonArrayFrom(list).as("list")).executeTakeFirst()).list, await list.execute());
  }
});

test("Kysely reads inside JSON columns", async () => {
  using db = database(`CREATE TABLE t (data JSON); INSERT INTO t VALUES ('{"a":{"b":[1,2]},"c":"x"}'), ('{"c":"y"}')`);
  const query = kyselyOn(db).selectFrom("t").where((eb) => eb(eb.ref("data", "->>").key("c"), "=", "x")).select((
    eb,
  ) => [
    eb.ref("data", "->").key("a").as("a"),
    eb.ref("data", "->").key("a").key("b").at(-1).as("last"),
  ]);
  same(await query.execute(), [{ a: { b: [1, 2] }, last: 2 }]);
});

test("Kysely writes and reads arrays, bytes, dates, bigints and JSON", async () => {
  using db = database("CREATE TABLE t (tags VARCHAR[], bytes BLOB, seen TIMESTAMPTZ, big BIGINT, data JSON)");
  const k = kyselyOn(db, { valueMode: undefined });
  const row = { tags: ["a,b", null], bytes: new Uint8Array([0, 255]), big: 2n ** 63n - 1n, data: '{"a":1}' };
  await k.insertInto("t").values({ ...row, seen: new Date(1e12) }).execute();
  const found = await k.selectFrom("t").selectAll().where("tags", "@>", sql.val(["a,b"])).execute();
  same(found, [{ ...row, seen: Temporal.Instant.fromEpochMilliseconds(1e12) }]);
});

test("Kysely's plugins and log see every statement", async () => {
  using db = database("CREATE TABLE duck_ponds AS SELECT 1 AS pond_id");
  const logged = [];
  const k = kyselyOn(db, {}, { plugins: [new CamelCasePlugin()], log: ({ query }) => logged.push(query.sql) });
  same(await k.transaction().execute((trx) => trx.selectFrom("duckPonds").selectAll().execute()), [{ pondId: 1 }]);
  assert.deepEqual(logged, ["begin", 'select * from "duck_ponds"', "commit"]);
});

test("Kysely passes on DuckDB's errors, with their kind", async () => {
  await assert.rejects(
    k.insertInto("ponds").values({ id: 1, name: "x" }).execute(),
    (error) => error instanceof DuckDBError && error.kind === "Constraint",
  );
});

test("the dialect refuses bad options", () => {
  assert.throws(() => new DuckDBDialect({ database: "file.duckdb" }), /got string, expected what open\(\)/);
  assert.throws(() => new DuckDBDialect(db), /new DuckDBDialect\(\{ database \}\)/);
  assert.throws(() => new DuckDBDialect({ database: db, pool: 1 }), /the key "pool"/);
  assert.throws(() => kyselyOn(db, { valueMode: "nice" }), /valueMode/);
  assert.throws(() => kyselyOn(db, { busyTimeout: -1 }), /busyTimeout/);
});

test("destroying Kysely leaves the database open", async () => {
  const k = new Kysely({ dialect: new DuckDBDialect({ database: db }) });
  const query = k.selectFrom("ponds").select(({ fn }) => fn.countAll().as("n"));
  same(await query.execute(), [{ n: 3n }]);
  await k.destroy();
  await refuses(() => query.execute(), /destroyed/);
  assert.deepEqual(column(db, "SELECT count(*) FROM ponds"), [3]);
});

test("in the exact mode, a JSON helper keeps every digit", async () => {
  using db = database(
    "CREATE TABLE big AS SELECT 9007199254740993 AS id, 123456789012345678.10 AS price, 1.5 AS small",
  );
  const k = kyselyOn(db, { valueMode: "exact" });
  const { rows: [row] } = await k.selectNoFrom(jsonArrayFrom(k.selectFrom("big").selectAll()).as("rows"))
    .executeTakeFirst();
  assert.deepEqual([row.id, row.price.equals("123456789012345678.10"), row.small], [9007199254740993n, true, 1.5]);
});
