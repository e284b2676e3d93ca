import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { t, TypeMismatchError } from "../../mod.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { sized, thorough } from "../support/size.ts";
import { countOf, differences, generate, openWith, rowsOf, valueOf } from "./support.ts";

const WAYS = {
  objects: (db, from) => db.insertSync("t", db.querySync(from)),
  arrays: (db, from) => db.insertSync("t", rowsOf(db, from)),
  columns(db, from) {
    using rows = db.appender("t");
    rows.appendColumns(db.columnsSync(from));
  },
  "a map": (db, from) => {
    const rows = db.querySync(from);
    db.insertSync("t", rows, { map: Object.fromEntries(rows.columns.map(({ name, type }) => [name, type])) });
  },
};

for (const [way, append] of Object.entries(WAYS)) {
  test(`every column of test_all_types() goes back unchanged as ${way}`, () => {
    using db = openWith("CREATE TABLE source AS FROM test_all_types(); CREATE TABLE t AS FROM source LIMIT 0");
    append(db, "FROM source");
    assert.equal(countOf(db), 3);
    assert.equal(differences(db, "t", "source"), 0);
  });
}

test("what columns() gives as typed arrays goes back unchanged", () => {
  const types = ["TINYINT", "UTINYINT", "SMALLINT", "UINTEGER", "BIGINT", "UBIGINT", "FLOAT", "DOUBLE", "DECIMAL(9,2)"];
  using db = openWith(`CREATE TABLE source AS SELECT ${types.map((type, at) => `(i % 101)::${type} c${at}`)},
    DATE '2000-01-01' + i::INTEGER AS "day", i % 2 = 0 AS even FROM range(5000) r(i); CREATE TABLE t AS FROM source LIMIT 0`);
  WAYS.columns(db, "FROM source");
  assert.equal(differences(db, "t", "source"), 0);
});

test("nested values hold past 2,048 rows and 2,048 children, with NULL at every level", thorough, () => {
  using db = openWith(`CREATE MACRO holed(i, n, x) AS ([x])[if(i % n = 0, 2, 1)];
    CREATE TABLE source AS SELECT
      holed(i, 7, [holed(i, 5, [holed(i, 3, [holed(i, 2, i), 1]), []]), NULL])::INTEGER[][][] AS cube,
      [holed(i + j, 4, {tags: holed(j, 3, ['a rather long tag ' || j, NULL]), n: j}) FOR j IN range(i % 4)] AS items,
      range(if(i % 1000 = 1, 2500, 0)) AS long,
      holed(i, 3, [holed(i, 4, [i, NULL]::BIGINT[2]), [1, 2]::BIGINT[2]]::BIGINT[2][2]) AS grid,
      holed(i, 5, MAP {'k' || i: holed(i, 2, {x: [i]}), 'other': NULL}) AS lookup,
      if(i % 2 = 0, [i]::UNION(l BIGINT[], s VARCHAR), holed(i, 3, ('s' || i)::UNION(l BIGINT[], s VARCHAR))) AS either,
      holed(i, 6, {n: i, list: ['x', NULL]}::VARIANT) AS anything
    FROM range(2500) r(i); CREATE TABLE t AS FROM source LIMIT 0`);
  for (const append of [WAYS.objects, WAYS.columns]) {
    db.runSync("DELETE FROM t");
    append(db, "FROM source");
    assert.equal(differences(db, "t", "source"), 0);
  }
});

test("the fields of a NULL struct are NULL, even over a refused row's values", () => {
  using db = openWith("CREATE TABLE t (s STRUCT(a INTEGER, inner_ STRUCT(b VARCHAR)), n INTEGER)");
  using rows = db.appender("t");
  assert.throws(() => rows.append([{ a: 1, inner_: { b: "left over" } }, "x"]), TypeMismatchError);
  rows.append([null, 1]);
  rows.flush();
  assert.deepEqual(rowsOf(db, "SELECT s.a, s.inner_, s.inner_.b FROM t"), [[null, null, null]]);
});

test("a Uint8Array is a BLOB or a UTINYINT[], as its column says", () => {
  using db = openWith("CREATE TABLE t (a BLOB, b UTINYINT[], c BLOB[])");
  const bytes = Uint8Array.of(0, 255);
  db.insertSync("t", [[bytes, bytes, [bytes]]]);
  assert.equal(valueOf(db, "SELECT a = '\\x00\\xFF'::BLOB AND b = [0, 255] AND c = [a] FROM t"), true);
  assert.throws(() => db.insertSync("t", [{ a: [0, 255] }]), { expected: "BLOB", provided: "array" });
  assert.throws(() => db.insertSync("t", [{ c: bytes }]), { expected: "BLOB", path: "[0]" });
});

test("a mismatch tells the column, the row, the path and both types", () => {
  using db = openWith("CREATE TABLE t (id INTEGER, orders STRUCT(sizes TINYINT[])[])");
  assert.throws(() => db.insertSync("t", [{}, {}, { orders: [{ sizes: [] }, { sizes: [1, 2, "x"] }] }]), {
    constructor: TypeMismatchError,
    kind: "MismatchType",
    column: "orders",
    columnIndex: 1,
    row: 2,
    path: "[1].sizes[2]",
    expected: "TINYINT",
    provided: "string",
    message: /column "orders" \(index 1\) of table "t" in row 2, at orders\[1\]\.sizes\[2\]: got string "x"/,
  });
});

test("rows refused deep inside a list leave no trace among those that are taken", thorough, () => {
  using db = openWith("CREATE TABLE t (n INTEGER DEFAULT -1, a VARCHAR[][], b MAP(VARCHAR, INTEGER[2]))");
  using rows = db.appender("t");
  for (const n of generate(5_000, (n) => n)) {
    assert.throws(() => rows.append({ a: [["refused, and long"], null, n % 2 ? ["x", 1] : []], b: { k: [1, "x"] } }));
    rows.append(n % 3 ? [n, [[`${n}`]], { [n]: [n, null] }] : { n });
  }
  rows.flush();
  const expected = `(SELECT i::INTEGER n, if(i % 3 > 0, [[i::VARCHAR]], NULL) a,
    if(i % 3 > 0, MAP {i::VARCHAR: [i, NULL]}, NULL)::MAP(VARCHAR, INTEGER[2]) b FROM range(5000) r(i))`;
  assert.equal(differences(db, "t", expected), 0);
});

test("random nested values equal their SQL literals, however they are appended", thorough, () => {
  using db = openWith("SELECT 1");
  const ways = ["rows", "columns", "map", "past a chunk", "beside defaults", "replace", "one at a time"];
  fc.assert(
    fc.property(arbitraryColumn(), fc.constantFrom(...ways), ({ type, sql, values, literals }, way) => {
      // DuckDB 2.0 crashes as it joins or sorts a TUPLE that holds an ARRAY.
      fc.pre(!/TUPLE.*\[\d/s.test(sql));
      const count = way === "past a chunk" ? 2_100 : values.length;
      const usual = way === "beside defaults" ? `DEFAULT ${literals[0]}` : "";
      db.runSync(`CREATE OR REPLACE TABLE t (n INTEGER PRIMARY KEY, v ${sql} ${usual});
        CREATE OR REPLACE TABLE expected (n INTEGER, v ${sql});
        ${literals.map((literal, n) => `INSERT INTO expected SELECT ${n}, ${literal};`).join("")}`);
      const all = [...generate(count, (n) => usual && n === 0 ? { n } : { n, v: values[n % values.length] })];
      const options = {
        map: { map: { n: t.integer, v: type } },
        replace: { onConflict: way },
      };
      using rows = db.appender("t", options[way]);
      if (way === "replace") db.runSync("INSERT INTO t (n) VALUES (0)");
      if (way === "columns") rows.appendColumns({ n: all.map(({ n }) => n), v: values });
      else if (way === "one at a time") all.forEach((row) => db.insertSync("t", [row]));
      else rows.appendAll(all);
      rows.flush();
      assert.equal(countOf(db), count);
      // Text tells -0 from 0, and a month from 30 days. In a VARIANT it would also tell the order of an object's keys.
      const byText = sql.includes("VARIANT") ? "" : "OR t.v::VARCHAR <> e.v::VARCHAR";
      const wrong = `t JOIN expected e ON t.n % ${values.length} = e.n
        WHERE t.v IS DISTINCT FROM e.v ${byText}`;
      assert.deepEqual(rowsOf(db, `SELECT t.v::VARCHAR, e.v::VARCHAR FROM ${wrong} LIMIT 1`), []);
    }),
    seeded(sized(20, 120)),
  );
});
