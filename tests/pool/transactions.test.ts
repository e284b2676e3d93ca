import assert from "node:assert/strict";
import { test } from "node:test";
import { t } from "../../mod.ts";
import { busy, ENDLESS, is, stored, withTable } from "../concurrency/helpers.ts";
import { same } from "../support/index.ts";
import { warnings } from "./support.ts";

const add = (n) => `INSERT INTO t VALUES (${n})`;
const COUNT = "SELECT count(*)::INTEGER AS n FROM t";
const reason = new Error("the client has gone");

test("with joinTransactions: false, only calls through tx are part of a transaction", async () => {
  using db = withTable();
  const pool = db.pool({ joinTransactions: false });
  db.scalar("committed", { returns: t.integer }, async () => (await pool.first(COUNT)).n);
  const ended = Promise.withResolvers();
  let logged;
  await pool.transaction(async (tx) => {
    await tx.run(add(1));
    same([await tx.first(COUNT), await pool.first(COUNT)], [{ n: 1 }, { n: 0 }]);
    same(await Array.fromAsync(pool.stream(COUNT)), [{ n: 0 }]);
    same(await tx.first("SELECT committed() AS n"), { n: 0 });
    for (const write of [pool.run(add(2)), pool.insert("t", [{ n: 2 }]), pool.transaction(assert.fail)]) {
      await assert.rejects(write, busy(/joinTransactions: false/));
    }
    await tx.transaction((inner) => inner.run(add(3)));
    logged = ended.promise.then(() => pool.run(add(4)));
  });
  ended.resolve();
  await logged;
  same(stored(db), [1, 3, 4]);
});

for (const kind of ["connect", "pool"]) {
  test(`a signal cancels a transaction on db.${kind}(), wherever it is`, async () => {
    using db = withTable();
    const handle = db[kind]();
    await assert.rejects(handle.transaction(assert.fail, { signal: AbortSignal.abort(reason) }), is(reason));

    const waits = [
      () => new Promise(() => {}),
      (tx) => tx.query(ENDLESS),
      (tx) => void tx.query(ENDLESS).catch(() => {}),
    ];
    for (const wait of waits) {
      const [running, queued] = [new AbortController(), new AbortController()], entered = Promise.withResolvers();
      const first = handle.transaction(async (tx) => {
        await tx.run(add(1));
        const waiting = wait(tx);
        entered.resolve();
        await waiting;
      }, { signal: running.signal });
      const second = handle.transaction(assert.fail, { signal: queued.signal });
      await entered.promise;
      queued.abort(reason);
      await assert.rejects(second, is(reason));
      running.abort(reason);
      await assert.rejects(first, is(reason));
    }
    const late = new AbortController();
    await handle.transaction((tx) => tx.run(add(2)), { signal: late.signal });
    late.abort();
    same(await handle.query("FROM t"), [{ n: 2 }]);
  });

  test(`what is left of a cancelled transaction's function writes nothing, on db.${kind}()`, async () => {
    using db = withTable();
    const handle = db[kind](), controller = new AbortController(), goOn = Promise.withResolvers();
    let rest;
    const cancelled = handle.transaction((tx) => {
      controller.abort(reason);
      const early = [tx.run(add(1)), handle.run(add(2))];
      return rest = Promise.allSettled([
        ...early,
        ...[tx, handle].map((one) => goOn.promise.then(() => one.run(add(3)))),
      ]);
    }, { signal: controller.signal });
    await assert.rejects(cancelled, is(reason));
    goOn.resolve();
    same((await rest).map(({ reason }) => reason?.kind), Array(4).fill("Transaction"));
    same(stored(db), []);
  });

  test(`closing or disposing of tx closes nothing else, on db.${kind}()`, async () => {
    using db = withTable();
    const handle = db[kind]();
    await handle.transaction(async (tx) => {
      await using _ = tx;
      await tx.run(add(1));
    });
    await handle.transaction(async (tx) => (await tx.run(add(2)), tx.close()));
    same(await handle.query("FROM t"), [{ n: 1 }, { n: 2 }]);
  });
}

test("a nested transaction's signal cancels the whole", async () => {
  using db = withTable();
  const controller = new AbortController();
  const whole = db.transaction(async (tx) => {
    await tx.run(add(1));
    await tx.transaction(() => (controller.abort(reason), new Promise(() => {})), { signal: controller.signal });
  });
  await assert.rejects(whole, is(reason));
  same(stored(db), []);
});

for (const method of ["transaction", "transactionSync"]) {
  test(`${method} after SQL's own BEGIN is nested in that`, async () => {
    using db = withTable();
    const other = db.connect();
    db.runSync(`BEGIN; ${add(1)}`);
    await db[method]((tx) => tx.runSync(add(2)));
    same([stored(db), stored(other)], [[1, 2], []]);
    db.runSync("COMMIT; BEGIN");
    await assert.rejects(async () => await db[method]((tx) => (tx.runSync(add(3)), assert.fail(reason))), is(reason));
    assert.throws(() => db.runSync("COMMIT"), { kind: "Transaction", cause: reason });
    same(stored(other), [1, 2]);
  });
}

test("options that are ignored go on being ignored, with one warning each", async () => {
  using db = withTable();
  using written = warnings();
  for (let round = 0; round < 2; round++) {
    db.connect({ readOnly: true }).runSync(add(1));
    await db.transaction((tx) => tx.run(add(2)), { isolation: "serializable", signal: new AbortController().signal });
    db.transactionSync(() => {}, { retries: 3 });
  }
  same(stored(db), [1, 2, 1, 2]);
  same(written.lines, [
    'duckdb-ffi: connect() ignores the option "readOnly".',
    'duckdb-ffi: transaction() ignores the option "isolation".',
    'duckdb-ffi: transactionSync() ignores the option "retries".',
  ]);
});
