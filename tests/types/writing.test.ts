// What each type takes, and what it refuses.
import assert from "node:assert/strict";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { runInNewContext } from "node:vm";
import { Decimal, open, t, TimeTz, typed, Uuid } from "../../mod.ts";
import { valueOf } from "../support/sql.ts";

const { Duration, Instant, PlainDate, PlainDateTime, PlainTime, ZonedDateTime } = Temporal;
const UUID = "00112233-4455-6677-8899-aabbccddeeff";
const tokyo = ZonedDateTime.from("2024-01-01T09:00+09:00[Asia/Tokyo]");
const point = t.struct({ x: t.integer, y: t.integer });
const either = t.union({ n: t.integer, s: t.varchar });

// Each case is a type, the engine's text for a value, and what stands for that value.
function assertWritten(cases) {
  using db = open();
  for (const [type, text, ...values] of cases) {
    db.runSync(`CREATE OR REPLACE TABLE written (v ${type})`);
    db.insertSync("written", values.map((value) => [value]));
    for (const value of values) db.runSync("INSERT INTO written VALUES (?)", [typed(value, type)]);
    assert.deepEqual(valueOf(db, "SELECT list(v::VARCHAR) FROM written"), Array(values.length * 2).fill(text));
  }
}

test("a type also takes values other than its exact ones", () => {
  assertWritten([
    [t.tinyint, "-128", -128, -128n],
    [t.ubigint, "9223372036854775808", 2 ** 63, 2n ** 63n],
    [t.hugeint, "-7", -7, -7n],
    [t.bignum, "18446744073709551616", 2 ** 64, 2n ** 64n],
    [t.decimal(6, 2), "1500.00", 1500, 1500n, "1.5e3", Decimal.from("1500.000")],
    [t.uuid, UUID, UUID.toUpperCase(), `{${UUID}}`, UUID.replaceAll("-", ""), Uuid.parse(UUID)],
    [t.date, "2024-01-01", "2024-01-01", new Date("2024-01-01"), new PlainDateTime(2024, 1, 1), tokyo.startOfDay()],
    [t.date, "2024-01-01", new PlainDate(2024, 1, 1).withCalendar("hebrew")],
    [t.time, "01:02:00", "01:02", new PlainTime(1, 2)],
    [t.timeTz, "01:02:00+02", "01:02+02:00", new TimeTz(new PlainTime(1, 2), 7200)],
    [t.timestamp, "2024-01-01 00:00:00", "2024-01-01", "2024-01-01T02:00+02:00", new Date("2024-01-01"), tokyo],
    [t.timestampTz, "2024-01-01 00:00:00+00", "2024-01-01T00:00Z", new Date("2024-01-01"), tokyo, String(tokyo)],
    [t.interval, "1 year 8 days 01:00:00", "P1Y8DT1H", Duration.from({ years: 1, weeks: 1, days: 1, minutes: 60 })],
    [t.list(t.integer), "[1, 2]", Int32Array.of(0, 1, 2).subarray(1), Uint8Array.of(1, 2), BigInt64Array.of(1n, 2n)],
    [t.array(t.float, 2), "[0.5, 2.0]", Float32Array.of(0.5, 2), Float64Array.of(0.5, 2)],
    [point, "{'x': 1, 'y': NULL}", { x: 1 }, { y: null, X: 1 }],
    [t.map(t.varchar, t.integer), "{a=1}", { a: 1 }, new Map([["a", 1]])],
    [t.json, '{"a":[1,2]}', '{"a":[1,2]}', { a: [1, 2n] }, { a: Uint8Array.of(1, 2) }],
  ]);
});

test("only precision may go, and it goes as in the engine's own cast", () => {
  using db = open();
  const cases = [
    [t.float, "0.1", 0.1],
    [t.decimal(4, 2), "1.005", 1.005],
    [t.decimal(4, 2), "-1.005", "-1.005"],
    [t.decimal(4, 2), "0.004", Decimal.from("0.004")],
    [t.time, "23:59:59.9999999", PlainTime.from("23:59:59.9999999")],
    [t.timestampTz, "1969-12-31 23:59:59.9999999Z", new Instant(-100n)],
  ];
  for (const type of [t.timestamp, t.timestampMs, t.timestampS]) {
    for (const day of ["1969-12-31", "1970-01-01", "2024-12-31"]) {
      for (const fraction of ["5", "4999999", "0005", "9995", "9999999"]) {
        cases.push([type, `${day} 23:59:59.${fraction}`, PlainDateTime.from(`${day}T23:59:59.${fraction}`)]);
      }
    }
  }
  for (const [type, text, value] of cases) {
    assert.equal(valueOf(db, `SELECT '${text}'::${type} = ?`, [typed(value, type)]), true, `${text} as ${type}`);
  }
});

test("everything else is a TypeMismatchError, and nothing is written", () => {
  using db = open();
  const cycle = {};
  cycle.self = cycle;
  for (
    const [type, ...values] of [
      [t.boolean, 1, "true"],
      [t.tinyint, 300, 128, -129n],
      [t.integer, 1.5, "07", true, NaN, Infinity, 2 ** 31],
      [t.uinteger, -1, 2 ** 32],
      [t.bigint, 2 ** 63, 2n ** 63n],
      [t.ubigint, -1n, 2n ** 64n],
      [t.hugeint, 2n ** 127n],
      [t.uhugeint, -1, 2n ** 128n],
      [t.bignum, 0.5, "1.0"],
      [t.float, 1e39, "1"],
      [t.double, "1.5", 1n],
      [t.decimal(4, 2), 100, "99.995", NaN, "", "1,5", true, [1]],
      [t.varchar, 7, "\ud800", Uint8Array.of(97)],
      [t.uuid, UUID.slice(1), UUID.replace("a", "g"), 1n],
      [t.bit, "", "012", 1],
      [t.enum(["sad", "glad"]), "Glad", 0],
      [t.json, "not JSON", "", NaN, { a: new Map() }, [new Date(NaN)], cycle],
      [t.blob, "abc", [1], Uint16Array.of(1)],
      [t.geometry, "POINT (1 2)", Uint8Array.of(1, 1, 0, 0, 0)],
      [t.date, new Date("2024-01-01T12:00Z"), new Date(NaN), "2023-02-29", "01/02/2024", 19_723, "5881580-07-11"],
      [t.time, "24:00:01", "12:60", "12:00Z", new Date(0)],
      [t.timeTz, "12:00", "12:00+16:00", new PlainTime(12)],
      [t.timestamp, 0, "soon", "294247-01-11"],
      [t.timestampNs, "2263-01-01", new PlainDate(1677, 1, 1)],
      [t.timestampTz, "2024-01-01T00:00", new PlainDateTime(2024, 1, 1)],
      [t.interval, "1 day", 1000, Duration.from({ years: 2 ** 28 })],
      [t.list(t.tinyint), "abc", new Set([300]), [300], Int32Array.of(300)],
      [t.array(t.integer, 2), [1], [1, 2, 3]],
      [point, { x: 1, z: 2 }, { x: 1, X: 2 }, [1, 2], new Map(), new Date(0)],
      [t.map(t.integer, t.integer), { 1: 1 }, new Map([[null, 1]]), new Map([[1, 1], [1n, 2]])],
      [either, 1, { tag: "x", value: 1 }, { tag: "n", value: "one" }, { tag: "n", values: 1 }],
      [t.variant, Symbol(), new WeakSet(), { a: () => 1 }, cycle],
    ]
  ) {
    db.runSync(`CREATE OR REPLACE TABLE written (v ${type})`);
    const appender = db.appender("written");
    values.forEach((value, index) => {
      const which = `value ${index} for ${type}`;
      assert.throws(() => appender.append([value]), { name: "TypeMismatchError", column: "v" }, which);
      assert.throws(() => valueOf(db, "SELECT ?", [typed(value, type)]), { name: "TypeMismatchError" }, which);
    });
    appender.close();
    assert.deepEqual(db.querySync("FROM written"), []);
  }
});

test("a GEOMETRY with a coordinate system is written and keeps it", () => {
  using db = open();
  const wkb = valueOf(db, "SELECT 'POINT (1 2)'::GEOMETRY");
  db.runSync("CREATE TABLE places (place GEOMETRY('OGC:CRS84')); INSERT INTO places VALUES (?)", [wkb]);
  db.insertSync("places", [[wkb]]);
  const rows = db.querySync("FROM places");
  assert.deepEqual(rows, [{ place: wkb }, { place: wkb }]);
  assert.equal(String(rows.columns[0].type), valueOf(db, "SELECT typeof(place) FROM places"));
});

test("an ArrayBuffer, a Set, a URL and values from another realm are written as their usual counterparts", () => {
  using db = open();
  db.runSync("CREATE TABLE t (b BLOB, l INTEGER[], s VARCHAR, ts TIMESTAMP, m MAP(VARCHAR, INTEGER), v VARIANT)");
  const foreign = runInNewContext(
    "({ b: Uint8Array.of(97), l: new Set([1]), ts: new Date(0), m: new Map([['a', 1]]) })",
  );
  const path = join(tmpdir(), "a b.csv");
  db.insertSync("t", [
    { ...foreign, s: new URL("https://example.com/a b"), v: new Set([foreign.ts]) },
    { b: Uint8Array.of(98).buffer, l: new Set([2, 3]), s: pathToFileURL(path), other: undefined },
    { b: new DataView(Uint8Array.of(1, 99).buffer, 1) },
  ]);
  assert.deepEqual(db.querySync("SELECT COLUMNS(*)::VARCHAR FROM t", [], { rowMode: "array" }), [
    ["a", "[1]", "https://example.com/a%20b", "1970-01-01 00:00:00", "{a=1}", "['1970-01-01 00:00:00+00']"],
    ["b", "[2, 3]", path, null, null, null],
    ["c", null, null, null, null, null],
  ]);
  assert.throws(() => db.insertSync("t", [{ b: new Set([1]) }]), { provided: "Set", expected: "BLOB" });
  assert.throws(() => db.insertSync("t", [{ l: new Set(["a"]) }]), { path: "[0]", expected: "INTEGER" });
  assert.throws(() => db.insertSync("t", [{ ts: { [Symbol.toStringTag]: "Date" } }]), { expected: "TIMESTAMP" });
});

test("an empty list and a list of one empty BLOB are different keys of a MAP", () => {
  using db = open();
  const text = valueOf(db, "SELECT MAP([[], [''::BLOB]], [1, 2])::VARCHAR");
  assertWritten([[t.map(t.list(t.blob), t.integer), text, new Map([[[], 1], [[new Uint8Array(0)], 2]])]]);
});
