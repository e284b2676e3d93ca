import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Decimal, Interval, open, sql, t, Uuid } from "../../mod.ts";
import { root, same } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { equalsQuery, rowsOf, typesOf, upTo } from "./support.ts";

const day = Temporal.PlainDate.from("2024-02-29");
const ID = "00112233-4455-6677-8899-aabbccddeeff";

// The values of a column, its type, and those values as SQL.
const COLUMNS = [
  [[1, null, -2147483648], "INTEGER", "1, NULL, -2147483648"],
  [[1, 2 ** 31], "BIGINT", "1, 2147483648"],
  [[1, 2n], "BIGINT", "1, 2"],
  [[1, 0.5, NaN], "DOUBLE", "1, 0.5, 'NaN'"],
  [[1, -0], "DOUBLE", "1, '-0.0'"],
  [[2 ** 63], "DOUBLE", "9223372036854775808"],
  [[3n, 0.5], "DOUBLE", "3, 0.5"],
  [[2n ** 53n + 1n, 0.5], "JSON", "'9007199254740993', '0.5'"],
  [[2n ** 60n, 2n ** 64n, 1], "HUGEINT", "1152921504606846976, 18446744073709551616, 1"],
  [[true, undefined], "BOOLEAN", "true, NULL"],
  [["2024-02-29", "12"], "VARCHAR", "'2024-02-29', '12'"],
  [[null, undefined], "VARCHAR", "NULL, NULL"],
  [[1.5, "a", true, 7n], "VARCHAR", "'1.5', 'a', 'true', '7'"],
  [[1, true], "JSON", "'1', 'true'"],
  [["a", { b: 1 }, [2], null], "JSON", `'"a"', '{"b":1}', '[2]', NULL`],
  [["a", day], "JSON", `'"a"', '"2024-02-29"'`],
  [
    [new Date(1), Temporal.Instant.fromEpochMilliseconds(2)],
    "TIMESTAMPTZ",
    "'1970-01-01 00:00:00.001Z', '1970-01-01 00:00:00.002Z'",
  ],
  [[day], "DATE", "'2024-02-29'"],
  [[day, day.toPlainDateTime("01:02")], "TIMESTAMP", "'2024-02-29', '2024-02-29 01:02:00'"],
  [[day, day.toPlainDateTime("00:00:00.000000001")], "TIMESTAMP_NS", "'2024-02-29', '2024-02-29 00:00:00.000000001'"],
  [[Decimal.from("1.25"), Decimal.from("100.5")], "DECIMAL(5,2)", "1.25, 100.5"],
  [[Decimal.from("1.25"), 7], "DECIMAL(12,2)", "1.25, 7"],
  [[Uuid.parse(ID)], "UUID", `'${ID}'`],
  [[Interval.from({ days: 2 })], "INTERVAL", "'2 days'"],
  [[Uint8Array.of(97)], "BLOB", "'a'"],
  [[[], [1, null], [0.5]], "DOUBLE[]", "[], [1, NULL], [0.5]"],
  [[[]], "VARCHAR[]", "[]"],
  [[["a", 1]], "VARCHAR[]", "['a', '1']"],
  [[[[1], "a"]], "JSON[]", `['[1]', '"a"']`],
  [[Float32Array.of(0.5), []], "FLOAT[]", "[0.5], []"],
  [[Float32Array.of(0.5), [0.1]], "DOUBLE[]", "[0.5], [0.1]"],
  [[Int8Array.of(-1), Uint32Array.of(2 ** 32 - 1)], "BIGINT[]", "[-1], [4294967295]"],
  [
    [{ a: 1 }, null, { b: ["x"], a: "y" }],
    "STRUCT(a VARCHAR, b VARCHAR[])",
    "{a: '1', b: NULL}, NULL, {a: 'y', b: ['x']}",
  ],
  [[new Map([["a", 1]]), new Map([[2, 0.5]])], "MAP(VARCHAR, DOUBLE)", "MAP {'a': 1}, MAP {'2': 0.5}"],
  [[new Set([1]), [2]], "INTEGER[]", "[1], [2]"],
  [[Uint8Array.of(97).buffer, Uint8Array.of(98)], "BLOB", "'a', 'b'"],
  [[new URL("https://example.com/a"), "b"], "VARCHAR", "'https://example.com/a', 'b'"],
  [[{}], "JSON", "'{}'"],
  [[{ a: 1 }, { A: 2 }], "JSON", `'{"a":1}', '{"A":2}'`],
  [[{ "": 1 }], "JSON", `'{"":1}'`],
];

test(
  "a column takes the narrowest type that holds all its values, as rows, as an array and as an iterable",
  thorough,
  () => {
    using db = open();
    for (const [values, type, literals] of COLUMNS) {
      const casts = literals.match(/(?:'[^']*'|\[[^\]]*\]|\{[^}]*\}|[^,])+/g).map((value) => `((${value})::${type})`);
      const query = `FROM (VALUES ${casts}) AS t(v)`, rows = values.map((v) => ({ v }));
      for (const data of [rows, { v: values }, rows.values()]) equalsQuery(db, data, query);
      if (!type.startsWith("STRUCT")) same(typesOf(db, rows.toReversed()), typesOf(db, rows));
    }
  },
);

test("the last of many rows counts, columns come in order of first appearance, and a missing key is NULL", () => {
  using db = open();
  const rows = [...upTo(20_000).map((b) => b % 2 ? { b, a: "x" } : { b }), { c: true, b: 0.5 }];
  equalsQuery(
    db,
    rows,
    "SELECT if(i < 20000, i, 0.5)::DOUBLE AS b, if(i % 2, 'x', NULL) AS a, if(i = 20000, true, NULL) AS c FROM range(20001) r(i)",
  );
});

test("one odd row among many that are alike decides the types as it would among few", () => {
  using db = open();
  const usual = { n: 1, x: 0.5, s: "a", b: true, none: null, nested: { a: 1 }, toString: 1 };
  const cycle = {};
  cycle.a = cycle;
  const changes = [{ n: -0 }, { n: 2 ** 31 }, { n: 1n }, { x: "a" }, { s: [1] }, { b: 0 }, { none: 1 }, { extra: 1 }];
  const oddRows = [...changes, { nested: { a: 0.5 } }, { nested: cycle }].map((change) => ({ ...usual, ...change }));
  const rowsWith = (odd) => Array(9000).fill(usual).with(8500, odd);
  for (const odd of [...oddRows, { x: 1, n: 0.5 }, {}]) same(typesOf(db, rowsWith(odd)), typesOf(db, [usual, odd]));
  assert.throws(() => typesOf(db, rowsWith([1])), /row 8500 is array.*from\(\)/);
});

test("every JSON file of rows in vega-datasets reads back the same", thorough, () => {
  using db = open(undefined, { valueMode: "json" });
  function agrees(read, given) {
    if (given === null || given === undefined) return read === null;
    if (typeof given !== "object") return read === given || read === String(given);
    return [...Object.keys(given), ...Object.keys(read)].every((key) => agrees(read[key], given[key]));
  }
  const folder = join(root, "node_modules/vega-datasets/data");
  let tables = 0;
  for (const name of readdirSync(folder).filter((name) => name.endsWith(".json"))) {
    const rows = JSON.parse(readFileSync(join(folder, name), "utf8"));
    if (!Array.isArray(rows)) continue;
    const read = rowsOf(db, rows);
    assert.equal(read.length, rows.length, name);
    assert.equal(rows.findIndex((row, index) => !agrees(read[index], row)), -1, name);
    tables++;
  }
  assert.ok(tables > 30);
});

test("typed arrays keep their types, and what columns() gives reads back", () => {
  using db = open();
  const query = `SELECT i::TINYINT a, i::UTINYINT b, i::USMALLINT c, i::UINTEGER d, i::BIGINT e, i::UBIGINT f,
    i::FLOAT g, i / 3 h, nullif(i, 2)::INTEGER j, 'n' || i k FROM (SELECT range % 100 AS i FROM range(5000))`;
  equalsQuery(db, db.columnsSync(query), query);
  equalsQuery(db, { a: Float16Array.of(1.5), b: Uint8ClampedArray.of(7) }, "SELECT 1.5::FLOAT a, 7::UTINYINT b");
  assert.throws(() => rowsOf(db, { a: [1], b: [1, 2] }), /column "b" has 2 values, but "a" has 1/);
  assert.throws(() => rowsOf(db, { a: 1 }), /column "a" is number 1, expected an array.*give \[row\]/);
});

test("`columns` states some types, adds columns that no row has, and computes others", () => {
  using db = open();
  const columns = { none: t.uuid, day: t.date, next: t.integer.from((row) => row.n + 1) };
  const rows = [{ n: 1, day: "2024-02-29" }];
  const query = "SELECT 1 AS n, DATE '2024-02-29' AS day, NULL::UUID AS none, 2 AS next";
  for (const data of [rows, rows.values()]) equalsQuery(db, data, query, { columns });
  equalsQuery(db, { n: Int32Array.of(1), s: ["1.5"] }, "SELECT 1::DOUBLE n, 1.5::DECIMAL(4,2) s", {
    columns: { n: t.double, s: t.decimal(4, 2) },
  });
  for (const data of [["a"], new Set(["a"])]) {
    equalsQuery(db, data, "SELECT 'a' AS word", { columns: { word: t.varchar.from((word) => word) } });
  }
  assert.throws(() => rowsOf(db, { a: [1] }, { columns: { b: t.integer } }), /names "b", but the data has a/);
  assert.throws(() => sql.table([], { column: {} }), /got the key "column"/);
  assert.throws(() => sql.table([], { columns: { a: "INTEGER" } }), /type of column "a" of sql.table\(\)/);
});

test("empty data needs `columns`", () => {
  using db = open();
  for (const make of [() => [], () => ({}), () => [].values()]) {
    assert.throws(() => rowsOf(db, make()), /the data is empty.*`columns`/);
    equalsQuery(db, make(), "SELECT 1 AS a LIMIT 0", { columns: { a: t.integer } });
  }
  equalsQuery(db, { a: new Int32Array(0), b: [] }, "SELECT 1 AS a, '' AS b LIMIT 0");
});

test("a value that does not fit names its row, column and path, and only if the query reads it", () => {
  using db = open();
  const rowsWith = (bad) => upTo(5000).map((id) => ({ id, pet: { tags: id === 4321 ? ["a", bad] : [] } }));
  const where = { name: "TypeMismatchError", row: 4321, column: "pet", columnIndex: 1, path: ".tags[1]" };
  for (const bad of [Symbol(), () => 1, new WeakSet(), "\ud800"]) {
    const rows = rowsWith(bad);
    assert.throws(() => rowsOf(db, rows), where);
    assert.throws(() => rowsOf(db, { id: rows.map(({ id }) => id), pet: rows.map(({ pet }) => pet) }), where);
    same(db.firstSync(sql`SELECT max(id) AS id FROM ${sql.table(rows)}`), { id: 4999 });
  }
  assert.throws(() => rowsOf(db, rowsWith(1), { columns: { pet: t.struct({ tags: t.list(t.varchar) }) } }), where);
  assert.throws(() => rowsOf(db, [{ at: new Date(NaN) }]), { row: 0, column: "at" });
  for (const row of [null, 7, [1], new Map()]) {
    assert.throws(() => rowsOf(db, [{ a: 1 }, row]), /row 1 is .*expected an object/);
  }
  for (const data of [null, "text", 7, new Int32Array(1), () => [], Promise.resolve([])]) {
    assert.throws(() => sql.table(data), { name: "TypeError", message: /data of sql.table\(\)/ });
  }
});

test("awkward keys are names like any other, or a clear error", () => {
  using db = open();
  const keys = ["__proto__", "constructor", "toString", 'a"b', "a\n`${b}`", "é", "É"];
  const full = Object.fromEntries(keys.map((key, index) => [key, index]));
  const empty = Object.fromEntries(keys.map((key) => [key, null]));
  const rows = upTo(3000).map((n) => n % 2 ? {} : full), expected = upTo(3000).map((n) => n % 2 ? empty : full);
  for (const data of [rows, rows.values()]) assert.equal(JSON.stringify(rowsOf(db, data)), JSON.stringify(expected));
  assert.equal(JSON.stringify(rowsOf(db, [{ v: full }, { v: {} }])), JSON.stringify([{ v: full }, { v: empty }]));
  equalsQuery(db, [{ "": 1, a: 2 }], "SELECT 1 AS column0, 2 AS a");
  assert.throws(() => rowsOf(db, [{ id: 1 }, { ID: 2 }]), /"id" and "ID" have the same name/);
  assert.throws(() => rowsOf(db, [{ "a\0": 1 }]), /NUL/);
});

test("instances of classes are rows, and `columns` reaches their getters", () => {
  using db = open();
  class Point {
    constructor(public x, public next?) {}
    get double() {
      return this.x * 2;
    }
  }
  const query = "SELECT 1 AS x, {x: 2, next: NULL::VARCHAR} AS next, 2 AS double";
  const rows = [new Point(1, new Point(2))];
  for (const data of [rows, rows.values()]) equalsQuery(db, data, query, { columns: { double: t.integer } });
});

test("a table has at most 4,096 columns, and a nested object with more keys is JSON", () => {
  using db = open();
  const wide = (count) => Object.fromEntries(upTo(count).map((n) => [`k${n}`, n]));
  same(db.firstSync(sql`SELECT k4095 FROM ${sql.table([wide(4096)])}`), { k4095: 4095 });
  assert.throws(() => rowsOf(db, [wide(4097)]), /more than 4096 columns/);
  const rows = upTo(5000).map((n) => ({ votes: { [`user${n}`]: n }, at: n < 4096 ? null : { x: n } }));
  same(typesOf(db, rows), { votes: "JSON", at: "STRUCT(x INTEGER)" });
  same(rowsOf(db, rows).at(-1), { votes: '{"user4999":4999}', at: { x: 4999 } });
});

test("a cycle is an error for a query that reads it", () => {
  using db = open();
  const node = { id: 1, children: [] };
  node.children.push({ parent: node }, { parent: node });
  for (const make of [() => [node], () => [node].values()]) {
    assert.throws(() => rowsOf(db, make()), { column: "children", row: 0, message: /no cycle/ });
    same(db.firstSync(sql`SELECT id FROM ${sql.table(make())}`), { id: 1 });
  }
});
