import assert from "node:assert/strict";
import { test } from "node:test";
import { isEngine2 } from "../support/engines.ts";
import { nextTurn } from "../support/events.ts";
import { same, sleep } from "../support/index.ts";
import { assertUsable, busy, CLOSED, ENDLESS_ROWS, is, isPending, stored, withTable } from "./helpers.ts";

const failure = new Error("changed my mind");
const REFUSED = { name: "DuckDBError", kind: "Transaction" };
const add = (n) => `INSERT INTO t VALUES (${n})`;
const fail = () => {
  throw failure;
};

for (const method of ["transaction", "transactionSync"]) {
  const attempt = async (db, fn) => await db[method](fn);

  test(`${method} commits on return, hidden from others until then, and rolls back on a throw`, async () => {
    using db = withTable();
    const other = db.connect();
    const result = await attempt(db, (tx) => {
      tx.runSync(add(1));
      db.runSync(add(2));
      return [stored(tx), stored(other)];
    });
    same(result, [[1, 2], []]);
    await assert.rejects(attempt(db, (tx) => fail(tx.runSync(add(3)), db.runSync(add(4)))), is(failure));
    same(stored(other), [1, 2]);
  });

  test(`${method} rejects when the engine has aborted it, though the error was caught`, async () => {
    using db = withTable();
    const swallowing = (tx) => {
      tx.runSync(add(1));
      assert.throws(() => tx.runSync(add("error('no')")));
    };
    await assert.rejects(attempt(db, swallowing), { ...REFUSED, message: /aborted.*rolled back/ });
    same(stored(db), []);
  });

  test(`${method} commits after an error that aborts nothing`, async () => {
    using db = withTable();
    if (isEngine2) db.runSync("SET default_transaction_invalidation_policy = 'SYNTACTIC_ERRORS_DO_NOT_INVALIDATE'");
    await attempt(db, (tx) => {
      assert.throws(() => tx.runSync("FROM missing"), { kind: "Catalog" });
      tx.runSync(add(1));
    });
    same(stored(db), [1]);
  });

  test(`${method} rejects when its COMMIT fails`, async () => {
    using db = withTable();
    db.runSync("ALTER TABLE t ADD PRIMARY KEY (n)");
    const losing = (tx) => {
      tx.runSync(`${add(1)}, (2)`);
      db.connect().runSync(add(1));
    };
    await assert.rejects(attempt(db, losing), { ...REFUSED, message: /Failed to commit/ });
    await attempt(db, (tx) => tx.runSync(add(3)));
    same(stored(db), [1, 3]);
  });

  test(`a nested ${method} joins the outer one, which can only roll back if it throws`, async () => {
    using db = withTable();
    await db.transaction(async () => await db[method]((tx) => tx.runSync(add(1))));
    const outer = db.transaction(async (tx) => {
      tx.runSync(add(2));
      await assert.rejects(attempt(tx, fail), is(failure));
    });
    await assert.rejects(outer, { ...REFUSED, cause: failure });
    same(stored(db), [1]);
  });

  test(`${method} refuses SQL that would end it`, async () => {
    using db = withTable();
    for (const text of ["COMMIT", "/* now */ rollback", "BEGIN", "SELECT 1; END"]) {
      await assert.rejects(attempt(db, (tx) => tx.runSync(`${add(1)}; ${text}`)), REFUSED);
    }
    same(stored(db), []);
  });

  test(`${method} commits past a stream that was left open, which then throws`, async () => {
    using db = withTable();
    const rows = await attempt(db, (tx) => {
      tx.runSync(add(1));
      const rows = tx.streamSync(ENDLESS_ROWS);
      rows.next();
      return rows;
    });
    assert.throws(() => rows.next(), CLOSED);
    same(stored(db), [1]);
  });

  test(`${method} rejects when its connection is closed inside it`, async () => {
    using db = withTable();
    const connection = db.connect();
    await assert.rejects(attempt(connection, (tx) => (tx.runSync(add(1)), connection.close())), CLOSED);
    await connection.closed;
    same(stored(db), []);
  });
}

test("concurrent callers never land in each other's transactions", async () => {
  using db = withTable();
  const outcomes = await Promise.allSettled(Array.from({ length: 30 }, async (_, n) => {
    await sleep(n % 7);
    if (n % 3 === 0) return await db.run(add(n));
    await db.transaction(async (tx) => {
      await db.run(add(n));
      await sleep(1);
      await tx.run(add(n + 100));
      if (n % 3 === 1) fail();
    });
  }));
  same(outcomes.map(({ reason }) => reason), outcomes.map((_, n) => n % 3 === 1 ? failure : undefined));
  const expected = outcomes.flatMap((_, n) => [[n], [], [n, n + 100]][n % 3]);
  same(stored(db).sort(), expected.sort());
});

test("an outsider waits for a transaction, or is told that it cannot", async () => {
  using db = withTable();
  const [begun, go] = [Promise.withResolvers(), Promise.withResolvers()];
  const running = db.transaction(async (tx) => {
    await tx.run(add(1));
    begun.resolve(tx);
    await go.promise;
    fail();
  });
  const tx = await begun.promise;
  const outsider = db.query("FROM t");
  assert.throws(() => db.runSync(add(2)), busy(/Use run\(\) instead/));
  same(db.querySync("FROM t"), [], "a sync read sees what has been committed");
  assert.ok(await isPending(outsider));
  // The transaction's own handle joins it from anywhere.
  same(await tx.query("FROM t"), [{ n: 1 }]);
  go.resolve();
  await assert.rejects(running, is(failure));
  same(await outsider, []);
});

test("a transaction waits for calls that its function did not await", async () => {
  using db = withTable();
  await db.transaction((tx) => void tx.run(add(1)));
  const spoiled = db.transaction((tx) => void tx.run(`${add(2)}; SELECT error('no')`).catch(() => {}));
  await assert.rejects(spoiled, REFUSED);
  same(stored(db), [1]);
});

test("a nested transaction that outlasts its failed sibling is rolled back with it", async () => {
  using db = withTable();
  let siblings;
  const slow = async () => {
    await nextTurn();
    await siblings[1].catch(nextTurn);
    await db.run(add(1));
  };
  const outer = db.transaction(() => Promise.all(siblings = [db.transaction(slow), db.transaction(fail)]));
  await assert.rejects(outer, is(failure));
  await Promise.allSettled(siblings);
  same(await db.query("FROM t"), []);
});

test("what is left of a failed transaction cannot write through its handle", async () => {
  using db = withTable();
  let handle;
  await assert.rejects(db.transaction((tx) => fail(handle = tx)), is(failure));
  await assert.rejects(handle.run(add(1)), REFUSED);
  same(stored(db), []);
});

test("work that a transaction left for later joins no other transaction", async () => {
  using db = withTable();
  const go = Promise.withResolvers();
  const { later } = await db.transaction(() => ({ later: go.promise.then(() => db.run(add(1))) }));
  await assert.rejects(db.transaction(() => (go.resolve(), nextTurn().then(fail))), is(failure));
  await later;
  same(stored(db), [1]);
});

test("a transaction ends an async stream that was left open", async () => {
  using db = withTable();
  await db.transaction(async (tx) => {
    await tx.run(add(1));
    await tx.stream(ENDLESS_ROWS).next();
  });
  same(stored(db), [1]);
});

test("transactionSync refuses async work", async () => {
  using db = withTable();
  assert.throws(() => db.transactionSync((tx) => Promise.resolve(tx.runSync(add(1)))), /use transaction\(\)/);
  const { call } = db.transactionSync((tx) => ({ call: tx.run(add(2)) }));
  await assert.rejects(call, busy(/transactionSync/));
  same(stored(db), []);
});

test("COMMIT in SQL rejects too once the transaction has been aborted", async () => {
  using db = withTable();
  await assert.rejects(db.run(`BEGIN; ${add(1)}; SELECT error('no')`), /no/);
  await assert.rejects(db.run("COMMIT"), REFUSED);
  await assert.rejects(db.run("COMMIT"), /no transaction is active/);
  same(stored(db), []);
  assertUsable(db);
});
