import assert from "node:assert/strict";
import { test } from "node:test";
import { DEFAULT, t, TypeMismatchError } from "../../mod.ts";
import { countOf, differences, openWith, rowsOf } from "./support.ts";

const PEOPLE = "CREATE TABLE t (id INTEGER, name VARCHAR, team VARCHAR DEFAULT 'none', boss INTEGER DEFAULT 7)";

test("a row is an array in column order, or an object with keys in any order and letter case", () => {
  using db = openWith(PEOPLE);
  using rows = db.appender("t");
  rows.append([1, "Ada", "core", 2]);
  rows.append({ BOSS: 3, Team: "web", name: "Bo", id: 2 });
  rows.appendAll(new Set([{ name: "Cy", id: 3, team: null, boss: null }]));
  assert.equal(countOf(db), 0);
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, "Ada", "core", 2], [2, "Bo", "web", 3], [3, "Cy", null, null]]);
});

test("an instance's getters are read, and its methods are not", () => {
  class Person {
    id = 1;
    get name() {
      return "Ada";
    }
    team() {}
  }
  using db = openWith(PEOPLE);
  db.insertSync("t", [new Person()]);
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, "Ada", "none", 7]]);
});

test("`columns` picks a subset and its order", () => {
  using db = openWith(PEOPLE);
  db.insertSync("t", [["Ada", 1], { id: 2 }], { columns: ["NAME", "id"] });
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, "Ada", "none", 7], [2, null, "none", 7]]);
  assert.throws(() => db.insertSync("t", [{ team: "x" }], { columns: ["id"] }), /key "team", but the columns are id/);
});

test("generated columns are skipped, wherever they stand", () => {
  using db = openWith("CREATE TABLE t (g AS (h + 1), a INTEGER DEFAULT 1, h AS (a * 2), b INTEGER DEFAULT 5)");
  db.insertSync("t", [[2, 3], { b: 4 }, { g: 0, a: 3, H: 0 }]);
  assert.deepEqual(rowsOf(db, "FROM t"), [[5, 2, 4, 3], [3, 1, 2, 4], [7, 3, 6, 5]]);
  assert.throws(() => db.appender("t", { columns: ["h"] }), /column "h" of table "t": it is generated/);
  assert.throws(() => db.insertSync("t", [{ b: "x" }]), { column: "b", columnIndex: 3 });
});

test("a row of the wrong shape is refused, with what was expected", () => {
  using db = openWith(PEOPLE);
  using rows = db.appender("t");
  assert.throws(
    () => rows.append({ id: 1, nmae: "x" }),
    /row 0 .*key "nmae", but the columns are id, name, team, boss/,
  );
  assert.throws(() => rows.append([1, "x"]), /row 1 .*expected 4 values, for id, name, team, boss/);
  assert.throws(() => rows.append({ id: 1, ID: 2 }), /twice/);
  for (const row of [null, undefined, 7, "text", new Map([["id", 1]]), new Date(), Promise.resolve({}), () => {}]) {
    assert.throws(() => rows.append(row), /expected an object or an array/);
  }
  for (const all of [undefined, "text", { id: 1 }, (async function* () {})()]) {
    assert.throws(() => rows.appendAll(all), /expected an iterable/);
  }
  rows.flush();
  assert.equal(countOf(db), 0);
});

test("appendAll keeps the rows before a bad one, and closes its source", () => {
  using db = openWith(PEOPLE);
  using rows = db.appender("t");
  let closed = false;
  function* source() {
    try {
      yield* [{ id: 1 }, { id: "two" }, { id: 3 }];
    } finally {
      closed = true;
    }
  }
  assert.throws(() => rows.appendAll(source()), { row: 1 });
  assert.throws(() => rows.appendAll({ [Symbol.iterator]: () => ({ next() {} }) }), /Invalid/);
  rows.flush();
  assert.deepEqual([closed, rowsOf(db, "SELECT id FROM t")], [true, [[1]]]);
});

test("bad options are refused as the appender is made", () => {
  using db = openWith(PEOPLE);
  const refusals = [
    [{ colums: ["id"] }, /key "colums"/],
    [{ columns: [] }, /one or more names/],
    [{ columns: new Array(2 ** 32 - 1) }, /one or more names/],
    [{ columns: ["id", "ID"] }, /named twice/],
    [{ columns: ["age"] }, /no such column. The columns are id, name, team, boss/],
    [{ columns: ["id"], map: {} }, /not both/],
    [{ map: { id: "INTEGER" } }, /map entry "id"/],
    [{ map: { id: undefined } }, /map entry "id"/],
    [{ map: { id: t.any } }, /map entry "id"/],
    [{ map: { age: DEFAULT } }, /no such column/],
    [{ onConflict: "update" }, /"error" or "ignore" or "replace"/],
    [{ schema: "" }, /schema name/],
    [null, /expected an object/],
  ];
  for (const [options, message] of refusals) assert.throws(() => db.appender("t", options), message);
  assert.throws(() => db.appender(undefined), /table name/);
});

test("a map reads properties, computes values, and gives DEFAULT and NULL", () => {
  using db = openWith(PEOPLE);
  const map = { name: t.varchar.from((person) => person.fullName), id: t.integer, team: DEFAULT, boss: null };
  db.insertSync("t", [{ id: 1, fullName: "Ada King", team: "unread", extra: true }], { map });
  db.insertSync("t", [2, 3], {
    map: { id: t.integer.from((id) => id), boss: t.integer.from((id) => id > 2 ? 1 : undefined) },
  });
  db.insertSync("t", [{}], { map: {} });
  assert.deepEqual(rowsOf(db, "FROM t"), [
    [1, "Ada King", "none", null],
    [2, null, "none", 7],
    [3, null, "none", 1],
    [null, null, "none", 7],
  ]);
});

test("a map's type must be the column's, and the error names both", () => {
  using db = openWith("CREATE TABLE t (a INTEGER, b STRUCT(x DECIMAL(9,2))[])");
  const list = (scale) => t.list(t.struct({ x: t.decimal(9, scale) }));
  assert.throws(() => db.appender("t", { map: { b: list(3) } }), {
    constructor: TypeMismatchError,
    column: "b",
    columnIndex: 1,
    provided: "STRUCT(x DECIMAL(9,3))[]",
    expected: "STRUCT(x DECIMAL(9,2))[]",
    message: /column "b" \(index 1\).*DECIMAL\(9,3\).*DECIMAL\(9,2\)/,
  });
  db.appender("t", { map: { b: list(2) } }).close();
});

test("a map takes a column by the type that it is made of, whatever its name or collation", () => {
  using db = openWith(`CREATE TYPE mood AS ENUM ('up', 'down'); CREATE TYPE amount AS BIGINT;
    CREATE TABLE t (a mood, b amount, c VARCHAR COLLATE NOCASE)`);
  db.insertSync("t", [{ a: "up", b: 1, c: "x" }], { map: { a: t.enum(["up", "down"]), b: t.bigint, c: t.varchar } });
  assert.deepEqual(rowsOf(db, "FROM t"), [["up", 1n, "x"]]);
});

test("what a map could only read as a row of defaults is refused", () => {
  using db = openWith(PEOPLE);
  using rows = db.appender("t", { map: { id: t.integer } });
  for (const row of [[1], 1, "1", null, new Map([["id", 1]]), Promise.resolve({ id: 1 })]) {
    assert.throws(() => rows.append(row), /expected a record/);
  }
});

test("columns go in as typed arrays or arrays, in order with rows", () => {
  using db = openWith(PEOPLE);
  using rows = db.appender("t");
  rows.append({ id: -1 });
  const ids = Int32Array.from({ length: 5_001 }, (_, index) => index - 1).subarray(1);
  rows.appendColumns({ ID: ids, boss: Float64Array.from(ids) });
  rows.appendColumns({
    id: [5_000, 5_001, 5_002],
    team: [undefined, DEFAULT, "none"],
    boss: BigInt64Array.of(7n, 7n, 7n),
  });
  rows.appendColumns({ id: [] });
  rows.append({ id: 5_003 });
  rows.flush();
  const expected = `(SELECT i::INTEGER id, NULL::VARCHAR AS name, 'none' team,
    if(i BETWEEN 0 AND 4999, i, 7)::INTEGER boss FROM range(-1, 5004) r(i))`;
  assert.equal(differences(db, "t", expected), 0);
});

test("columns are taken whole or not at all, and the error gives the row", () => {
  using db = openWith("CREATE TABLE t (a TINYINT, b VARCHAR[])");
  using rows = db.appender("t");
  rows.append([1, ["kept"]]);
  for (const at of [0, 3, 2_047, 2_048, 4_999]) {
    const a = new Int32Array(5_000).fill(300, at, at + 1);
    using fresh = db.appender("t");
    assert.throws(() => fresh.appendColumns({ a }), { name: "TypeMismatchError", column: "a", row: at });
    assert.throws(() => rows.appendColumns({ a, b: Array(5_000).fill(["lost"]) }), { column: "a" });
  }
  assert.throws(() => rows.appendColumns({ b: [["x"], ["y", 1]] }), { path: "[1]", provided: "number" });
  assert.throws(() => rows.appendColumns({ a: [1, 2], b: [null] }), /column "b".*length 2/);
  assert.throws(() => rows.appendColumns({ a: 1 }), /an array or a typed array/);
  assert.throws(() => rows.appendColumns({ c: [1] }), /columns are a, b/);
  assert.throws(() => rows.appendColumns([[1], [null]]), /an array for each column/);
  rows.append([2, ["after"]]);
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, ["kept"]], [2, ["after"]]]);
});

test("a column that the map makes NULL is NULL in appendColumns too", () => {
  using db = openWith(PEOPLE);
  using rows = db.appender("t", { map: { id: t.integer, boss: null } });
  rows.appendColumns({ id: [1] });
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, null, "none", null]]);
});

test("values are copied as they are appended, so their objects can be used again", () => {
  using db = openWith("CREATE TABLE t (a INTEGER, b BLOB, c INTEGER[])");
  using rows = db.appender("t");
  const [row, a] = [{ a: 1, b: Uint8Array.of(1), c: [1] }, Int32Array.of(2)];
  rows.append(row);
  rows.appendColumns({ a });
  row.a =
    row.b[0] =
    row.c[0] =
    a[0] =
      9;
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, Uint8Array.of(1), [1]], [2, null, null]]);
});

test("clear drops the buffered rows, and close writes them once", () => {
  using db = openWith(PEOPLE);
  const rows = db.appender("t");
  rows.appendColumns({ id: new Int32Array(5_000) });
  rows.clear();
  rows.append({ id: 1 });
  rows.close();
  rows.close();
  assert.deepEqual(rowsOf(db, "SELECT id FROM t"), [[1]]);
  for (const method of ["append", "appendAll", "appendColumns", "flush", "clear"]) {
    assert.throws(() => rows[method]([]), { kind: "Closed" });
  }
});

test("closing a connection flushes and closes its appenders", () => {
  using db = openWith(PEOPLE);
  const connection = db.connect();
  using rows = connection.appender("t");
  rows.append({ id: 1 });
  connection.close();
  assert.equal(countOf(db), 1);
  assert.throws(() => rows.append({ id: 2 }), { kind: "Closed" });
});
