// An attached Postgres. What is stored is read back by Postgres's own client.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Kysely, sql as kyselySql } from "kysely";
import { DuckDBDialect } from "../../kysely.ts";
import { sql } from "../../mod.ts";
import { usePostgres, valuesOf } from "./support.ts";

const newDatabase = usePostgres();
const inPg = { catalog: "pg" };
const COLUMNS = "(k int CHECK (k > 0), d int DEFAULT 7, s serial, g int GENERATED ALWAYS AS (k * 2) STORED)";

test("Kysely drops an index and a column without rebuilding the table", async () => {
  const definition = (name, extra) =>
    `CREATE TABLE ${name} (id serial PRIMARY KEY, price numeric, note text DEFAULT 'none' ${extra});
     INSERT INTO ${name} (price) VALUES (0.12345678901234567890123456789);`;
  await using server = await newDatabase(`${definition("t", ", old int")} CREATE INDEX by_old ON t (old)`);
  const state = async () => [
    await server.rows("SELECT id, price, note FROM t"),
    await server.rows(`SELECT column_name, data_type, column_default, 't'::regclass::oid FROM information_schema.columns
      WHERE table_name = 't' ORDER BY ordinal_position`),
  ];
  const [rows, columns] = await state();
  using db = server.open(["pg"]);
  await new Kysely({ dialect: new DuckDBDialect({ database: db }) }).connection().execute(async (kysely) => {
    await kysely.transaction().execute(async (tx) => {
      await kyselySql`USE pg`.execute(tx);
      await tx.schema.dropIndex("by_old").execute();
      await tx.schema.alterTable("t").dropColumn("old").execute();
    });
  });
  assert.deepEqual(await state(), [rows, columns.slice(0, -1)]);
});

test("an index that is dropped and made again in one transaction keeps its name", async () => {
  await using server = await newDatabase("CREATE TABLE t (a int, b int); CREATE INDEX by_one ON t (a)");
  using db = server.open(["pg"]);
  await db.transaction((tx) => tx.run("DROP INDEX pg.by_one; CREATE INDEX by_one ON pg.t (b)"));
  assert.deepEqual(await server.rows("SELECT indexdef FROM pg_indexes WHERE tablename = 't'"), [
    ["CREATE INDEX by_one ON public.t USING btree (b)"],
  ]);
});

test("insert and appenders store what Postgres's own INSERT stores for columns that are left out", async () => {
  const rows = [{ k: 1 }, { k: 2 }, { k: 3, d: null }, { k: 4, d: 1, s: 99 }, { k: 5 }];
  const inserts = rows.map((row) =>
    `INSERT INTO expected (${Object.keys(row)}) VALUES (${Object.values(row).map(String)});`
  );
  const loaders = {
    async single(db, rows) {
      for (const row of rows) await db.insert("single", [row], inPg);
    },
    together: (db, rows) => db.insert("together", rows, inPg),
    streamed: (db, rows) => db.insert("streamed", ReadableStream.from(rows), inPg),
    pooled: (db, rows) => db.pool({ bufferUploads: true }).insert("pooled", ReadableStream.from(rows), inPg),
    async appended(db, rows) {
      await using appender = await db.appender("appended", inPg);
      for (const row of rows) await appender.append(row);
    },
  };
  const tables = ["expected", ...Object.keys(loaders)].map((name) => `CREATE TABLE ${name} ${COLUMNS};`);
  await using server = await newDatabase([...tables, ...inserts].join(""));
  using db = server.open(["pg"]);
  for (const [name, load] of Object.entries(loaders)) {
    await load(db, rows);
    const [stored, expected] = [name, "expected"].map((table) => `SELECT * FROM ${table} ORDER BY s`);
    assert.deepEqual(await server.rows(stored), await server.rows(expected), name);
  }
});

test("a row with no values is refused, since the extension would store one of its own", async () => {
  await using server = await newDatabase("CREATE TABLE t (k int DEFAULT 7)");
  using db = server.open(["pg"]);
  for (const rows of [[{}], [{}, {}], [{ k: 1 }, {}]]) {
    await assert.rejects(db.insert("t", rows, inPg), /at least one column/);
  }
  assert.deepEqual(await server.rows("SELECT k FROM t"), []);
});

test("insert finds a table in the catalog's default schema, in a named one, and after USE", async () => {
  await using server = await newDatabase("CREATE TABLE t (k int); CREATE SCHEMA other; CREATE TABLE other.t (k int)");
  using db = server.open(["pg"]);
  await db.insert("t", [{ k: 1 }], inPg);
  await db.insert("t", [{ k: 2 }], { schema: "pg" });
  await db.insert("t", [{ k: 3 }], { ...inPg, schema: "other" });
  await db.run("USE pg");
  await db.insert("t", [{ k: 4 }]);
  await db.run("USE pg.other");
  await db.insert("t", [{ k: 5 }]);
  assert.deepEqual(await server.rows("SELECT k FROM t ORDER BY k"), [[1], [2], [4]]);
  assert.deepEqual(await server.rows("SELECT k FROM other.t ORDER BY k"), [[3], [5]]);
});

test("a CHECK fails alike for any number of rows, and none is stored", async () => {
  await using server = await newDatabase(`CREATE TABLE t ${COLUMNS}`);
  using db = server.open(["pg"]);
  const { kind } = await db.run("INSERT INTO pg.t (k) VALUES (-1)").catch((error) => error);
  const expected = { kind, message: /violates check constraint/ };
  for (const count of [0, 1, 5000]) {
    const rows = [...Array(count).fill({ k: 1 }), { k: -1, d: 1 }];
    await assert.rejects(db.insert("t", rows, inPg), expected);
    await assert.rejects(db.insert("t", ReadableStream.from(rows), inPg), expected);
  }
  assert.deepEqual(await server.rows("SELECT k FROM t"), []);
});

test("onConflict ignores and replaces", async () => {
  await using server = await newDatabase("CREATE TABLE t (k int PRIMARY KEY, v text); INSERT INTO t VALUES (1, 'a')");
  using db = server.open(["pg"]);
  await db.insert("t", [{ k: 1, v: "b" }, { k: 2, v: "b" }], { ...inPg, onConflict: "ignore" });
  await db.insert("t", [{ k: 2, v: "c" }, { k: 3, v: "c" }], { ...inPg, onConflict: "replace" });
  assert.deepEqual(await server.rows("SELECT * FROM t ORDER BY k"), [[1, "a"], [2, "c"], [3, "c"]]);
});

test("writes that are made at once each succeed or fail alone", async () => {
  await using server = await newDatabase(`CREATE TABLE t ${COLUMNS}`);
  using db = server.open(["pg"]);
  using pool = db.pool();
  const keys = [1, 2, -3, 4, 5, 6];
  const outcomes = await Promise.allSettled(
    keys.map((k, at) => at < 4 ? pool.run("INSERT INTO pg.t (k) VALUES (?)", [k]) : pool.insert("t", [{ k }], inPg)),
  );
  assert.deepEqual(outcomes.map(({ value }) => value?.changes), [1, 1, undefined, 1, 1, 1]);
  // A merged statement that failed and was run again would have used up numbers.
  assert.deepEqual(await server.rows("SELECT k, d, s FROM t ORDER BY s"), [1, 2, 4, 5, 6].map((k) => [k, 7, k]));
});

test("a transaction that catches an error rejects, or keeps its writes", async () => {
  await using server = await newDatabase(
    "CREATE TABLE t (k int); CREATE TABLE gone (k int); CREATE VIEW failing AS SELECT 1 / (random() * 0)::int AS k",
  );
  using db = server.open(["pg"]);
  await db.run("CREATE VIEW stale AS FROM postgres_query('pg', 'SELECT k FROM gone')");
  await server.rows("DROP TABLE gone");
  const bad = "FROM postgres_query('pg', 'SELECT nope')";
  const failures = [
    [false, (tx) => tx.query(bad)],
    [false, (tx) => tx.prepare(bad)],
    [false, (tx) => Array.fromAsync(tx.stream(bad))],
    [false, (tx) => tx.query(`${bad} WHERE ? > 0`, [1])],
    [false, (tx) => tx.query("FROM postgres_query('pg', ?)", ["SELECT nope"])],
    [false, (tx) => tx.query("FROM stale")],
    [false, (tx) => tx.query("FROM pg.failing")],
    [false, (tx) => tx.query("FROM postgres_query('pg', 'SELECT * FROM failing')")],
    [false, (tx) => tx.run("CALL postgres_execute('pg', 'nope')")],
    [true, (tx) => tx.query("SELECT 1 + [1] FROM pg.t")],
    [true, (tx) => tx.query("FROM pg.missing")],
  ];
  for (const [commits, fail] of failures) {
    await server.rows("DELETE FROM t");
    const transaction = db.transaction(async (tx) => {
      await tx.run("INSERT INTO pg.t VALUES (1)");
      await assert.rejects(fail(tx), { name: "DuckDBError" });
    });
    await (commits ? transaction : assert.rejects(transaction, { kind: "Transaction" }, String(fail)));
    assert.deepEqual(await server.rows("SELECT k FROM t"), commits ? [[1]] : [], String(fail));
  }
  await db.run("BEGIN; INSERT INTO pg.t VALUES (2)");
  await assert.rejects(db.query(bad));
  await assert.rejects(db.run("COMMIT"), { kind: "Transaction" });
});

test("parameters of postgres_query and postgres_execute do not harm a transaction, or run anything twice", async () => {
  await using server = await newDatabase(`CREATE TABLE t (k serial);
    CREATE FUNCTION add() RETURNS int AS 'INSERT INTO t DEFAULT VALUES RETURNING k' LANGUAGE sql`);
  using db = server.open(["pg"]);
  const insert = "SELECT add() AS k";
  await db.transaction(async (tx) => {
    await tx.run("CALL postgres_execute('pg', ?)", [insert]);
    assert.deepEqual(await valuesOf(tx, sql`FROM postgres_query(${"pg"}, ${insert}) WHERE k > ${0.5}`), [[2]]);
    await tx.run("INSERT INTO pg.t (k) SELECT k * ? FROM postgres_query('pg', ?)", [10, "SELECT 1 AS k"]);
  });
  assert.deepEqual(await server.rows("SELECT k FROM t ORDER BY k"), [[1], [2], [10]]);
});

test("a write through postgres_query is kept when its rows are not all read", async () => {
  await using server = await newDatabase(`CREATE TABLE t (k int);
    CREATE FUNCTION add() RETURNS SETOF int AS 'INSERT INTO t SELECT generate_series(1, 200000) RETURNING k' LANGUAGE sql`);
  using db = server.open(["pg"]);
  using pool = db.pool();
  const text = "FROM postgres_query('pg', 'SELECT * FROM add()')";
  for await (const _ of pool.stream(text)) break;
  await pool.first(text);
  assert.deepEqual(await server.rows("SELECT count(*)::int FROM t"), [[400_000]]);
  await assert.rejects(db.pool({ maxRows: 10 }).query(text), /maxRows/);
  assert.deepEqual(await server.rows("SELECT count(*)::int FROM t"), [[400_000]]);
});

test("postgres_scan and attached tables are reads, which go on beside a pool's transaction", async () => {
  await using server = await newDatabase("CREATE TABLE t AS SELECT 1 AS k");
  using db = server.open(["pg"]);
  using pool = db.pool({ busyTimeout: 1 });
  const entered = Promise.withResolvers(), done = Promise.withResolvers();
  const transaction = pool.transaction(() => (entered.resolve(), done.promise));
  await entered.promise;
  assert.deepEqual(await valuesOf(pool, `FROM postgres_scan('${server.address}', 'public', 't'), pg.t`), [[1, 1]]);
  await assert.rejects(pool.query("FROM postgres_query('pg', 'SELECT 1')"), { kind: "Busy" });
  done.resolve();
  await transaction;
});

test("the limits that the manual states are the extension's", async () => {
  await using server = await newDatabase("CREATE TABLE t (k int, d int DEFAULT 7)");
  using db = server.open(["pg"]);
  await assert.rejects(db.query("INSERT INTO pg.t (k) VALUES (0) RETURNING k"), /RETURNING/);
  await db.run("INSERT INTO pg.t VALUES (1, DEFAULT)");
  await server.rows("ALTER TABLE t ADD COLUMN added int");
  await assert.rejects(db.insert("t", [{ k: 2, added: 3 }], inPg), /added/);
  await db.run("CALL pg_clear_cache()");
  await db.insert("t", [{ k: 2, added: 3 }], inPg);
  assert.deepEqual(await server.rows("SELECT * FROM t ORDER BY k"), [[1, null, null], [2, 7, 3]]);
});
