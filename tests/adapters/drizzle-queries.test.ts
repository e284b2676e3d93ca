// The queries that Drizzle's own tests ask of its Postgres drivers. Reads are compared with DuckDB's answer to plain SQL.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import * as d from "drizzle-orm";
import { Cache } from "drizzle-orm/cache/core";
import * as pg from "drizzle-orm/pg-core";
import { drizzle } from "../../drizzle.ts";
import { DuckDBError } from "../../mod.ts";
import { same } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { ducks, ponds, schema } from "./drizzle-support.ts";
import { column, database, gateOn, PONDS, refuses } from "./support.ts";

const { desc, eq, sql } = d;
const db = database(PONDS), orm = drizzle(db, { schema });
after(() => db.close());
const names = (where) => orm.select({ name: ducks.name }).from(ducks).where(where).orderBy(ducks.name);
const named = (...list) => `SELECT unnest(${JSON.stringify(list).replaceAll('"', "'")}::VARCHAR[]) AS name`;
const pairs = (join) =>
  orm.select({ duck: ducks.name, pond: ponds.name }).from(ducks)[join](ponds, eq(ponds.id, ducks.pond)).orderBy(
    ducks.name,
    ponds.name,
  );
const PAIRS = (join) =>
  `SELECT d.name AS duck, p.name AS pond FROM ducks d ${join} JOIN ponds p ON p.id = d.pond ORDER BY 1, 2`;
const pondIds = () => orm.select({ id: ponds.id }).from(ponds),
  duckPonds = () => orm.select({ id: ducks.pond }).from(ducks);
const best = orm.select({ name: ducks.name }).from(ducks).where(eq(ducks.pond, ponds.id)).orderBy(desc(ducks.eggs))
  .limit(1).as("best");
const laying = orm.$with("laying").as(orm.select().from(ducks).where(d.gt(ducks.eggs, 4)));
const other = pg.alias(ducks, "other");

const READS = {
  "all columns": [orm.select().from(ducks).orderBy(ducks.id), "FROM ducks ORDER BY id"],
  "distinct": [
    orm.selectDistinct({ pond: ducks.pond }).from(ducks).orderBy(ducks.pond),
    "SELECT unnest([1, 2, NULL]) AS pond",
  ],
  "distinct on": [
    orm.selectDistinctOn([ducks.pond], { name: ducks.name }).from(ducks).orderBy(ducks.pond, desc(ducks.eggs)),
    named("Bo", "Cy", "Di"),
  ],
  "and, or and not": [
    names(d.or(d.isNull(ducks.pond), d.and(d.between(ducks.eggs, 1, 4), d.not(eq(ducks.pond, 2))))),
    named("Ada", "Di"),
  ],
  "inArray": [names(d.inArray(ducks.id, [1, 3])), named("Ada", "Cy")],
  "an empty inArray": [names(d.inArray(ducks.id, [])), named()],
  "a subquery": [names(d.inArray(ducks.pond, pondIds().where(eq(ponds.name, "Reed")))), named("Cy")],
  "exists": [names(d.notExists(pondIds().where(eq(ponds.id, ducks.pond)))), named("Di")],
  "ilike": [names(d.ilike(ducks.name, "a%")), named("Ada")],
  "an escape in a pattern": [names(d.like(sql`${ducks.name} || '%'`, "__\\%")), named("Bo", "Cy", "Di")],
  "limit and offset": [names().limit(2).offset(1), named("Bo", "Cy")],
  "a limit of 0": [names().limit(0), named()],
  "a negative limit": [names().limit(-1), named("Ada", "Bo", "Cy", "Di")],
  "inner join": [pairs("innerJoin"), PAIRS("INNER")],
  "left join": [pairs("leftJoin"), PAIRS("LEFT")],
  "right join": [pairs("rightJoin"), PAIRS("RIGHT")],
  "full join": [pairs("fullJoin"), PAIRS("FULL")],
  "a lateral join": [
    orm.select({ name: best.name }).from(ponds).crossJoinLateral(best).orderBy(best.name),
    named("Bo", "Cy"),
  ],
  "an alias": [
    orm.select({ name: other.name }).from(ducks).innerJoin(
      other,
      d.and(eq(other.pond, ducks.pond), d.gt(other.id, ducks.id)),
    ),
    named("Bo"),
  ],
  "whole tables of a join": [
    orm.select().from(ponds).leftJoin(ducks, eq(ducks.pond, ponds.id)).where(d.gt(ponds.id, 1)).orderBy(ponds.id),
    "SELECT ponds, if(ducks.id IS NULL, NULL, ducks) AS ducks FROM ponds LEFT JOIN ducks ON pond = ponds.id WHERE ponds.id > 1 ORDER BY ponds.id",
  ],
  "aggregates": [
    orm.select({
      n: d.count(),
      ponds: d.countDistinct(ducks.pond),
      sum: d.sum(ducks.eggs),
      avg: d.avg(ducks.eggs),
      max: d.max(ducks.name),
    }).from(ducks),
    "SELECT 4 AS n, 2 AS ponds, '9' AS sum, '3' AS avg, 'Di' AS max",
  ],
  "group by and having": [
    orm.select({ pond: ducks.pond }).from(ducks).groupBy(ducks.pond).having(d.gt(d.count(), 1)),
    "SELECT 1 AS pond",
  ],
  "$count": [
    orm.select({ n: orm.$count(ducks, eq(ducks.pond, ponds.id)) }).from(ponds).orderBy(ponds.id),
    "SELECT unnest([2, 1, 0]) AS n",
  ],
  "a CTE": [orm.with(laying).select({ name: laying.name }).from(laying), named("Bo")],
  "union": [pondIds().union(duckPonds()).orderBy(ponds.id).limit(3), "SELECT unnest([1, 2, 3]) AS id"],
  "except": [pg.except(pondIds(), duckPonds()), "SELECT 3 AS id"],
  "raw SQL": [orm.select({ n: sql`n * ${2}`.mapWith(String) }).from(sql`(values (4)) as t(n)`), "SELECT '8' AS n"],
};

for (const [name, [query, text]] of Object.entries(READS)) {
  test(`Drizzle selects with ${name}`, async () => same(await query, db.querySync(text, [], { valueMode: "plain" })));
}

const upsert = (orm) => orm.insert(ducks).values([{ id: 1, name: "New", eggs: 9 }, { id: 9, name: "Ed", eggs: 2 }]);

// Each has its count or rows, and then the names and eggs that are left, in the order of their ids.
const WRITES = {
  "inserts rows with different keys": [
    (orm) => orm.insert(ducks).values([{ name: "Ed" }, { name: sql`'Flo'`, eggs: 2 }]),
    2,
    "Ada3 Bo5 Cy1 Di Ed0 Flo2",
  ],
  "inserts with returning": [(orm) => orm.insert(ducks).values({ name: "Ed" }).returning(), [{
    id: 5,
    name: "Ed",
    pond: null,
    eggs: 0,
  }], "Ada3 Bo5 Cy1 Di Ed0"],
  "inserts from a select": [(orm) => orm.insert(ducks).select(sql`select 7, 'Ed', null, 1`), 1, "Ada3 Bo5 Cy1 Di Ed1"],
  "skips conflicts": [(orm) => upsert(orm).onConflictDoNothing(), 1, "Ada3 Bo5 Cy1 Di Ed2"],
  "upserts": [
    (orm) => upsert(orm).onConflictDoUpdate({ target: ducks.id, set: { eggs: sql`excluded.eggs + ${ducks.eggs}` } }),
    2,
    "Ada12 Bo5 Cy1 Di Ed2",
  ],
  "upserts with a condition": [
    (orm) =>
      upsert(orm).onConflictDoUpdate({ target: ducks.id, set: { eggs: 0 }, setWhere: d.gt(ducks.eggs, 3) }).returning({
        id: ducks.id,
      }),
    [{ id: 9 }],
    "Ada3 Bo5 Cy1 Di Ed2",
  ],
  "updates": [
    (orm) => orm.update(ducks).set({ eggs: sql`${ducks.eggs} + 1`, name: undefined }).where(eq(ducks.pond, 1)),
    2,
    "Ada4 Bo6 Cy1 Di",
  ],
  "updates no rows": [(orm) => orm.update(ducks).set({ eggs: 0 }).where(eq(ducks.id, 99)), 0, "Ada3 Bo5 Cy1 Di"],
  "updates from another table": [
    (orm) => orm.update(ducks).set({ name: ponds.name }).from(ponds).where(eq(ponds.id, ducks.pond)),
    3,
    "Mill3 Mill5 Reed1 Di",
  ],
  "updates with returning": [
    (orm) =>
      orm.update(ducks).set({ eggs: null }).where(eq(ducks.id, 1)).returning({ name: sql`upper(${ducks.name})` }),
    [{ name: "ADA" }],
    "Ada Bo5 Cy1 Di",
  ],
  "deletes after a CTE": [
    (orm) => orm.with(laying).delete(ducks).where(d.inArray(ducks.id, sql`(select id from ${laying})`)),
    1,
    "Ada3 Cy1 Di",
  ],
  "deletes with returning": [
    (orm) => orm.delete(ducks).where(eq(ducks.id, 2)).returning({ id: ducks.id }),
    [{ id: 2 }],
    "Ada3 Cy1 Di",
  ],
  "executes a raw write": [
    (orm) => orm.execute(sql`UPDATE ducks SET name = 'returning' WHERE id < ${2}`),
    1,
    "returning3 Bo5 Cy1 Di",
  ],
};

for (const [name, [write, expected, left]] of Object.entries(WRITES)) {
  test(`Drizzle ${name}`, async () => {
    using db = database(PONDS);
    const result = await write(drizzle(db));
    if (Array.isArray(expected)) same(result, expected);
    else same([result, result.changes, result.rowCount], [[], expected, expected]);
    assert.equal(column(db, "SELECT concat(name, eggs) FROM ducks ORDER BY id").join(" "), left);
  });
}

test("Drizzle's execute gives rows whose values lose nothing", async () => {
  const result = await orm.execute(
    sql`select count(*) as n, 2::hugeint << 60 as big, date '2024-02-29' as day, {'a': '[1]'::json} as s from ${ducks}`,
  );
  same(result, [{ n: 4, big: String(2n ** 61n), day: "2024-02-29", s: { a: [1] } }]);
  assert.deepEqual([result.rows === result, result.rowCount], [true, 1]);
  same(await orm.execute('select 0 as "Count"'), [{ Count: 0 }]);
  assert.equal(await orm.$count(ducks), 4);
});

test("Drizzle's prepared statements run again with other placeholder values", async () => {
  using db = database(PONDS);
  const orm = drizzle(db), p = sql.placeholder;
  const insert = orm.insert(ducks).values({ name: p("name"), eggs: p("eggs") }).prepare("insert");
  const update = orm.update(ducks).set({ eggs: p("eggs") }).where(eq(ducks.name, p("name"))).prepare("update");
  const page = orm.select({ eggs: ducks.eggs }).from(ducks).where(d.like(ducks.name, p("like"))).orderBy(ducks.id)
    .limit(p("limit")).offset(p("offset")).prepare("page");
  await Promise.all([null, 1, 2].map((eggs) => insert.execute({ name: `E_${eggs}`, eggs })));
  await update.execute({ name: "E_2", eggs: 7 });
  same(await page.execute({ like: "_\\_%", limit: 1, offset: 0 }), [{ eggs: null }]);
  same(await page.execute({ like: "E%", limit: 5, offset: 1 }), [{ eggs: 1 }, { eggs: 7 }]);
  await refuses(() => page.execute({}), /No value for placeholder "like"/);
});

const onlyName = { columns: { name: true } };
const tree = (rows) => rows.map(({ name, ducks }) => `${name}(${ducks.map((duck) => duck.name)})`).join(" ");

const RELATIONAL = {
  "every row": [{ orderBy: ponds.id, with: { ducks: { orderBy: ducks.id } } }, "Mill(Ada,Bo) Reed(Cy) Dry()"],
  "an order and limit at both levels": [{
    orderBy: desc(ponds.name),
    limit: 2,
    with: { ducks: { orderBy: desc(ducks.eggs), limit: 1 } },
  }, "Reed(Cy) Mill(Bo)"],
  "offsets": [
    { orderBy: ponds.name, offset: 1, with: { ducks: { ...onlyName, orderBy: ducks.eggs, offset: 1 } } },
    "Mill(Bo) Reed()",
  ],
  "conditions": [
    { where: eq(ponds.id, 1), with: { ducks: { where: (duck, { lt }) => lt(duck.eggs, 4) } } },
    "Mill(Ada)",
  ],
  "an order by an extra field": [
    { extras: { back: sql`-${ponds.id}`.as("back") }, orderBy: sql`back`, with: { ducks: { orderBy: ducks.id } } },
    "Dry() Reed(Cy) Mill(Ada,Bo)",
  ],
};

for (const [name, [config, expected]] of Object.entries(RELATIONAL)) {
  test(`a relational query takes ${name}`, async () =>
    assert.equal(tree(await orm.query.ponds.findMany(config)), expected));
}

test("relations nest, with extra fields, and a missing one is null", async () => {
  const find = (id) =>
    orm.query.ducks.findFirst({
      ...onlyName,
      where: eq(ducks.id, id),
      with: {
        home: {
          columns: {},
          extras: (pond) => ({ loud: sql`upper(${pond.name})`.as("loud") }),
          with: { ducks: { ...onlyName, orderBy: desc(ducks.id), limit: 1, with: { home: true } } },
        },
      },
    });
  same(await find(1), { name: "Ada", home: { loud: "MILL", ducks: [{ name: "Bo", home: { id: 1, name: "Mill" } }] } });
  same(await find(4), { name: "Di", home: null });
  assert.equal(await find(99), undefined);
});

test("a prepared relational query takes placeholders for its limits and offsets", async () => {
  const p = sql.placeholder;
  const query = orm.query.ponds.findMany({
    orderBy: ponds.id,
    limit: p("ponds"),
    with: { ducks: { orderBy: desc(ducks.eggs), limit: p("limit"), offset: p("offset") } },
  }).prepare("nested");
  assert.equal(tree(await query.execute({ ponds: 2, limit: 1, offset: 0 })), "Mill(Bo) Reed(Cy)");
  assert.equal(tree(await query.execute({ ponds: 3, limit: 5, offset: 1 })), "Mill(Ada) Reed() Dry()");
});

test("a relational query keeps its order over many rows", thorough, async () => {
  using db = database(`
    CREATE TABLE ponds AS SELECT range::INTEGER AS id, '' AS name FROM range(5000);
    CREATE TABLE ducks AS SELECT range::INTEGER AS id, (range % 5000)::INTEGER AS pond FROM range(150000) ORDER BY hash(range)`);
  for (const limit of [undefined, 3]) {
    const rows = await drizzle(db, { schema }).query.ponds.findMany({
      orderBy: desc(ponds.id),
      with: { ducks: { columns: { id: true }, orderBy: desc(ducks.id), limit } },
    });
    assert.equal(rows.length, 5000);
    assert.ok(
      rows.every(({ id, ducks }, at) =>
        id === 4999 - at && ducks.length === (limit ?? 30) &&
        ducks.every((duck, n) => duck.id === 145000 + id - n * 5000)
      ),
    );
  }
});

const add = (orm, name) => orm.insert(ducks).values({ name });
const added = (db) => column(db, "SELECT name FROM ducks WHERE id > 4 ORDER BY name");

test("a Drizzle transaction commits, or rolls back with what the outer instance wrote inside it", async () => {
  using db = database(PONDS);
  const orm = drizzle(db, { schema });
  assert.equal(
    await orm.transaction(async (tx) => {
      await tx.transaction((nested) => add(nested, "Ed"));
      return (await tx.query.ducks.findMany()).length;
    }, { isolationLevel: "repeatable read" }),
    5,
  );
  await assert.rejects(
    orm.transaction(async (tx) => (await add(tx, "Flo"), await add(orm, "Gus"), tx.rollback())),
    d.TransactionRollbackError,
  );
  assert.deepEqual(added(db), ["Ed"]);
});

test("a read-only Drizzle transaction refuses writes, and holds up no writer", async () => {
  using db = database(PONDS);
  const orm = drizzle(db);
  await refuses(
    () => orm.transaction(async (tx) => (await add(orm, "Ed"), await add(tx, "Flo")), { accessMode: "read only" }),
    /read-only/,
  );
  assert.deepEqual(added(db), ["Ed"]);
});

test("concurrent Drizzle transactions of one row do not conflict, even beside a slow read", async () => {
  using db = database(PONDS);
  const orm = drizzle(db), gate = gateOn(db), slow = orm.execute(sql`select gate() as n`).execute();
  await gate.entered;
  await Promise.all(Array.from({ length: 20 }, () =>
    orm.transaction(async (tx) => {
      const [{ eggs }] = await tx.select().from(ducks).where(eq(ducks.id, 1));
      await tx.update(ducks).set({ eggs: eggs + 1 }).where(eq(ducks.id, 1));
    })));
  same(await orm.select({ eggs: ducks.eggs }).from(ducks).where(eq(ducks.id, 1)), [{ eggs: 23 }]);
  gate.release();
  same(await slow, [{ n: 1 }]);
});

test("Drizzle's casing, logger, schemas, views and computed defaults work", async () => {
  using db = database(
    "CREATE SCHEMA zoo; CREATE TABLE zoo.t (first_name VARCHAR, edits INTEGER); CREATE VIEW zoo.v AS FROM zoo.t",
  );
  const logged = [], zoo = pg.pgSchema("zoo");
  const orm = drizzle(db, { casing: "snake_case", logger: { logQuery: (_, params) => logged.push(params) } });
  const table = zoo.table("t", {
    firstName: pg.text().$defaultFn(() => "Ed"),
    edits: pg.integer().$onUpdate(() => logged.length),
  });
  await orm.insert(table).values({});
  await orm.update(table).set({ firstName: "Flo" });
  same(await orm.select().from(zoo.view("v", { firstName: pg.text(), edits: pg.integer() }).existing()), [{
    firstName: "Flo",
    edits: 1,
  }]);
  assert.deepEqual(logged, [["Ed", 0], ["Flo", 1], []]);
});

test("Drizzle's cache serves a select until its table is written", async () => {
  using db = database(PONDS);
  const kept = new Map();
  const cache = Object.assign(new Cache(), {
    strategy: () => "all",
    get: (key) => kept.has(key) ? JSON.parse(kept.get(key)) : undefined,
    put: (key, value) => kept.set(key, JSON.stringify(value)),
    onMutate: () => kept.clear(),
  });
  const orm = drizzle(db, { cache }), before = await orm.select().from(ducks);
  db.runSync("DELETE FROM ducks");
  same(await orm.select().from(ducks), before);
  await add(orm, "Ed");
  assert.equal((await orm.select().from(ducks)).length, 1);
});

test("a failed Drizzle query shows DuckDB's message, and has its error as the cause", async () => {
  await assert.rejects(
    orm.insert(ponds).values({ id: 1, name: "x" }).execute(),
    (error) =>
      error instanceof d.DrizzleQueryError && /Duplicate key/.test(error.message) &&
      error.cause instanceof DuckDBError && error.cause.kind === "Constraint",
  );
});

test("drizzle() refuses bad arguments", () => {
  assert.throws(() => drizzle("file.duckdb"), /got string, expected what open\(\)/);
  assert.throws(() => drizzle(db, schema), /the key "ponds"/);
});
