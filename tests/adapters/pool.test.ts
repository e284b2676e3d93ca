// The adapters on a pool of the user's own.
import assert from "node:assert/strict";
import { test } from "node:test";
import { sql as drizzleSql } from "drizzle-orm";
import { Kysely, sql } from "kysely";
import { drizzle, migrate } from "../../drizzle.ts";
import { DuckDBDialect } from "../../kysely.ts";
import { open } from "../../mod.ts";
import { thorough } from "../support/size.ts";
import { migrations, ponds } from "./drizzle-support.ts";
import { column, database, gateOn, kyselyOn, PONDS, refuses } from "./support.ts";

const ENDLESS = "select count(*) from range(1000000000000000)";
const namesIn = (db) => column(db, "SELECT name FROM ponds WHERE id > 3 ORDER BY id");

test("both adapters write in one queue with the pool's insert", async () => {
  using db = database(
    `${PONDS}; CREATE TABLE visits (id INTEGER PRIMARY KEY, n INTEGER); INSERT INTO visits VALUES (1, 0)`,
  );
  const pool = db.pool(), orm = drizzle(pool), k = kyselyOn(pool), gate = gateOn(db);
  assert.equal(orm.$client, pool);
  const first = orm.execute("UPDATE visits SET n = n + gate()").execute();
  await gate.entered;
  const rest = [
    pool.insert("visits", [{ id: 1, n: 10 }], { onConflict: "replace" }),
    sql`update visits set n = n * 2`.execute(k),
  ];
  gate.release();
  await Promise.all([first, ...rest]);
  assert.ok([10, 20].includes(column(db, "SELECT n FROM visits")[0]));
  await k.destroy();
  assert.deepEqual(await pool.query("SELECT 1 AS open"), [{ open: 1 }]);
});

test("inserts that wait side by side each get their own count", async () => {
  using db = database(PONDS);
  const pool = db.pool(), orm = drizzle(pool), k = kyselyOn(pool), ids = [...Array(20).keys()];
  const pond = (id) => ({ id, name: `Pond ${id}` });
  const results = await Promise.all(ids.map((id) => orm.insert(ponds).values(pond(100 + id))));
  assert.deepEqual(results.map((rows) => [rows.length, rows.changes]), ids.map(() => [0, 1]));
  const inserts = await Promise.all(
    ids.map((id) => k.executeQuery(k.insertInto("ponds").values(pond(200 + id)).compile())),
  );
  assert.deepEqual(inserts, ids.map(() => ({ rows: [], numAffectedRows: 1n })));
});

test("a pool's time limit holds for both adapters, in read-only transactions too", thorough, async () => {
  using db = database();
  const pool = db.pool({ timeout: 50 }), orm = drizzle(pool), k = kyselyOn(pool);
  const timesOut = (action) =>
    assert.rejects(async () => await action(), (error) => (error.cause ?? error).name === "TimeoutError");
  await timesOut(() => orm.execute(ENDLESS));
  await timesOut(() => orm.transaction((tx) => tx.execute(ENDLESS), { accessMode: "read only" }));
  await timesOut(() => sql.raw(ENDLESS).execute(k));
  await timesOut(() => k.transaction().setAccessMode("read only").execute((trx) => sql.raw(ENDLESS).execute(trx)));
});

test("tx.$client is the handle of Drizzle's transaction", async () => {
  using db = database(PONDS);
  const orm = drizzle(db.pool({ joinTransactions: false }));
  const load = (id, after) =>
    orm.transaction(async (tx) => {
      await tx.$client.insert("ponds", [{ id, name: `Pond ${id}` }]);
      assert.equal(
        await tx.transaction(async (nested) => nested.$client === tx.$client && await nested.$count(ponds)),
        4,
      );
      after(tx);
    });
  await refuses(() => load(4, (tx) => tx.rollback()), /Rollback/);
  await load(5, () => {});
  assert.deepEqual(namesIn(db), ["Pond 5"]);
});

test("in the callback of Kysely's transaction, the pool's own calls follow the pool's rule", async () => {
  using db = database(PONDS);
  const load = (pool, id, after = () => {}) =>
    kyselyOn(pool).transaction().execute(async (trx) => {
      await pool.insert("ponds", [{ id, name: `Pond ${id}` }]);
      assert.equal((await trx.selectFrom("ponds").selectAll().where("id", "=", id).execute()).length, 1);
      after();
    });
  const pool = db.pool();
  await refuses(() => load(pool, 4, () => assert.fail("no")), /no/);
  await load(pool, 5);
  await assert.rejects(load(db.pool({ joinTransactions: false }), 6), { kind: "Busy" });
  assert.deepEqual(namesIn(db), ["Pond 5"]);
});

test("the code after Kysely's startTransaction is not part of it", async () => {
  using db = database(PONDS);
  const pool = db.pool(), trx = await kyselyOn(pool).startTransaction().execute();
  await trx.insertInto("ponds").values({ id: 4, name: "New" }).execute();
  assert.deepEqual(await pool.query("FROM ponds WHERE id = 4"), []);
  await trx.rollback().execute();
});

test("Kysely takes a pool's value mode and setup, unless it has a mode of its own", async () => {
  using db = database("ATTACH ':memory:' AS lake; CREATE TABLE lake.t AS SELECT 1::BIGINT AS n");
  const pool = db.pool({ setup: "USE lake", valueMode: "plain" });
  const read = (options) =>
    new Kysely({ dialect: new DuckDBDialect({ database: pool, ...options }) }).selectFrom("t").selectAll().execute();
  assert.deepEqual([await read(), await read({ valueMode: "exact" })], [[{ n: 1 }], [{ n: 1n }]]);
  assert.throws(
    () => read({ busyTimeout: 1 }),
    /got busyTimeout with a pool, expected it among the options of db.pool/,
  );
});

test("a migration goes where the pool's setup says, whatever its maxRows", async () => {
  using db = database("ATTACH ':memory:' AS lake"),
    folder = migrations(`
    CREATE TABLE "a" ("id" serial PRIMARY KEY); CREATE TABLE "b" ("a" integer);
    ALTER TABLE "b" ADD CONSTRAINT "f" FOREIGN KEY ("a") REFERENCES "public"."a"("id")`);
  const orm = drizzle(db.pool({ setup: "USE lake", maxRows: 1 }));
  await migrate(orm, { migrationsFolder: folder.path });
  await orm.execute("INSERT INTO a DEFAULT VALUES; INSERT INTO b VALUES (1)");
  await refuses(() => orm.execute("INSERT INTO b VALUES (2)"), /foreign key/);
  assert.deepEqual(column(db, "FROM lake.b"), [1]);
});

test("Kysely's introspection, which its Migrator uses, lists more than a pool's maxRows", async () => {
  using db = database("CREATE SCHEMA s; CREATE TABLE s.t (b INTEGER, a INTEGER)");
  const { introspection } = kyselyOn(db.pool({ maxRows: 1 }));
  assert.deepEqual(await introspection.getSchemas(), [{ name: "main" }, { name: "s" }]);
  assert.deepEqual((await introspection.getTables())[0].columns.map(({ name }) => name), ["b", "a"]);
});

test("a closed pool closes its adapters", async () => {
  using db = database();
  const pool = db.pool(), orm = drizzle(pool);
  pool.close();
  await refuses(() => orm.execute("select 1"), /closed/);
  await refuses(() => orm.transaction((tx) => tx.execute(drizzleSql`select 1`), { accessMode: "read only" }), /closed/);
});

test("onQuery sees a change of schema as one call, without the look-ups and the rebuild", async () => {
  const calls = [];
  using db = open(":memory:", { onQuery: ({ text, error }) => calls.push([text, error?.kind]) });
  await db.run(PONDS);
  const ducks = kyselyOn(db).schema.alterTable("ducks");
  await ducks.addCheckConstraint("few", sql`eggs < 9`).execute();
  await refuses(() => ducks.addCheckConstraint("none", sql`eggs = 0`).execute(), /CHECK/);
  assert.deepEqual(calls.slice(1), [
    ['alter table "ducks" add constraint "few" check (eggs < 9)', undefined],
    ['alter table "ducks" add constraint "none" check (eggs = 0)', "Constraint"],
  ]);
});
