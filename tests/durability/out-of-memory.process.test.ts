// Commits and rollbacks that run out of memory.
import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import { Worker } from "node:worker_threads";
import { open, t } from "../../mod.ts";
import { isEngine2 } from "../support/engines.ts";
import { temporaryFolder } from "../support/index.ts";

const config = { threads: 1, temp_directory: "" };
const REFUSED = { kind: "OutOfMemory", message: /open the database again/ };
const rowsFrom = (first) => Array.from({ length: 1000 }, (_, at) => ({ id: first + at, text: "x".repeat(100) + at }));
const insertFrom = (first) => `INSERT INTO t SELECT range + ${first}, repeat('x', 100) || range FROM range(1000)`;
const count = (db) => db.firstSync("SELECT count(*)::INTEGER AS count FROM t").count;

const WRITES = {
  "a statement": (db, first) => db.run(insertFrom(first)),
  "a statement with a parameter": (db, first) => db.run(insertFrom("?::INTEGER"), [first]),
  "COMMIT": (db, first) =>
    db.run(`BEGIN; ${insertFrom(first)}; COMMIT`).finally(() => db.run("ROLLBACK").catch(() => {})),
  "transaction()": (db, first) => db.transaction((tx) => tx.run(insertFrom(first))),
  "insert": (db, first) => db.insert("t", rowsFrom(first)),
  "an appender": async (db, first) => {
    await using appender = db.appender("t");
    for (const row of rowsFrom(first)) appender.append(row);
  },
  "an appender in a transaction": (db, first) =>
    db.transaction((tx) => {
      const appender = tx.appender("t");
      for (const row of rowsFrom(first)) appender.append(row);
    }),
};

// Raises the limit until the statement fits, and only its commit does not. Gives how many rows were acknowledged.
async function failCommit(db, write) {
  db.runSync("CREATE TABLE t (id INTEGER PRIMARY KEY, text VARCHAR)");
  let stored = 0;
  for (let kibibytes = 1024; kibibytes < 8000;) {
    await db.run(`SET memory_limit = '${kibibytes}KiB'`);
    try {
      await write(db, stored);
      stored += 1000;
    } catch (error) {
      if (/Failed to commit/.test(error.message)) return await db.run("SET memory_limit = '1GB'"), stored;
      assert.equal(error.kind, "OutOfMemory");
      assert.doesNotMatch(error.message, REFUSED.message);
      kibibytes += 200;
    }
  }
  assert.fail("No commit ran out of memory");
}

for (const [name, write] of Object.entries(WRITES)) {
  test(`after the commit of ${name} runs out of memory, every write is refused and reads go on`, async () => {
    using db = open(":memory:", { config }), other = db.connect(), pool = db.pool();
    const stored = await failCommit(db, write);
    for (const write of Object.values(WRITES)) await assert.rejects(async () => await write(other, -5000), REFUSED);
    await assert.rejects(pool.insert("t", [{ id: -1, text: "one row" }]), REFUSED);
    await assert.rejects(pool.insert("t", rowsFrom(-5000), { onConflict: "ignore" }), REFUSED);
    await assert.rejects(pool.run("DELETE FROM t"), REFUSED);
    assert.equal(await db.transaction((tx) => count(tx)), stored);
    assert.equal((await Array.fromAsync(pool.stream("FROM t"))).length, stored);
  });
}

const WORKER = `
  const { parentPort, workerData: { url, path, config } } = require("node:worker_threads");
  import(url).then(({ open }) => {
    const db = open(path, { config });
    parentPort.postMessage("open");
    parentPort.once("message", () => {
      try {
        parentPort.postMessage(db.runSync("INSERT INTO t VALUES (-1, 'new')"));
      } catch (error) {
        parentPort.postMessage(error.kind);
      }
      parentPort.once("message", () => (db.close(), parentPort.postMessage("closed")));
    });
  });`;

test("other threads and open transactions are refused too, until the file is opened again", async () => {
  using folder = temporaryFolder();
  const path = folder.file("a.duckdb"), workerData = { url: import.meta.resolve("../../mod.ts"), path, config };
  const db = open(path, { config }), worker = new Worker(WORKER, { eval: true, workerData });
  const ask = async () => (worker.postMessage(""), (await once(worker, "message"))[0]);
  await once(worker, "message");
  const earlier = db.connect();
  earlier.runSync("BEGIN; CREATE TABLE other (id INTEGER)");
  const stored = await failCommit(db, WRITES["a statement"]);
  assert.throws(() => earlier.runSync("COMMIT"), REFUSED);
  assert.equal(await ask(), "OutOfMemory");
  assert.equal(db.runSync(`COPY t TO '${folder.file("t.csv")}'`).changes, stored);
  await db.backup(folder.file("copy.duckdb"));
  using copy = open(folder.file("copy.duckdb"));
  assert.equal(count(copy), stored);
  db.close();
  {
    using stillShared = open(path, { config });
    assert.throws(() => stillShared.runSync("DELETE FROM t"), REFUSED);
  }
  await ask();
  await worker.terminate();
  using again = open(path);
  again.runSync("INSERT INTO t VALUES (-1, 'new')");
  assert.deepEqual(again.querySync("FROM t WHERE id < 0"), [{ id: -1, text: "new" }]);
  assert.equal(count(again), stored + 1);
});

test("a write that is running when another's commit fails is not acknowledged", async () => {
  using db = open(":memory:", { config }), other = db.connect();
  const entered = Promise.withResolvers(), release = Promise.withResolvers();
  db.scalar("gate", { returns: t.integer, volatile: true }, async () => (entered.resolve(), await release.promise, 1));
  db.runSync("CREATE TABLE other (id INTEGER)");
  const running = other.run("INSERT INTO other SELECT gate()");
  await entered.promise;
  await failCommit(db, WRITES["a statement"]);
  release.resolve();
  await assert.rejects(running, REFUSED);
});

// Fills memory with transactions, until less is left than a ROLLBACK needs.
function takeAllMemory(db) {
  const connections = [];
  for (const rows of [100_000, 2000, 1]) {
    try {
      for (;;) {
        connections.push(db.connect());
        connections.at(-1).runSync(`BEGIN; CREATE TEMP TABLE hog AS FROM range(${rows})`);
      }
    } catch {
      // Smaller ones may still fit.
    }
  }
  return connections;
}

test("a pool whose COMMIT and ROLLBACK both run out of memory writes again once there is some", async () => {
  for (const ending of ["commit", "rollback"]) {
    using db = open(":memory:", { config: { ...config, memory_limit: "3MB" } }), pool = db.pool();
    db.runSync("CREATE TABLE t (id INTEGER)");
    let hogs;
    const running = pool.transaction(async (tx) => {
      await tx.run("INSERT INTO t VALUES (1)");
      hogs = takeAllMemory(db);
      if (ending === "rollback") throw new Error("Out of Memory, or some such");
    });
    const commits = await running.then(() => true, (error) => (assert.match(error.message, /Out of Memory/), false));
    // DuckDB 2.0 nearly always manages this COMMIT with the memory that is left.
    assert.ok(!commits || isEngine2 && ending === "commit");
    for (const hog of hogs) hog.close();
    await pool.run("INSERT INTO t VALUES (2)");
    await pool.transaction((tx) => tx.insert("t", [{ id: 3 }]));
    assert.deepEqual(db.querySync("FROM t"), [...commits ? [{ id: 1 }] : [], { id: 2 }, { id: 3 }]);
  }
});
