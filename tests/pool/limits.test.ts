import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql } from "../../mod.ts";
import { ENDLESS, ENDLESS_ROWS, gate, stored, withTable } from "../concurrency/helpers.ts";
import { until } from "../support/events.ts";
import { same, sleep } from "../support/index.ts";
import { TIMED_OUT, upload } from "./support.ts";

const TOO_MANY = { kind: "OutOfRange", message: /maxRows of \d+/ };
const FORMATS = ["json", "ndjson", "csv", "arrow", "parquet"];

// A call that must not time out is tried until the machine gives it its turn in time.
async function inTime(call) {
  for (;;) {
    try {
      return await call();
    } catch (error) {
      if (error.name !== "TimeoutError") throw error;
    }
  }
}

test("a pool's options are checked", () => {
  using db = open();
  for (const name of ["timeout", "idleTimeout"]) {
    for (const value of [0, -1, NaN, "5", null]) assert.throws(() => db.pool({ [name]: value }), new RegExp(name));
  }
  for (const maxRows of [0, 1.5, "5"]) assert.throws(() => db.pool({ maxRows }), /maxRows.*whole number/);
  for (const name of ["joinTransactions", "bufferUploads"]) {
    assert.throws(() => db.pool({ [name]: 1 }), /true or false/);
  }
  assert.throws(() => db.pool({ setup: ["USE a"] }), /setup.*string or a fragment/);
  db.pool({ timeout: Infinity, idleTimeout: Infinity, maxRows: Infinity }).close();
});

test("timeout ends each kind of call as AbortSignal.timeout does, and undoes a write", async () => {
  using db = withTable();
  const pool = db.pool({ timeout: 30 });
  const calls = [
    ...["query", "first", "run", "columns"].map((method) => () => pool[method](ENDLESS)),
    ...["stream", "chunks"].map((method) => () => pool[method](ENDLESS).next()),
    ...FORMATS.map((format) => () => pool.export(format, ENDLESS)),
    () => pool.run(`INSERT INTO t SELECT 1 FROM (${ENDLESS}) WHERE total > 0`),
    () => pool.run`INSERT INTO t FROM read_csv(${sql.file(upload().body)})`,
    () => pool.insert("t", upload().body),
    () => pool.transaction(async (tx) => (await tx.run("INSERT INTO t VALUES (1)"), await tx.query(ENDLESS))),
  ];
  for (const call of calls) {
    await assert.rejects(call, (error) => error instanceof DOMException && error.name === "TimeoutError");
  }
  same(stored(db), []);
});

test("timeout counts the queue, but not a transaction's own code or a stream's later rows", async () => {
  using db = withTable();
  const pool = db.pool({ timeout: 50 });
  const release = Promise.withResolvers();
  const holding = pool.transaction(() => release.promise);
  await assert.rejects(pool.run("INSERT INTO t VALUES (1)"), TIMED_OUT);
  await assert.rejects(pool.transaction(assert.fail), TIMED_OUT);
  release.resolve("kept");
  assert.equal(await holding, "kept");
  same(stored(db), []);

  await using rows = await inTime(async () => {
    const stream = pool.stream(ENDLESS_ROWS);
    return (await stream.next(), stream);
  });
  await assert.rejects(pool.query(ENDLESS), TIMED_OUT);
  for (let n = 1n; n < 5000n; n++) assert.equal((await rows.next()).value.i, n);
});

test("idleTimeout ends a stream or export that nobody reads, which frees its snapshot", async () => {
  const ended = [];
  using db = open(":memory:", { onQuery: ({ error }) => ended.push(error?.name) });
  const pool = db.pool({ idleTimeout: 20 });
  const rows = pool.stream(ENDLESS_ROWS);
  await rows.next();
  const bodies = await Promise.all(["json", "csv", "arrow"].map((format) => pool.export(format, ENDLESS_ROWS)));
  await until(() => ended.length === 4);
  same(ended, Array(4).fill("TimeoutError"));
  await assert.rejects(rows.next(), { ...TIMED_OUT, message: /idleTimeout of 20 ms/ });
  for (const { body } of bodies) await assert.rejects(body.getReader().read(), TIMED_OUT);
  // This is refused beside any open stream.
  await until(() => db.run("FORCE CHECKPOINT").then(() => true, () => false));

  const file = await pool.export("parquet", "SELECT random() FROM range(50_000)");
  let failure;
  file.body.getReader().closed.catch((error) => failure = error);
  await until(() => failure);
  assert.equal(failure.name, "TimeoutError");
});

test("a stream is not idle while its reader waits for the engine", async () => {
  using db = open();
  const pool = db.pool({ idleTimeout: 5 }), { reached, release } = gate(db);
  const first = pool.stream("SELECT gate(1) AS n").next();
  await reached;
  await sleep(40);
  release();
  same((await first).value, { n: 1 });
});

test("maxRows stops a longer result in every method, and lets one of that length through", async () => {
  using db = open(":memory:", { valueMode: "plain" });
  for (const maxRows of [1, 2048, 2500]) {
    const pool = db.pool({ maxRows }), fits = `FROM range(${maxRows}) t(i)`;
    same(await pool.query(fits), await db.query(fits));
    same(await pool.columns(fits), await db.columns(fits));
    same(await Array.fromAsync(pool.stream(fits)), await db.query(fits));
    same(await (await pool.export("json", fits)).json(), await db.query(fits));
    assert.ok((await pool.export("parquet", fits)).ok);
    for (const text of [`FROM range(${maxRows + 1}) t(i)`, ENDLESS_ROWS, `CALL range(${maxRows + 1})`]) {
      for (const method of ["query", "columns"]) await assert.rejects(pool[method](text), TOO_MANY);
      assert.ok(await pool.first(text));
      let count = 0;
      await assert.rejects(async () => {
        for await (const row of pool.stream(text)) assert.equal(Object.values(row)[0], count++);
      }, TOO_MANY);
      assert.equal(count, maxRows);
      for (const format of FORMATS) {
        await assert.rejects(async () => (await pool.export(format, text)).bytes(), TOO_MANY);
      }
    }
    await assert.rejects(pool.run(ENDLESS_ROWS), TOO_MANY);
    await assert.rejects(pool.transaction((tx) => tx.querySync(ENDLESS_ROWS)), TOO_MANY);
  }
});

test("a write that returns more than maxRows is not made, and one that only changes more is", async () => {
  using db = withTable();
  const pool = db.pool({ maxRows: 2 }), write = "INSERT INTO t FROM range(3) RETURNING n";
  await assert.rejects(pool.query(write), TOO_MANY);
  await assert.rejects(Array.fromAsync(pool.stream(write)), TOO_MANY);
  await assert.rejects(pool.transaction((tx) => tx.query(write).catch(() => {})), { kind: "Transaction" });
  same(stored(db), []);
  same(await pool.run("INSERT INTO t FROM range(3)"), { changes: 3 });
  same(await pool.query("DELETE FROM t WHERE n < 2 RETURNING n"), [{ n: 0 }, { n: 1 }]);
  same(stored(db), [2]);
});
