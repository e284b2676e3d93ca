import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { same } from "../support/index.ts";
import { thorough } from "../support/size.ts";

const shapeOf = ({ columns }) => columns.map(({ name, type }) => `${name} ${type}`);

test("querySync gives plain objects, and columns that are not enumerable, also when empty", () => {
  using db = open();
  const rows = db.querySync("SELECT 1 AS id, 'Huey' AS name");
  assert.deepEqual(rows, [{ id: 1, name: "Huey" }]);
  assert.deepEqual(Object.keys(rows), ["0"]);
  assert.deepEqual(shapeOf(rows), ["id INTEGER", "name VARCHAR"]);
  assert.deepEqual(shapeOf(db.querySync("SELECT [1.5] AS sizes WHERE false")), ["sizes DECIMAL(2,1)[]"]);
});

test("rows keep their order and values across chunks, also in a wide result", () => {
  using db = open();
  const columns = Array.from({ length: 40 }, (_, index) => `nullif(i::INTEGER + ${index}, 2100)`);
  const rows = db.querySync(`SELECT ${columns} FROM range(4100) AS rows (i)`, [], { rowMode: "array" });
  assert.equal(rows.length, 4100);
  assert.ok(rows.every((row, i) => row.every((value, index) => value === (i + index === 2100 ? null : i + index))));
});

test("firstSync gives the first row or undefined, without computing the rest", () => {
  using db = open();
  assert.deepEqual(db.firstSync("SELECT range AS i FROM range(10_000_000_000_000)"), { i: 0n });
  assert.equal(db.firstSync("SELECT 1 WHERE false"), undefined);
});

test("firstSync of a write makes the whole write", () => {
  using db = open();
  db.runSync("CREATE TABLE numbers (i INTEGER)");
  for (const start of ["", "WITH unused AS (SELECT 1)"]) {
    assert.deepEqual(db.firstSync(`${start} INSERT INTO numbers FROM range(50_000) RETURNING i`), { i: 0 });
  }
  assert.deepEqual(db.firstSync("SELECT count(*) AS n FROM numbers"), { n: 100_000n });
});

test("columnsSync gives a typed array for a number column with no NULL, else an array", () => {
  using db = open();
  const text =
    "SELECT i, i::INTEGER AS n, i / 2 AS half, nullif(n, 4999) AS late, i > 0 AS flag FROM range(5000) r (i)";
  const { i, n, half, late, flag } = db.columnsSync(text);
  const numbers = Array.from({ length: 5000 }, (_, index) => index);
  assert.deepEqual(i, BigInt64Array.from(numbers, BigInt));
  assert.deepEqual(n, Int32Array.from(numbers));
  assert.deepEqual(half, Float64Array.from(numbers, (number) => number / 2));
  assert.deepEqual(late, numbers.with(4999, null));
  assert.deepEqual(flag, numbers.map((number) => number > 0));
});

test("columnsSync gives every value of columns of many megabytes", thorough, () => {
  using db = open();
  const { n, half, late } = db.columnsSync(
    "SELECT i::INTEGER AS n, i / 2 AS half, nullif(i, 1_999_990)::INTEGER AS late FROM range(2_000_001) r(i)",
  );
  assert.deepEqual([n, half, late].map(({ length }) => length), [2_000_001, 2_000_001, 2_000_001]);
  assert.equal(
    n.findIndex((value, i) => value !== i || half[i] !== i / 2 || late[i] !== (i === 1_999_990 ? null : i)),
    -1,
  );
});

test("columnsSync follows the valueMode, and keeps its kinds of array when empty", () => {
  using db = open();
  const text = "SELECT 1::BIGINT AS a, 1.5 AS b, 'x' AS c";
  same(db.columnsSync(text, [], { valueMode: "plain" }), { a: Float64Array.of(1), b: Float64Array.of(1.5), c: ["x"] });
  same(db.columnsSync(text, [], { valueMode: "json" }), { a: [1], b: ["1.5"], c: ["x"] });
  same(db.columnsSync(`${text} WHERE false`), { a: new BigInt64Array(0), b: [], c: [] });
});

test("runSync counts the rows that a statement changed", () => {
  using db = open();
  for (
    const [text, changes] of [
      ["CREATE TABLE ducks (id INTEGER PRIMARY KEY, age INTEGER)", 0],
      ["INSERT INTO ducks SELECT range, 0 FROM range(5)", 5],
      ["INSERT OR IGNORE INTO ducks VALUES (0, 0), (5, 0)", 1],
      ["UPDATE ducks SET age = 1 WHERE id < 2", 2],
      ["UPDATE ducks SET age = 1 WHERE false", 0],
      ["UPDATE ducks SET age = 2 WHERE id < 3 RETURNING id", 3],
      ["WITH old AS (SELECT 5) DELETE FROM ducks WHERE id IN (FROM old) RETURNING *", 1],
      ["MERGE INTO ducks USING (SELECT 1 AS id) USING (id) WHEN MATCHED THEN DELETE", 1],
      ["CREATE TABLE copied AS FROM ducks", 4],
      ["TRUNCATE copied", 4],
      ["SELECT 7", 0],
      ["SELECT 1 AS returning", 0],
      ["EXPLAIN DELETE FROM ducks RETURNING *", 0],
      ["DELETE FROM ducks; INSERT INTO ducks VALUES (1, 1)", 1],
      ["DROP TABLE ducks", 0],
    ]
  ) assert.deepEqual(db.runSync(text), { changes }, text);
});

test("repeated column names become a, a_1, and never take another column's name", () => {
  using db = open();
  const text = "SELECT 1 AS a, 2 AS a, 3 AS a_1, 4 AS a, 5 AS A";
  assert.deepEqual(db.firstSync(text), { a: 1, a_2: 2, a_1: 3, a_3: 4, A: 5 });
  assert.deepEqual(Object.keys(db.columnsSync(text)), db.querySync(text).columns.map(({ name }) => name));
  assert.deepEqual(db.firstSync("SELECT 1 AS a, 2 AS a"), { a: 1, a_1: 2 });
});

test("__proto__ is an ordinary own property", () => {
  using db = open();
  const text = "SELECT {'admin': true} AS __proto__";
  for (const result of [db.firstSync(text), db.querySync(text)[0], db.columnsSync(text)]) {
    assert.deepEqual(Object.keys(result), ["__proto__"]);
    assert.equal(Object.getPrototypeOf(result), Object.prototype);
    assert.equal(result.admin, undefined);
  }
});
