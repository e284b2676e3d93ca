import assert from "node:assert/strict";
import { test } from "node:test";
import { Decimal, Interval, open, t, TimeTz, typed, Uuid } from "../../mod.ts";
import { isEngine2 } from "../support/engines.ts";
import { same } from "../support/index.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

const { Instant, PlainDate, PlainDateTime, PlainTime } = Temporal;

test("an array fills ? and $1, and an object fills $name in any letter case", () => {
  using db = open();
  assert.deepEqual(valueOf(db, "SELECT [?, ?]", [1, 2]), [1, 2]);
  assert.deepEqual(valueOf(db, "SELECT [$2, $1, $2]", [1, 2]), [2, 1, 2]);
  assert.deepEqual(valueOf(db, 'SELECT [$b, $A, $a, $"1 c"]', { a: 1, B: 2, "1 c": 3 }), [2, 1, 1, 3]);
  assert.equal(valueOf(db, "SELECT $__proto__", JSON.parse('{"__proto__": 1}')), 1);
});

test("a dozen parameters each keep their place", () => {
  using db = open();
  const values = Array.from({ length: 12 }, (_, index) => index);
  assert.deepEqual(valueOf(db, `SELECT [${values.map(() => "?")}]`, values), values);
});

test("where the statement wants no type, a value has its own", () => {
  using db = open();
  for (
    const [value, type, text = String(value)] of [
      [true, "BOOLEAN"],
      [-(2 ** 31), "INTEGER"],
      [2 ** 31, "BIGINT"],
      [1.5, "DOUBLE"],
      [-0, "DOUBLE", "-0.0"],
      [2 ** 63, "DOUBLE", "9.223372036854776e+18"],
      [1n, "BIGINT"],
      [2n ** 63n, "HUGEINT"],
      [2n ** 127n, "BIGNUM"],
      ["a\0b", "VARCHAR"],
      [Uint8Array.of(97, 0, 98).subarray(1), "BLOB", "\\x00b"],
      [Decimal.from("-12.30"), "DECIMAL(4,2)"],
      [Uuid.fromBigInt(1n), "UUID"],
      [new Date(1), "TIMESTAMP WITH TIME ZONE", "1970-01-01 00:00:00.001+00"],
      [new Instant(1000n), "TIMESTAMP WITH TIME ZONE", "1970-01-01 00:00:00.000001+00"],
      [new Instant(0n).toZonedDateTimeISO("Asia/Tokyo"), "TIMESTAMP WITH TIME ZONE", "1970-01-01 00:00:00+00"],
      [new PlainDate(2024, 2, 29), "DATE"],
      [new PlainTime(1), "TIME"],
      [PlainTime.from("01:00:00.000000001"), "TIME_NS"],
      [new TimeTz(new PlainTime(1), 1800), "TIME WITH TIME ZONE", "01:00:00+00:30"],
      [new PlainDateTime(2024, 1, 1), "TIMESTAMP", "2024-01-01 00:00:00"],
      [PlainDateTime.from("2024-01-01T00:00:00.000000001"), "TIMESTAMP_NS", "2024-01-01 00:00:00.000000001"],
      [new Interval(1, 0, 0n), "INTERVAL", "1 month"],
      [Temporal.Duration.from({ weeks: 1 }), "INTERVAL", "7 days"],
      [[], '"NULL"[]', "[]"],
      [[null, 1], "INTEGER[]", "[NULL, 1]"],
      [[1, 2n], "BIGINT[]", "[1, 2]"],
      [[[], [1], [1.5]], "DOUBLE[][]", "[[], [1.0], [1.5]]"],
      [[Decimal.from("1.5"), 2], "DECIMAL(11,1)[]", "[1.5, 2.0]"],
      [Float32Array.of(0.5), "FLOAT[]", "[0.5]"],
      [BigUint64Array.of(1n), "UBIGINT[]", "[1]"],
      [{ a: 1, b: ["x"] }, "STRUCT(a INTEGER, b VARCHAR[])", "{'a': 1, 'b': [x]}"],
      [[{ a: 1 }, { b: true }], "STRUCT(a INTEGER, b BOOLEAN)[]", "[{'a': 1, 'b': NULL}, {'a': NULL, 'b': true}]"],
      [new Map([["a", 1]]), "MAP(VARCHAR, INTEGER)", "{a=1}"],
      [null, '"NULL"', null],
    ]
  ) assert.deepEqual(valueOf(db, "SELECT [typeof(v), v::VARCHAR] FROM (SELECT ? AS v)", [value]), [type, text]);
});

test("a value that fits exactly takes the type that the statement wants", () => {
  using db = open();
  assert.equal(valueOf(db, "SELECT coalesce(?, 2::BIGINT)", [1]), 1n);
  same(valueOf(db, "SELECT coalesce(?, 0.2)", [0.1]), new Decimal(1n, 1));
  assert.equal(valueOf(db, "SELECT ?::JSON", [{ a: [1n] }]), '{"a":[1]}');
  same(valueOf(db, "SELECT ?::MAP(VARCHAR, INTEGER)", [{ a: 1 }]), new Map([["a", 1]]));
});

test("a value that does not fit exactly keeps its own type, and is compared unchanged", () => {
  using db = open();
  assert.deepEqual(valuesOf(db, "SELECT i FROM (VALUES (1), (2)) v (i) WHERE i < ?", [1.5]), [1]);
  for (
    const [type, stored, near, exact] of [
      ["INTEGER", "2", 1.5, 2],
      ["TINYINT", "1", 257, 1n],
      ["UINTEGER", "4294967295", -1, 2 ** 32 - 1],
      ["BIGINT", "9007199254740993", 2 ** 53, 2n ** 53n + 1n],
      ["FLOAT", "0", 1e-60, 0],
      ["DECIMAL(4,1)", "0.1", 0.14, 0.1],
      ["DECIMAL(4,1)", "0.1", Decimal.from("0.14"), Decimal.from("0.10")],
      ["DATE", "2024-01-01", new Date("2024-01-01T12:00Z"), new Date("2024-01-01T00:00Z")],
      ["TIMESTAMP_S", "1970-01-01", new Date(200), new Date(0)],
      ["TIMESTAMP", "2024-01-01", PlainDateTime.from("2024-01-01T00:00:00.000000001"), new PlainDate(2024, 1, 1)],
    ]
  ) {
    db.runSync(`CREATE OR REPLACE TABLE one AS SELECT '${stored}'::${type} AS v`);
    // One plan serves both, in either order.
    const found = [near, exact, near].map((value) => valueOf(db, "SELECT v = ? FROM one", [value]));
    assert.deepEqual(found, [false, true, false], type);
  }
});

test("one parameter can be both tested for NULL and compared", () => {
  using db = open();
  const text =
    "SELECT i FROM (VALUES (1, 'a'), (2, 'b')) v (i, s) WHERE ($i IS NULL OR i = $i) AND (s = $s OR $s IS NULL)";
  const found = [[2, null], [null, "a"], [null, null], [1, "b"]].map(([i, s]) => valuesOf(db, text, { i, s }));
  assert.deepEqual(found, [[2], [1], [1, 2], []]);
});

test("a time with nanoseconds can be inserted into every coarser type", () => {
  using db = open();
  const time = PlainDateTime.from("2024-01-01T00:00:00.123456789");
  for (const type of ["TIMESTAMP", "TIMESTAMP_MS", "TIMESTAMP_S", "TIMESTAMPTZ", "DATE"]) {
    for (const value of [time, time.toZonedDateTime("UTC").toInstant()]) {
      db.runSync(`CREATE OR REPLACE TABLE one (v ${type}); INSERT INTO one VALUES (?)`, [value]);
      assert.equal(valueOf(db, "SELECT v = '2024-01-01 00:00:00.123456789' FROM one"), true, type);
    }
  }
});

test("as a TIMESTAMP a Date is UTC, whatever the engine's TimeZone", () => {
  using db = open(":memory:", { config: { TimeZone: "Asia/Tokyo" } });
  db.runSync("CREATE TABLE times (a TIMESTAMP, b TIMESTAMP_S, c TIMESTAMP[])");
  db.runSync("INSERT INTO times VALUES (?, ?, ?)", [new Date(0), new Date(1), [new Date(0)]]);
  const epoch = "1970-01-01T00:00:00";
  assert.deepEqual(db.firstSync("FROM times", [], { valueMode: "json" }), { a: epoch, b: epoch, c: [epoch] });
});

test("as a DATE a ZonedDateTime is its own day, and a Date is that of UTC", () => {
  using db = open(":memory:", { config: { TimeZone: "Asia/Tokyo" } });
  const evening = Temporal.ZonedDateTime.from("2023-12-31T21:00[America/New_York]");
  const days = [evening, evening.startOfDay(), new Date(evening.epochMilliseconds)];
  assert.deepEqual(
    valueOf(db, "SELECT [?::DATE, ?::DATE, ?::DATE]::VARCHAR", days),
    "[2023-12-31, 2023-12-31, 2024-01-01]",
  );
});

test("a value with no parameter says why, where that shows", () => {
  using db = open();
  assert.throws(() => db.querySync("SELECT 'a' LIKE '%?%'", ["a"]), /Inside quotes/);
  assert.throws(() => db.querySync("SELECT :Name", { name: "a" }), /Write it as \$name/);
  assert.throws(() => db.querySync("SELECT 'a'", ["a"]), /1 was given$/);
});

test("typed() states a type, also for NULL, and refuses what does not fit it", () => {
  using db = open();
  for (const [value, type] of [[7, t.utinyint], [null, t.list(t.date)], [[], t.list(t.uuid)], [{}, t.json]]) {
    assert.equal(valueOf(db, "SELECT typeof(?)", [typed(value, type)]), String(type));
  }
  assert.throws(() => db.querySync("SELECT $ids", { ids: typed([1, 300], t.list(t.tinyint)) }), {
    name: "TypeMismatchError",
    column: "$ids",
    path: "[1]",
    expected: "TINYINT",
    provided: "number",
  });
  assert.throws(() => typed(1, "INTEGER"), /a type from t/);
  assert.throws(() => typed(1, t.any), /a type that values can have/);
});

test("undefined, or too few or too many parameters, is an error that names the parameter", () => {
  using db = open();
  for (
    const [text, params, message] of [
      ["SELECT ?, ?", [1, undefined], /parameter \$2: got undefined/],
      ["SELECT $a", { a: { b: [undefined] } }, /at \$a\.b\[0\]: got undefined/],
      ["SELECT ?", undefined, /\$1 has no value/],
      ["SELECT ?, ?", [1], /\$2 has no value: the SQL has 2, and 1 was given/],
      ["SELECT ?", [1, 2], /\$2 is not in the SQL/],
      ["SELECT $a, $b", { a: 1 }, /\$b has no value/],
      ["SELECT $constructor", {}, /\$constructor has no value/],
      ["SELECT $a", { a: 1, c: 2 }, /\$c is not in the SQL/],
      ["SELECT $a", { a: 1, A: 2 }, /\$A is given twice/],
      ["SELECT $a", { $a: 1 }, /give its key without the \$/],
      ["SELECT $a", [1], /an object for \$name/],
      ["SELECT ?, $a", [1], /mixes positional parameters/],
      ["SELECT ?", "a", /Invalid parameters: got string/],
    ]
  ) assert.throws(() => db.querySync(text, params), message);
});

test("a value with no SQL type is refused, with the path to it", () => {
  using db = open();
  const cycle = [];
  cycle.push(cycle);
  const values = [Symbol(), () => 1, new WeakSet(), new Date(NaN), /a/, "\ud800", { a: 1, A: 2 }];
  if (!isEngine2) values.push({});
  for (const value of values) {
    assert.throws(() => db.querySync("SELECT ?", [{ in: value }]), { name: "TypeMismatchError", message: /\$1\.in/ });
  }
  assert.throws(() => db.querySync("SELECT ?", [cycle]), /no cycle/);
  assert.throws(() => db.querySync("SELECT ?", [[1, "a"]]), /at \$1\[1\].*state a type with typed/);
});

test("a long list of a large ENUM binds", () => {
  using db = open();
  db.runSync("CREATE TYPE label AS ENUM (SELECT 'l' || range FROM range(5000))");
  const labels = Array.from({ length: 2000 }, (_, index) => `l${4999 - index}`);
  assert.deepEqual(valueOf(db, "SELECT ?::label[]", [labels]), labels);
});

test("a list of numbers keeps every value, at any offset in its parameter", () => {
  using db = open();
  for (
    const [type, values] of [
      ["INTEGER", [-(2 ** 31), -1, 2 ** 31 - 1]],
      ["BIGINT", [-(2n ** 63n), -1n, 2n ** 63n - 1n]],
      ["FLOAT", [-0, NaN, -Infinity, 2 ** -149, 1.5]],
      ["DOUBLE", [-0, NaN, Infinity, Number.MIN_VALUE, 0.1]],
    ]
  ) {
    const lists = [values.slice(1), [], values];
    assert.deepEqual(valueOf(db, `SELECT ?::${type}[][]`, [lists]), lists);
    assert.deepEqual(valueOf(db, `SELECT ?::${type}[${values.length}]`, [values]), values);
    assert.deepEqual(valueOf(db, `SELECT ?::${type}[]`, [[...values, null]]), [...values, null]);
  }
});
