// The pool option that the Kysely dialect relies on.
import assert from "node:assert/strict";
import { test } from "node:test";
import { sleep } from "../support/index.ts";
import { column, database, gateOn } from "./support.ts";

test("a write that a transaction awaits from outside its context is Busy, and the transaction goes on", async () => {
  using db = database("CREATE TABLE t (n INTEGER)");
  const pool = db.pool({ busyTimeout: 20 }), asked = Promise.withResolvers();
  const job = asked.promise.then(() => pool.run("INSERT INTO t VALUES (1)"));
  await pool.transaction(async () => {
    asked.resolve();
    await assert.rejects(job, { kind: "Busy", message: /busyTimeout/ });
    await pool.run("INSERT INTO t VALUES (2)");
  });
  assert.deepEqual(column(db, "FROM t"), [2]);
});

for (const inTransaction of [false, true]) {
  test(`a write waits beyond busyTimeout for a running statement${inTransaction ? " of a transaction" : ""}`, async () => {
    using db = database("CREATE TABLE t (n INTEGER)");
    const pool = db.pool({ busyTimeout: 100 }), gate = gateOn(db);
    const slow = () => pool.run("INSERT INTO t VALUES (gate())");
    const first = inTransaction ? pool.transaction(slow) : slow();
    await gate.entered;
    const second = pool.run("INSERT INTO t VALUES (2)");
    await sleep(150);
    gate.release();
    await Promise.all([first, second]);
    assert.deepEqual(column(db, "FROM t"), [1, 2]);
  });
}

test("busyTimeout must be a positive number", () => {
  using db = database();
  for (const busyTimeout of [0, -1, NaN, "5", null]) assert.throws(() => db.pool({ busyTimeout }), /busyTimeout/);
});
