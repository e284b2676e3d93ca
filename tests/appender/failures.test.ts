import assert from "node:assert/strict";
import { test } from "node:test";
import { DEFAULT, t } from "../../mod.ts";
import { thorough } from "../support/size.ts";
import { BATCH, countOf, generate, openWith, rowsOf } from "./support.ts";

const KEYED = "CREATE TABLE t (k INTEGER PRIMARY KEY); INSERT INTO t VALUES (0)";
const keys = (count) => Int32Array.from({ length: count }, (_, index) => index);

test("a flush that fails writes nothing and keeps its rows, until they fit or are cleared", () => {
  using db = openWith(KEYED);
  using rows = db.appender("t");
  rows.appendAll([[1], [0]]);
  for (let tries = 0; tries < 2; tries++) assert.throws(() => rows.flush(), { kind: "Constraint", message: /k: 0/ });
  assert.equal(countOf(db), 1);
  db.runSync("DELETE FROM t");
  rows.append([2]);
  rows.flush();
  rows.append([2]);
  assert.throws(() => rows.flush(), { kind: "Constraint" });
  rows.clear();
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[1], [0], [2]]);
});

test("a NULL for a NOT NULL column refuses its own row, and spares the others", () => {
  using db = openWith("CREATE TABLE t (k INTEGER PRIMARY KEY, name VARCHAR NOT NULL DEFAULT 'duck', note VARCHAR)");
  using rows = db.appender("t");
  const refused = (column, row) => ({
    kind: "Constraint",
    message: new RegExp(`"${column}".* in row ${row}: .*NOT NULL`),
  });
  rows.append({ k: 0 });
  assert.throws(() => rows.append({ name: "Ada" }), refused("k", 1));
  assert.throws(() => rows.append([DEFAULT, "Ada", null]), refused("k", 2));
  assert.throws(() => rows.append({ k: 3, name: null }), refused("name", 3));
  assert.throws(() => rows.appendColumns({ k: [4, 5], name: [DEFAULT, null] }), refused("name", 5));
  assert.throws(() => rows.appendColumns({ name: ["Ada"] }), refused("k", 6));
  rows.appendColumns({ k: [7], name: [undefined], note: [null] });
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[0, "duck", null], [7, "duck", null]]);
  assert.throws(() => db.insertSync("main.t", [{ k: 8 }]), { kind: "Catalog", message: /the schema option/ });
});

test("a flush too large for one statement is still all or nothing", () => {
  using db = openWith("CREATE TABLE t (k INTEGER CHECK (k < 299999))");
  using rows = db.appender("t");
  rows.appendColumns({ k: keys(300_000) });
  assert.throws(() => rows.flush(), { kind: "Constraint" });
  assert.equal(countOf(db), 0);
  db.runSync("CREATE OR REPLACE TABLE t (k INTEGER)");
  rows.flush();
  assert.equal(countOf(db, "t WHERE k = rowid"), 300_000);
});

test("a constraint that fails as the appender or its connection closes is thrown", async () => {
  using db = openWith(KEYED);
  assert.throws(() => {
    using rows = db.appender("t");
    rows.append([0]);
  }, { kind: "Constraint" });
  const [one, other] = [db.connect(), db.connect()];
  for (const connection of [one, other]) connection.appender("t").append([0]);
  one.appender("t").append([1]);
  assert.throws(() => one.close(), { kind: "Constraint" });
  await assert.rejects(other[Symbol.asyncDispose](), { kind: "Constraint" });
  assert.deepEqual(rowsOf(db, "FROM t"), [[0], [1]]);
});

test("after an automatic flush fails, no row is taken or lost until a flush succeeds", () => {
  using db = openWith(KEYED);
  using rows = db.appender("t");
  rows.appendAll(generate(BATCH, (k) => [k]));
  for (let tries = 0; tries < 5_000; tries++) assert.throws(() => rows.append([-1]), { kind: "Constraint" });
  assert.throws(() => rows.appendColumns({ k: [-1] }), { kind: "Constraint" });
  db.runSync("DELETE FROM t");
  rows.flush();
  rows.append([-1]);
  rows.flush();
  assert.equal(countOf(db), BATCH + 1);
});

test("appendColumns that throws for an automatic flush has not taken its rows", () => {
  using db = openWith(KEYED);
  using rows = db.appender("t");
  rows.appendColumns({ k: keys(BATCH + 10) });
  assert.throws(() => rows.appendColumns({ k: [-1] }), { kind: "Constraint" });
  rows.clear();
  rows.appendColumns({ k: [-1] });
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[0], [-1]]);
});

test("a few large rows are written before they fill memory", thorough, () => {
  using db = openWith("CREATE TABLE t (text VARCHAR)");
  using rows = db.appender("t");
  const row = ["x".repeat(2 ** 22)];
  rows.appendAll(generate(24, () => row));
  assert.ok(countOf(db) > 0);
  rows.clear();
});

test("what a getter throws comes through as it is, and the appender goes on", () => {
  using db = openWith("CREATE TABLE t (a INTEGER[], b INTEGER)");
  const failure = new Error("no value");
  const get = (row) => {
    if (row.fails) throw failure;
    return 1;
  };
  using rows = db.appender("t", { map: { a: t.list(t.integer), b: t.integer.from(get) } });
  assert.throws(() => rows.append({ a: [9], fails: true }), (error) => error === failure);
  rows.append({ a: [1] });
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[[1], 1]]);
});

// An array whose last item runs `action` as it is read.
const trapped = (items, action) =>
  Object.defineProperty([...items], items.length - 1, { get: () => (action(), items.at(-1)) });

test("a getter may query the connection and use another appender, but not its own", () => {
  using db = openWith("CREATE TABLE t (a INTEGER); CREATE TABLE log (a INTEGER)");
  using rows = db.appender("t");
  using log = db.appender("log");
  const uses = [
    () => rows.append([2]),
    () => rows.appendColumns({ a: [2] }),
    ...["flush", "clear", "close"].map((method) => () => rows[method]()),
  ];
  for (const use of uses) {
    assert.throws(() => rows.append(trapped([9], use)), { kind: "Busy" });
    assert.throws(() => rows.appendColumns({ a: trapped([9, 9], use) }), { kind: "Busy" });
    assert.throws(() => rows.appendColumns(Object.defineProperty({}, "a", { enumerable: true, get: use })), {
      kind: "Busy",
    });
  }
  rows.append(trapped([1], () => {
    log.append([countOf(db)]);
    log.flush();
  }));
  rows.flush();
  assert.deepEqual([rowsOf(db, "FROM t"), rowsOf(db, "FROM log")], [[[1]], [[0]]]);
});

test("a getter that commits in the middle of a value has its row, or all its columns, refused", () => {
  using db = openWith("CREATE TABLE t (a VARCHAR[][])");
  using rows = db.appender("t");
  const value = (last) => [["one", "two"], trapped(["three", last], () => db.transactionSync(() => {})), ["five"]];
  const attempts = [
    () => rows.append([value("four")]),
    () => rows.append([value(4)]),
    () => rows.appendColumns({ a: [[["x"]], [["x"]], [["x"]], value("four")] }),
    () => rows.appendColumns({ a: [...Array(5_000).fill([["x"]]), value("four")] }),
  ];
  for (const attempt of attempts) {
    rows.append([[["kept"]]]);
    assert.throws(attempt, /A getter|expected VARCHAR/);
  }
  rows.append([[["kept"]]]);
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), Array(5).fill([[["kept"]]]));
});

test("a getter that closes the connection has its row refused, and the earlier ones written", () => {
  using db = openWith("CREATE TABLE t (a INTEGER)");
  const connection = db.connect();
  const rows = connection.appender("t");
  rows.append([1]);
  assert.throws(() => rows.append(trapped([2], () => connection.close())), /closed its connection/);
  assert.deepEqual(rowsOf(db, "FROM t"), [[1]]);
});

test("columns that shrink as they are read are refused", () => {
  using db = openWith("CREATE TABLE t (a INTEGER, b INTEGER)");
  using rows = db.appender("t");
  const b = Int32Array.of(1, 2);
  assert.throws(() => rows.appendColumns({ a: trapped([1, 2], () => b.buffer.transfer()), b }), /length/);
  rows.flush();
  assert.equal(countOf(db), 0);
});

test("rows that a function appends during a flush wait for the next", () => {
  using db = openWith("SELECT 1");
  db.scalar("echo", { returns: t.integer }, () => (rows.append({}), 1));
  db.runSync("CREATE TABLE t (a INTEGER DEFAULT echo())");
  const rows = db.appender("t");
  rows.append({});
  rows.flush();
  assert.equal(countOf(db), 1);
  db.runSync("BEGIN");
  assert.equal(countOf(db), 2);
  assert.throws(() => rows.close(), (error) => error.cause.kind === "Closed");
});
