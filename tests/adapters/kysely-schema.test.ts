// Kysely's schema builder, introspection and Migrator.
import assert from "node:assert/strict";
import { test } from "node:test";
import { sql } from "kysely";
import { Migrator, NO_MIGRATIONS } from "kysely/migration";
import { same } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { column, database, kyselyOn, PONDS, refuses } from "./support.ts";

const typesOf = (db, table) => column(db, `SELECT column_name || ' ' || column_type FROM (DESCRIBE ${table})`);
const tablesOf = (db) =>
  column(db, "SELECT table_name FROM duckdb_tables() WHERE table_name NOT LIKE 'kysely%' ORDER BY 1");
const indexesOf = (db) => column(db, "SELECT index_name FROM duckdb_indexes() ORDER BY 1");

test("Kysely creates a table with Postgres's types", async () => {
  using db = database();
  const TYPES = {
    "varchar(9)": "VARCHAR",
    "int2": "SMALLINT",
    "bigint": "BIGINT",
    "double precision": "DOUBLE",
    "numeric(9, 4)": "DECIMAL(9,4)",
    "bytea": "BLOB",
    "jsonb": "JSON",
    "uuid": "UUID",
    "time(6)": "TIME",
    "timestamptz(6)": "TIMESTAMP WITH TIME ZONE",
    "timestamp(3)": "TIMESTAMP_MS",
  };
  await Object.keys(TYPES).reduce((table, type) => table.addColumn(type, type), kyselyOn(db).schema.createTable("t"))
    .execute();
  assert.deepEqual(typesOf(db, "t"), Object.entries(TYPES).map((pair) => pair.join(" ")));
});

test("Kysely creates keys, checks, defaults and generated columns", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db);
  await k.schema.createTable("nests").ifNotExists()
    .addColumn("pond", "integer", (c) => c.references("ponds.id").onDelete("restrict"))
    .addColumn("size", "integer", (c) => c.check(sql`size > 0`))
    .addColumn("note", "text", (c) => c.notNull().defaultTo("jsonb, it's  (deferrable"))
    .addColumn("twice", "integer", (c) => c.generatedAlwaysAs(sql`size * 2`).stored())
    .addPrimaryKeyConstraint("nest_key", ["pond", "size"]).execute();
  const insert = (pond, size) => k.insertInto("nests").values({ pond, size }).execute();
  await insert(1, 2);
  same(db.querySync("FROM nests"), [{ pond: 1, size: 2, note: "jsonb, it's  (deferrable", twice: 4 }]);
  await refuses(() => insert(1, 2), /primary key/);
  await refuses(() => insert(1, 0), /CHECK/);
  await refuses(() => insert(9, 1), /foreign key/);
});

test("Kysely creates and drops schemas, enums, views, indexes and tables from queries", async () => {
  using db = database(PONDS);
  const k = kyselyOn(db),
    { schema } = k.withSchema("zoo"),
    mill = k.selectFrom("ducks").select("name").where("pond", "=", 1);
  await k.schema.createSchema("zoo").execute();
  await k.schema.createType("mood").asEnum(["calm", "cross"]).execute();
  await k.schema.createTable("zoo.copy").as(mill).execute();
  await k.schema.createView("mill").orReplace().as(mill).execute();
  await schema.createIndex("by_name").unique().on("copy").using("btree").column("name").execute();
  assert.deepEqual(column(db, "SELECT unnest(enum_range(NULL::mood)) UNION ALL FROM mill UNION ALL FROM zoo.copy"), [
    "calm",
    "cross",
    "Ada",
    "Bo",
    "Ada",
    "Bo",
  ]);
  assert.deepEqual(indexesOf(db), ["by_name"]);
  await schema.dropIndex("by_name").execute();
  await k.schema.dropView("mill").execute();
  await k.schema.dropType("mood").execute();
  await k.schema.dropSchema("zoo").cascade().execute();
  assert.deepEqual(tablesOf(db), ["ducks", "ponds"]);
});

test("Kysely alters a table that has rows and indexes, several actions at once", thorough, async () => {
  using db = database(`${PONDS}; CREATE INDEX by_name ON ducks (name, eggs); CREATE INDEX by_pond ON ducks (pond)`);
  const k = kyselyOn(db), ducks = k.schema.alterTable("ducks");
  await ducks.addColumn("wild", "boolean", (c) => c.notNull().defaultTo(true)).addColumn(
    "ring",
    "text",
    (c) => c.unique(),
  )
    .addColumn("seen", "timestamptz", (c) => c.notNull().defaultTo(sql`now()`)).execute();
  await ducks.renameColumn("name", "called").execute();
  await ducks.dropColumn("pond").alterColumn("eggs", (c) => c.setDataType("bigint")).alterColumn(
    "eggs",
    (c) => c.setDefault(1),
  ).execute();
  await ducks.alterColumn("called", (c) => c.dropNotNull()).execute();
  await ducks.renameTo("birds").execute();
  assert.deepEqual(typesOf(db, "birds"), [
    "id INTEGER",
    "called VARCHAR",
    "eggs BIGINT",
    "wild BOOLEAN",
    "ring VARCHAR",
    "seen TIMESTAMP WITH TIME ZONE",
  ]);
  assert.deepEqual(indexesOf(db), ["by_name", "ducks_ring_key"]);
  await k.insertInto("birds").values({ ring: "a" }).execute();
  assert.deepEqual(column(db, "SELECT eggs FROM birds WHERE wild AND seen IS NOT NULL ORDER BY id"), [
    3,
    5,
    1,
    null,
    1,
  ]);
  await refuses(() => k.insertInto("birds").values({ ring: "a" }).execute(), /Duplicate key/);
  await refuses(() => k.insertInto("birds").values({ wild: null }).execute(), /NOT NULL/);
});

test("Kysely adds a primary key, and adds and drops a unique constraint", thorough, async () => {
  using db = database("CREATE TABLE t AS SELECT 1 AS a, 1 AS b");
  const t = kyselyOn(db).schema.alterTable("t");
  await t.addPrimaryKeyConstraint("key", ["a"]).execute();
  await t.addUniqueConstraint("one_b", ["b"]).execute();
  await refuses(() => db.run("INSERT INTO t VALUES (1, 2)"), /Duplicate key/);
  await refuses(() => db.run("INSERT INTO t VALUES (2, 1)"), /Duplicate key/);
  await t.dropConstraint("one_b").execute();
  assert.equal((await db.run("INSERT INTO t VALUES (2, 1)")).changes, 1);
});

test("an ALTER TABLE that fails part-way changes nothing", thorough, async () => {
  using db = database(`${PONDS}; CREATE INDEX by_name ON ducks (name)`);
  const before = typesOf(db, "ducks");
  await refuses(
    () =>
      kyselyOn(db).schema.alterTable("ducks").dropColumn("pond").addColumn("ring", "text", (c) => c.notNull())
        .execute(),
    /NOT NULL/,
  );
  assert.deepEqual([typesOf(db, "ducks"), indexesOf(db)], [before, ["by_name"]]);
});

test("Kysely's introspection lists schemas, tables, views, columns, defaults and comments", async () => {
  using db = database(`
    CREATE SCHEMA zoo; CREATE SEQUENCE ids;
    CREATE TABLE t (id INTEGER PRIMARY KEY DEFAULT nextval('ids'), tags VARCHAR[] DEFAULT []);
    COMMENT ON COLUMN t.tags IS 'Any number';
    CREATE TABLE zoo.t (n BIGINT NOT NULL); CREATE VIEW zoo.v AS FROM zoo.t;
    CREATE TABLE kysely_migration (name VARCHAR);
    ATTACH ':memory:' AS other; CREATE TABLE other.hidden (n INTEGER)`);
  const { introspection } = kyselyOn(db);
  const plain = { isNullable: true, hasDefaultValue: false, isAutoIncrementing: false, comment: undefined };
  const table = (schema, name, isView, columns) => ({
    schema,
    name,
    isView,
    isForeign: false,
    columns: columns.map((one) => ({ ...plain, ...one })),
  });
  same(await introspection.getSchemas(), [{ name: "main" }, { name: "zoo" }]);
  same(await introspection.getTables(), [
    table("main", "t", false, [
      { name: "id", dataType: "INTEGER", isNullable: false, hasDefaultValue: true, isAutoIncrementing: true },
      { name: "tags", dataType: "VARCHAR[]", hasDefaultValue: true, comment: "Any number" },
    ]),
    table("zoo", "t", false, [{ name: "n", dataType: "BIGINT", isNullable: false }]),
    table("zoo", "v", true, [{ name: "n", dataType: "BIGINT" }]),
  ]);
  assert.equal((await introspection.getTables({ withInternalKyselyTables: true }))[0].name, "kysely_migration");
});

const creating = (name) => ({
  up: (k) => k.schema.createTable(name).addColumn("id", "integer").execute(),
  down: (k) => k.schema.dropTable(name).execute(),
});
const migratorOn = (k, migrations, options = {}) =>
  new Migrator({ db: k, provider: { getMigrations: () => Promise.resolve(migrations) }, ...options });
const outcome = (
  { error, results },
) => [
  error?.message,
  ...results.map(({ migrationName, direction, status }) => `${migrationName} ${direction} ${status}`),
];

test("Kysely's Migrator goes up, down and to a target", thorough, async () => {
  using db = database();
  const migrator = migratorOn(kyselyOn(db), { 1: creating("a"), 2: creating("b"), 3: creating("c") });
  assert.deepEqual(outcome(await migrator.migrateUp()), [undefined, "1 Up Success"]);
  assert.deepEqual(outcome(await migrator.migrateToLatest()), [undefined, "2 Up Success", "3 Up Success"]);
  assert.deepEqual(outcome(await migrator.migrateToLatest()), [undefined]);
  assert.deepEqual(outcome(await migrator.migrateDown()), [undefined, "3 Down Success"]);
  assert.deepEqual(tablesOf(db), ["a", "b"]);
  assert.deepEqual((await migrator.getMigrations()).map(({ executedAt }) => executedAt instanceof Date), [
    true,
    true,
    false,
  ]);
  await migrator.migrateTo(NO_MIGRATIONS);
  assert.deepEqual(tablesOf(db), []);
});

test(
  "a failed Kysely migration is rolled back, with the others of its run unless transactions are off",
  thorough,
  async () => {
    const migrations = {
      1: creating("a"),
      2: { up: (k) => creating("b").up(k).then(() => Promise.reject(new Error("no"))) },
    };
    for (const [disableTransactions, tables, recorded] of [[false, [], []], [true, ["a", "b"], ["1"]]]) {
      using db = database();
      const result = await migratorOn(kyselyOn(db), migrations, { disableTransactions }).migrateToLatest();
      assert.deepEqual(outcome(result), ["no", "1 Up Success", "2 Up Error"]);
      assert.deepEqual([tablesOf(db), column(db, "SELECT name FROM kysely_migration")], [tables, recorded]);
    }
  },
);

test("Kysely's Migrator creates, fills and alters a table in one run", async () => {
  using db = database();
  const { error } = await migratorOn(kyselyOn(db), {
    1: creating("a"),
    2: { up: (k) => k.insertInto("a").values({ id: 1 }).execute() },
    3: { up: (k) => k.schema.alterTable("a").addColumn("n", "integer", (c) => c.notNull().defaultTo(2)).execute() },
    4: { up: (k) => k.schema.createIndex("by_n").unique().on("a").column("n").execute() },
  }, { migrationTableSchema: "meta" }).migrateToLatest();
  assert.equal(error, undefined);
  same(db.querySync("FROM a"), [{ id: 1, n: 2 }]);
  assert.equal(column(db, "FROM meta.kysely_migration").length, 4);
});

for (const instances of [1, 4]) {
  test(`concurrent Migrators on ${instances} Kysely instance(s) run each migration once`, async () => {
    using db = database();
    const all = Array.from({ length: instances }, () => kyselyOn(db));
    const runs = await Promise.all(
      [0, 1, 2, 3].map((n) => migratorOn(all[n % instances], { 1: creating("a") }).migrateToLatest()),
    );
    assert.deepEqual(runs.map(({ error }) => error?.message), [undefined, undefined, undefined, undefined]);
    assert.equal(runs.flatMap(({ results }) => results).length, 1);
  });
}

test("Kysely instances that create the same schema or table if it is missing do not conflict", thorough, async () => {
  using db = database();
  const all = Array.from({ length: 4 }, () => kyselyOn(db));
  for (let n = 0; n < 20; n++) {
    await Promise.all(all.map(({ schema }) => schema.createSchema(`s${n}`).ifNotExists().execute()));
    await Promise.all(
      all.map(({ schema }) => schema.createTable(`s${n}.t`).ifNotExists().addColumn("id", "integer").execute()),
    );
  }
  assert.equal(tablesOf(db).length, 20);
});
