import assert from "node:assert/strict";
import { test } from "node:test";
import { open, t } from "../../mod.ts";
import { same, sleep } from "../support/index.ts";
import { assertUsable, CLOSED, ENDLESS, ENDLESS_ROWS, gate, isPending, stored, withTable } from "./helpers.ts";

test("close is safe to repeat, closes children, and refuses every later call", async () => {
  const db = withTable();
  const child = db.connect();
  const statement = child.prepareSync("SELECT 1");
  assert.ok(await isPending(db.closed));
  db.close();
  db.close();
  await db[Symbol.asyncDispose]();
  await Promise.all([db.closed, child.closed]);
  assert.throws(() => db.connect(), CLOSED);
  assert.throws(() => statement.querySync(), CLOSED);
  for (const connection of [db, child]) {
    assert.throws(() => connection.querySync("SELECT 1"), CLOSED);
    assert.throws(() => connection.transactionSync(() => {}), CLOSED);
    await assert.rejects(connection.query("SELECT 1"), CLOSED);
    await assert.rejects(connection.stream("SELECT 1").next(), CLOSED);
    await assert.rejects(connection.transaction(() => {}), CLOSED);
  }
});

test("closing a connection rolls it back, and leaves the database open", () => {
  using db = withTable();
  const child = db.connect();
  child.runSync("BEGIN; INSERT INTO t VALUES (1)");
  child.close();
  same(stored(db), []);
});

test("close cancels all that is running, queued or waiting, without waiting for it", async () => {
  const db = withTable();
  const { reached } = gate(db);
  const never = new Promise(() => {});
  const inTransaction = db.connect();
  const calls = [
    db.query(ENDLESS),
    db.query("SELECT 1"),
    db.transaction(() => {}),
    db.stream("SELECT 1").next(),
    db.connect().query("SELECT gate(1)"),
    db.connect().stream(ENDLESS).next(),
    db.connect().insert("t", { [Symbol.asyncIterator]: () => ({ next: () => never }) }),
    inTransaction.transaction(() => never),
    inTransaction.query("SELECT 1"),
  ].map((call) => assert.rejects(call, CLOSED));
  await reached;
  db.close();
  await Promise.all([...calls, db.closed]);
});

test("close rejects a nested transaction whose function never settles", async () => {
  const db = open();
  const started = Promise.withResolvers();
  const outer = db.transaction(() => started.resolve([db.transaction(() => new Promise(() => {}))]));
  const [nested] = await started.promise;
  db.close();
  await Promise.all([outer, nested].map((call) => assert.rejects(call, CLOSED)));
});

test("close in any turn of a call ends it well", async () => {
  const calls = [
    (db) => db.first("FROM t"),
    (db) => db.prepare("SELECT ?"),
    (db) => db.query("PIVOT (SELECT 1 AS k) ON k"),
    (db) => db.transaction((tx) => tx.run("INSERT INTO t VALUES (?)", [1])),
    (db) => Array.fromAsync(db.stream("FROM range(5000)")),
  ];
  using parent = withTable();
  for (let turns = 0; turns < 40; turns++) {
    const db = parent.connect();
    const outcome = calls[turns % 5](db).catch((error) => assert.equal(error.kind, "Closed", error.stack));
    for (let left = turns / 5; left >= 1; left--) await sleep(0);
    db.close();
    await Promise.all([outcome, db.closed]);
  }
  assertUsable(parent);
});

test("await using lets the calls made so far finish, and takes no more", async () => {
  const db = withTable();
  const { reached, release } = gate(db);
  const child = db.connect();
  const calls = [
    db.first("SELECT gate(1) AS n"),
    db.transaction(async (tx) => (await tx.run("INSERT INTO t VALUES (2)"), await db.first("FROM t"))),
    child.first("SELECT gate(3) AS n"),
  ];
  await reached;
  const disposing = db[Symbol.asyncDispose]();
  await assert.rejects(db.query("SELECT 1"), CLOSED);
  await assert.rejects(child.query("SELECT 1"), CLOSED);
  assert.ok(await isPending(disposing));
  release();
  same(await Promise.all(calls), [{ n: 1 }, { n: 2 }, { n: 3 }]);
  await Promise.all([disposing, db.closed]);
});

test("await using lets a function in flight use another connection", async () => {
  let call;
  {
    await using db = open();
    const other = db.connect();
    db.scalar("ask", { params: [], returns: t.integer }, async () => (await other.first("SELECT 7 AS n")).n);
    call = db.first("SELECT ask() AS n");
  }
  same(await call, { n: 7 });
});

test("await using does not wait for a stream that nobody reads", async () => {
  let rows;
  {
    await using db = open();
    rows = db.stream(ENDLESS_ROWS);
    await rows.next();
  }
  await assert.rejects(rows.next(), CLOSED);
});

test("close cuts short an await using that is waiting", async () => {
  const db = open();
  const running = assert.rejects(db.query(ENDLESS), CLOSED);
  const disposing = db[Symbol.asyncDispose]();
  db.close();
  await Promise.all([running, disposing]);
});

test("a function may close the database that is calling it", async () => {
  for (const method of ["query", "querySync"]) {
    const db = open();
    db.scalar("shut", { params: [], returns: t.integer }, () => (db.close(), 1));
    await assert.rejects(async () => await db[method]("SELECT shut() FROM range(5000)"), CLOSED);
    await db.closed;
  }
  const db = open();
  db.scalar("shut", { params: [], returns: t.integer }, async () => (await db[Symbol.asyncDispose](), 1));
  await assert.rejects(db.query("SELECT shut()"), CLOSED);
  await db.closed;
});
