// A DuckLake with Postgres as its catalog. A second instance stands for another process: they share only the lake.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Kysely, sql as kyselySql } from "kysely";
import { DuckDBDialect } from "../../kysely.ts";
import { usePostgres, valuesOf } from "./support.ts";

const newDatabase = usePostgres();
const inLake = { catalog: "lake" };
// Fewer rows would be kept in the catalog, and not in a file.
const TWO_FILES =
  "CREATE OR REPLACE TABLE lake.t AS SELECT range::INT AS k FROM range(20); INSERT INTO lake.t FROM range(20, 40)";
const KEYS = [...Array(40).keys()];
const MERGES = ["FROM ducklake_merge_adjacent_files('lake')", "FROM lake.merge_adjacent_files()", "FROM compact()"];
const COMPACT = `CREATE MACRO compact() AS TABLE ${MERGES[0]}`;
const keysOf = async (db) => (await valuesOf(db, "SELECT k FROM lake.t ORDER BY k")).flat();

test("a pool's compaction waits for its DELETE, so deleted rows stay deleted", async () => {
  await using server = await newDatabase();
  using db = server.open(["lake"]);
  using pool = db.pool();
  await db.run(COMPACT);
  for (const merge of MERGES) {
    await db.run(TWO_FILES);
    const deleted = Promise.withResolvers(), commit = Promise.withResolvers(), order = [];
    const transaction = pool.transaction(async (tx) => {
      await tx.run("DELETE FROM lake.t WHERE k = 1");
      deleted.resolve();
      await commit.promise;
    }).then(() => order.push("delete"));
    await deleted.promise;
    const merging = pool.query(merge).then(() => order.push("merge"));
    // Reads go on meanwhile, which would give a merge that counted as one its time to end.
    for (const read of ["lake.snapshots()", "ducklake_table_info('lake')", "ducklake_list_files('lake', 't')"]) {
      assert.ok((await pool.query(`FROM ${read}`)).length > 0);
    }
    commit.resolve();
    await Promise.all([transaction, merging]);
    assert.deepEqual(order, ["delete", "merge"], merge);
    assert.deepEqual(await keysOf(pool), KEYS.toSpliced(1, 1), merge);
  }
});

test("a compaction is kept when its stream is left, or only its first row is taken", async () => {
  await using server = await newDatabase();
  using db = server.open(["lake"]);
  await db.run(COMPACT);
  async function leave(handle, text) {
    for await (const _ of handle.stream(text)) break;
  }
  const ways = [
    (text) => leave(db, text),
    (text) => leave(db.pool(), text),
    (text) => db.first(text),
    (text) => void db.streamSync(text).take(1).toArray(),
    (text) => db.export("parquet", text),
  ];
  for (const [index, way] of ways.entries()) {
    await db.run(TWO_FILES);
    await way(MERGES[index % MERGES.length]);
    assert.equal((await db.query("FROM ducklake_list_files('lake', 't')")).length, 1, String(way));
    assert.deepEqual(await keysOf(db), KEYS);
  }
});

test("insert, appenders and parameters follow another process's ALTER", async () => {
  await using server = await newDatabase();
  using db = server.open(["lake"]);
  using other = server.open(["lake"]);
  await db.run("CREATE TABLE lake.t (k INTEGER, f FLOAT, d INTEGER DEFAULT 1)");
  const insert = "INSERT INTO lake.t (k, f) VALUES (?, ?)", select = "SELECT k FROM lake.t WHERE f = ? ORDER BY k";
  await db.insert("t", [{ k: 1, f: 0.5 }], inLake);
  await db.insert("t", [{ k: 2, f: 0.5 }, { k: 3, f: 0.5, d: 0 }], inLake);
  await db.run(insert, [4, 0.5]);
  await db.query(select, [0.5]);
  const appender = await db.appender("t", inLake);
  await other.run(`ALTER TABLE lake.t ALTER f TYPE DOUBLE; ALTER TABLE lake.t ALTER d SET DEFAULT 2`);
  await assert.rejects(async () => {
    await appender.append({ k: 5, f: 0.1 });
    await appender.close();
  }, /column "f" has changed/);
  await other.run("ALTER TABLE lake.t ADD COLUMN added VARCHAR");
  await db.insert("t", [{ k: 6, f: 0.1, added: "a" }], inLake);
  await db.insert("t", [{ k: 7, f: 0.1, added: "b" }, { k: 8, f: 0.1, d: 0 }], inLake);
  await db.run(insert, [9, 0.1]);
  const expected = [[6, 0.1, 2, "a"], [7, 0.1, 2, "b"], [8, 0.1, 0, null], [9, 0.1, 2, null]];
  assert.deepEqual(await valuesOf(other, "FROM lake.t WHERE k > 4 ORDER BY k"), expected);
  assert.deepEqual(await valuesOf(db, select, [0.1]), expected.map(([k]) => [k]));
});

test("parameters follow another process's ALTER however the table is reached", async () => {
  await using server = await newDatabase();
  using db = server.open(["lake"]);
  using other = server.open(["lake"]);
  await db.run(`CREATE TABLE lake.t (f FLOAT); CREATE VIEW v AS FROM lake.t; CREATE MACRO m() AS TABLE FROM lake.t;
    CREATE TEMP VIEW temporary_view AS FROM lake.t`);
  using used = db.connect();
  await used.run("USE lake");
  const counts = () =>
    Promise.all(
      [[db, "v"], [db, "m()"], [db, "temporary_view"], [used, "t"]].map(async ([connection, table]) =>
        (await connection.query(`FROM ${table} WHERE f = ?`, [0.1])).length
      ),
    );
  assert.deepEqual(await counts(), [0, 0, 0, 0]);
  await other.run("ALTER TABLE lake.t ALTER f TYPE DOUBLE; INSERT INTO lake.t VALUES (0.1)");
  assert.deepEqual(await counts(), [1, 1, 1, 1]);
});

test("writes that are made at once each succeed or fail alone", async () => {
  await using server = await newDatabase();
  using db = server.open(["lake"]);
  using pool = db.pool();
  await db.run("CREATE TABLE lake.t (k INTEGER NOT NULL)");
  const outcomes = await Promise.allSettled(
    [1, 2, null, 4, 5].map((k, at) =>
      at < 3 ? pool.run("INSERT INTO lake.t VALUES (?)", [k]) : pool.insert("t", [{ k }], inLake)
    ),
  );
  assert.deepEqual(outcomes.map(({ value }) => value?.changes), [1, 1, undefined, 1, 1]);
  assert.deepEqual(await keysOf(db), [1, 2, 4, 5]);
});

test("Kysely changes a lake's table in place, so its history stays", async () => {
  await using server = await newDatabase();
  using db = server.open(["lake"]);
  await db.run("CREATE TABLE lake.t AS SELECT 1 AS k, 2 AS old");
  const identity = () => valuesOf(db, "SELECT table_uuid::VARCHAR FROM lake.table_info()"), before = await identity();
  await new Kysely({ dialect: new DuckDBDialect({ database: db }) }).transaction().execute(async (tx) => {
    await kyselySql`USE lake`.execute(tx);
    await tx.schema.alterTable("t").dropColumn("old").execute();
  });
  assert.deepEqual(await identity(), before);
  assert.deepEqual(await db.query("FROM lake.t"), [{ k: 1 }]);
});

test("the limits that the manual states are the extension's", async () => {
  await using server = await newDatabase();
  using db = server.open(["lake"]);
  await db.run(TWO_FILES);
  await assert.rejects(db.query("INSERT INTO lake.t VALUES (7) RETURNING k"), /RETURNING/);
  await assert.rejects(db.insert("t", [{ k: 1 }], { ...inLake, onConflict: "ignore" }), /0 primary or unique keys/);

  using other = server.open(["lake"]);
  await db.run("BEGIN; DELETE FROM lake.t WHERE k = 1");
  await other.run("CALL ducklake_merge_adjacent_files('lake')");
  await db.run("COMMIT");
  assert.deepEqual(await keysOf(db), KEYS);
});
