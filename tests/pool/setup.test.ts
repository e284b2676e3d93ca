import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql } from "../../mod.ts";
import { connectionCount, ENDLESS } from "../concurrency/helpers.ts";
import { until } from "../support/events.ts";
import { same } from "../support/index.ts";

const WHERE = "SELECT current_database() AS name, getvariable('tenant') AS tenant";
const SET_UP = { name: "lake", tenant: 7 };

function withLake() {
  const db = open();
  db.runSync("ATTACH ':memory:' AS lake; CREATE TABLE lake.t(n INTEGER)");
  return db;
}

test("every way into a pool starts from what setup left, and no other handle sees that", async () => {
  using db = withLake();
  const pool = db.pool({ setup: sql`USE lake; SET VARIABLE tenant = ${7}; CREATE TEMP MACRO twice(n) AS n * 2` });
  same(await Promise.all(Array.from({ length: 8 }, () => pool.first(WHERE))), Array(8).fill(SET_UP));
  same(await Array.fromAsync(pool.stream(WHERE)), [SET_UP]);
  same(await Array.fromAsync(pool.stream(`INSERT INTO t VALUES (1); ${WHERE}`)), [SET_UP]);
  same(await (await pool.export("json", WHERE)).json(), [SET_UP]);
  same(await pool.transaction((tx) => tx.first(WHERE)), SET_UP);
  await pool.insert("t", [{ n: 2 }]);
  await pool.run("INSERT INTO t VALUES (twice(2))");
  same(await db.query("FROM lake.t"), [{ n: 1 }, { n: 2 }, { n: 4 }]);
  for (const other of [db, db.connect(), db.pool()]) {
    same(await Array.fromAsync(other.stream(WHERE)), [{ name: "memory", tenant: null }]);
  }
});

test("what a transaction does to the starting state ends with it", async () => {
  using db = withLake();
  const pool = db.pool({ setup: "USE lake; SET VARIABLE tenant = 7; CREATE TEMP VIEW v AS SELECT 1 AS n" });
  const changes = [
    "USE memory",
    "RESET search_path",
    "RESET VARIABLE tenant",
    "SET VARIABLE tenant = 8",
    "DROP VIEW v",
  ];
  for (const change of changes) {
    await pool.transaction((tx) => tx.run(change));
    same(await pool.transaction((tx) => tx.first(`${WHERE} FROM v`)), SET_UP, change);
    await assert.rejects(pool.run(change), /leaves state/);
    same(await pool.transaction((tx) => tx.first(`${WHERE} FROM v`)), SET_UP, change);
  }
});

test("a setup that fails fails its call, and is tried again from the start", async () => {
  using db = open();
  const pool = db.pool({ setup: "CREATE TEMP TABLE own(n INTEGER); USE lake" });
  const failed = { kind: "Catalog", message: /^The pool's setup failed/ };
  await assert.rejects(pool.query("SELECT 1"), failed);
  await assert.rejects(pool.run("CREATE TABLE t(n INTEGER)"), failed);
  await assert.rejects(pool.transaction(assert.fail), failed);
  await assert.rejects(pool.stream("SELECT 1").next(), failed);
  db.runSync("ATTACH ':memory:' AS lake");
  await pool.run("CREATE TABLE t(n INTEGER)");
  same(await pool.query("FROM lake.t, own"), []);
  await assert.rejects(db.pool({ setup: "BEGIN" }).query("SELECT 1"), /setup failed.*does not end it/);
});

test("a pool's own connections end with it, except for an export that is being read", async () => {
  using db = withLake();
  const before = connectionCount(db), pool = db.pool({ setup: "USE lake" });
  await Promise.all([pool.query("FROM t"), pool.query("FROM t")]);
  const response = await pool.export("ndjson", "FROM range(20_000)");
  await pool[Symbol.asyncDispose]();
  assert.equal((await response.text()).split("\n").length, 20_001);
  await until(() => connectionCount(db) === before);
});

test("a transaction's signal and the pool's timeout stop a setup that does not end", async () => {
  using db = open();
  await assert.rejects(db.pool({ setup: ENDLESS, timeout: 20 }).transaction(assert.fail), { name: "TimeoutError" });
  const signal = AbortSignal.timeout(20);
  await assert.rejects(
    db.pool({ setup: ENDLESS }).transaction(assert.fail, { signal }),
    (error) => error === signal.reason,
  );
});
