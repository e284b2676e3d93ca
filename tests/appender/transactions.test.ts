import assert from "node:assert/strict";
import { test } from "node:test";
import { t } from "../../mod.ts";
import { nextTurn } from "../support/events.ts";
import { BATCH, countOf, generate, openWith, rowsOf } from "./support.ts";

const TABLE = "CREATE TABLE t (a INTEGER CHECK (a >= 0))";
const undo = new Error("undo");

// Each runs `body` in a transaction, and then commits or rolls back.
const FORMS = {
  "transaction()": (db, body, commit) =>
    db.transaction(async () => {
      await nextTurn();
      body();
      if (!commit) throw undo;
    }).catch((error) => error === undo || Promise.reject(error)),
  "transactionSync()"(db, body, commit) {
    try {
      db.transactionSync(() => {
        body();
        if (!commit) throw undo;
      });
    } catch (error) {
      if (error !== undo) throw error;
    }
  },
  async "async SQL"(db, body, commit) {
    await db.run("BEGIN TRANSACTION");
    body();
    await db.run(commit ? "COMMIT" : "ROLLBACK");
  },
  "SQL in scripts"(db, body, commit) {
    db.runSync("SELECT 1; /* now */ start transaction");
    body();
    db.runSync(`-- done\n ${commit ? "end" : "abort"}; SELECT 2`);
  },
  "prepared SQL"(db, body, commit) {
    const [begin, end] = ["BEGIN", commit ? "COMMIT" : "ROLLBACK"].map((text) => db.prepareSync(text));
    begin.runSync();
    body();
    end.runSync();
  },
};

for (const [form, transact] of Object.entries(FORMS)) {
  test(`with ${form}, buffered rows neither miss a commit nor outlive a rollback`, async () => {
    using db = openWith(TABLE);
    const other = db.connect();
    using rows = db.appender("t");
    rows.append([1]);
    await transact(db, () => rows.appendAll(generate(BATCH + 5_000, () => [9])), false);
    assert.deepEqual(rowsOf(other, "FROM t"), [[1]]);
    await transact(db, () => {
      rows.append([2]);
      db.appender("t").appendColumns({ a: [3] });
    }, true);
    assert.deepEqual(rowsOf(other, "FROM t ORDER BY a"), [[1], [2], [3]]);
    rows.flush();
    assert.equal(countOf(other), 3);
  });

  test(`with ${form}, a buffered row that breaks a constraint fails the commit and undoes the rest`, async () => {
    using db = openWith(TABLE);
    using rows = db.appender("t");
    const body = () => {
      db.runSync("INSERT INTO t VALUES (1)");
      rows.append([-1]);
    };
    await assert.rejects(async () => await transact(db, body, true), { kind: "Constraint" });
    await transact(db, () => rows.append([2]), true);
    assert.deepEqual(rowsOf(db, "FROM t"), [[2]]);
  });

  test(`with ${form}, a failed flush that was caught still keeps the commit from succeeding`, async () => {
    using db = openWith(TABLE);
    using rows = db.appender("t");
    const body = () => {
      db.runSync("INSERT INTO t VALUES (1)");
      rows.append([-1]);
      assert.throws(() => rows.flush(), { kind: "Constraint" });
      rows.clear();
    };
    await assert.rejects(async () => await transact(db, body, true), /rolled back/);
    assert.equal(countOf(db), 0);
  });
}

test("rows that cannot be written keep a transaction from beginning, and are kept", () => {
  using db = openWith(TABLE);
  using rows = db.appender("t");
  rows.append([-1]);
  assert.throws(() => db.transactionSync(assert.fail), { kind: "Constraint" });
  assert.throws(() => rows.flush(), { kind: "Constraint" });
  rows.clear();
  db.transactionSync(() => {});
});

test("an append from outside the running transaction is Busy", async () => {
  using db = openWith(TABLE);
  using rows = db.appender("t");
  const [appended, gate] = [Promise.withResolvers(), Promise.withResolvers()];
  const running = db.transaction(async () => {
    rows.append([1]);
    appended.resolve();
    await gate.promise;
  });
  await appended.promise;
  assert.throws(() => rows.append([2]), { kind: "Busy" });
  assert.throws(() => rows.clear(), { kind: "Busy" });
  gate.resolve();
  await running;
  assert.deepEqual(rowsOf(db, "FROM t"), [[1]]);
});

test("closing a connection in a transaction drops its rows with it", () => {
  using db = openWith(TABLE);
  const connection = db.connect();
  connection.runSync("BEGIN");
  connection.appender("t").append([1]);
  connection.close();
  assert.equal(countOf(db), 0);
});

for (const [state, script] of [["no state", "SELECT 1"], ["a temporary table", "CREATE TEMP TABLE own (a INTEGER)"]]) {
  test(`an appender flushes during a stream on a connection with ${state}`, () => {
    using db = openWith(`${TABLE}; ${script}`);
    using rows = db.appender("t");
    for (const row of db.streamSync(`SELECT i::INTEGER AS a FROM range(${2 * BATCH}) r(i)`)) {
      rows.append(row);
      if (row.a !== 5) continue;
      rows.flush();
      assert.equal(countOf(db), 6);
    }
    assert.ok(countOf(db) > BATCH);
    rows.close();
    assert.equal(countOf(db, "t WHERE a = rowid"), 2 * BATCH);
  });
}

test("beside an async call rows are buffered, however many, and only a flush is Busy", async () => {
  using db = openWith(TABLE);
  using rows = db.appender("t");
  const running = db.run("SELECT 1");
  rows.appendAll(generate(BATCH + 5_000, (a) => [a]));
  for (const method of ["flush", "close"]) assert.throws(() => rows[method](), { kind: "Busy" });
  await running;
  rows.close();
  assert.equal(countOf(db, "t WHERE a = rowid"), BATCH + 5_000);
});

test("a function may append while its statement runs", async () => {
  using db = openWith(TABLE);
  using rows = db.appender("t");
  db.scalar("note", { params: [t.bigint], returns: t.bigint, volatile: true }, (a) => (rows.append([a]), a));
  await db.run("SELECT sum(note(i)) FROM range(5000) r(i)");
  rows.flush();
  assert.equal(countOf(db), 5_000);
});

test("a steady flow of appends neither starves an async COMMIT nor loses a row to it", async () => {
  using db = openWith(TABLE);
  using rows = db.appender("t");
  let [count, flowing] = [0, true];
  const flow = (async () => {
    for (; flowing; await new Promise((resolve) => setImmediate(resolve))) rows.append([count++]);
  })();
  for (let round = 0; round < 5; round++) await db.run("BEGIN; COMMIT");
  flowing = false;
  await flow;
  rows.flush();
  assert.equal(countOf(db), count);
  assert.equal(countOf(db, "t WHERE a = rowid"), count);
});
