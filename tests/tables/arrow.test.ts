import assert from "node:assert/strict";
import { test } from "node:test";
import * as fl from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import { open, t } from "../../mod.ts";
import { byEngine } from "../support/engines.ts";
import { thorough } from "../support/size.ts";
import { equalsQuery, rowsOf, upTo } from "./support.ts";

const ROWS = 4500;
const text = (i) => i % 3 ? `é${i}` : `a longer piece of text 🦆 ${i}`;
const TEXT = "if(i % 3, 'é' || i, 'a longer piece of text 🦆 ' || i)";
const bytes = (i) => new TextEncoder().encode(String(10_000 + i));
const BYTES = "encode((10000 + i)::VARCHAR)";
const items = (i) => upTo(i % 4).map((k) => k === 1 ? null : i + k);
const ITEMS = "[if(k = 1, NULL, i + k)::INT FOR k IN range(i % 4)]";
const member = (i) => i % 2 ? i : `s${i}`;
const union = (mode) =>
  fl.union(mode, [fl.field("n", fl.int32()), fl.field("s", fl.utf8())], [5, 9], (v) => typeof v === "number" ? 5 : 9);
const UNION = "if(i % 2, i::INT::UNION(n INT, s VARCHAR), ('s' || i)::UNION(n INT, s VARCHAR))";

// Each column's Arrow type, its value in row i, and the same as SQL. Every seventh row is NULL.
const COLUMNS = {
  bool: [fl.bool(), (i) => i % 3 === 0, "i % 3 = 0"],
  int8: [fl.int8(), (i) => i % 256 - 128, "(i % 256 - 128)::TINYINT"],
  uint16: [fl.uint16(), (i) => 65_535 - i, "(65535 - i)::USMALLINT"],
  uint32: [fl.uint32(), (i) => 2 ** 32 - 1 - i, "(4294967295 - i)::UINTEGER"],
  int64: [fl.int64(), (i) => 2n ** 63n - 1n - BigInt(i), "9223372036854775807 - i"],
  uint64: [fl.uint64(), (i) => 2n ** 64n - 1n - BigInt(i), "(18446744073709551615 - i)::UBIGINT"],
  float16: [fl.float16(), (i) => i % 100 / 4, "(i % 100 / 4)::FLOAT"],
  float64: [fl.float64(), (i) => i / 3, "i / 3"],
  utf8: [fl.utf8(), text, TEXT],
  largeUtf8: [fl.largeUtf8(), text, TEXT],
  binary: [fl.binary(), bytes, BYTES],
  fixedBinary: [fl.fixedSizeBinary(5), bytes, BYTES],
  small: [fl.decimal128(4, 1), (i) => BigInt(-i), "(-i * 0.1)::DECIMAL(4,1)"],
  money: [
    fl.decimal64(18, 2),
    (i) => 10n ** 17n + BigInt(i),
    "(1000000000000000::DECIMAL(18,2) + i * 0.01)::DECIMAL(18,2)",
  ],
  exact: [fl.decimal128(38, 0), (i) => -(10n ** 37n) - BigInt(i), `(-1${"0".repeat(37)} - i)::DECIMAL(38,0)`],
  wide: [fl.decimal256(60, 5), (i) => -(10n ** 50n) - BigInt(i), `'-1${"0".repeat(45)}.' || lpad(i::VARCHAR, 5, '0')`],
  day: [fl.dateDay(), (i) => (i - 9) * 864e5, "DATE '1970-01-01' + (i - 9)::INT"],
  dayMs: [fl.dateMillisecond(), (i) => (i - 9) * 864e5, "DATE '1970-01-01' + (i - 9)::INT"],
  timeS: [fl.timeSecond(), (i) => i, "TIME '00:00' + to_seconds(i)"],
  timeNs: [fl.timeNanosecond(), (i) => BigInt(i), "('00:00:00.' || lpad(i::VARCHAR, 9, '0'))::TIME_NS"],
  stampS: [fl.timestamp(0), (i) => i * 1000, "make_timestamp(i * 1000000)::TIMESTAMP_S"],
  zoned: [fl.timestamp(1, "Asia/Tokyo"), (i) => -i, "make_timestamptz(-i * 1000)"],
  duration: [fl.duration(1), (i) => BigInt(-i), "to_microseconds(-i * 1000)"],
  months: [fl.interval(0), (i) => i, "to_months(i::INT)"],
  dayTime: [fl.interval(1), (i) => [i, 5], "to_days(i::INT) + to_microseconds(5000)"],
  nanos: [fl.interval(2), (i) => [1, i, 3000], "to_months(1) + to_days(i::INT) + to_microseconds(3)"],
  word: [fl.dictionary(fl.utf8(), fl.int16()), (i) => `word ${i % 300}`, "'word ' || i % 300"],
  list: [fl.list(fl.int32()), items, ITEMS],
  largeList: [fl.largeList(fl.int32()), items, ITEMS],
  lists: [fl.list(fl.list(fl.int32())), (i) => [items(i), null], `[${ITEMS}, NULL]`],
  pair: [fl.fixedSizeList(fl.utf8(), 2), (i) => [null, text(i)], `[NULL, ${TEXT}]::VARCHAR[2]`],
  struct: [
    fl.struct({ flag: fl.bool(), inner: fl.struct({ word: fl.dictionary(fl.utf8()) }) }),
    (i) => ({ flag: i % 2 ? null : i % 4 === 0, inner: i % 3 ? { word: i % 5 ? `w${i % 9}` : null } : null }),
    "{flag: if(i % 2, NULL, i % 4 = 0), 'inner': if(i % 3, {word: if(i % 5, 'w' || i % 9, NULL)}, NULL)}",
  ],
  map: [fl.map(fl.utf8(), fl.int32()), (i) => [["a", i], ["b", null]], "MAP {'a': i::INT, 'b': NULL}"],
  sparse: [union(0), member, UNION],
  dense: [union(1), member, UNION],
  nothing: [fl.nullType(), () => null, "NULL::VARCHAR"],
};

function build(columns, options) {
  const entries = Object.entries(columns).map(([name, [type, value]]) => [
    name,
    fl.columnFromArray(upTo(ROWS).map((i) => i % 7 === 3 ? null : value(i)), type, options),
  ]);
  return fl.tableFromColumns(Object.fromEntries(entries));
}

function queryFor(columns, from = 0, to = ROWS) {
  const select = Object.entries(columns).map(([name, [, , value]]) => `if(i % 7 = 3, NULL, ${value}) AS "${name}"`);
  // CASE does not take fixed-size arrays.
  return `SELECT ${select} FROM range(${from}, ${to}) r(i)`.replace("::VARCHAR[2])", ")::VARCHAR[2]");
}

test("every Arrow type reads exactly from both libraries, in several batches and in slices", () => {
  using db = open();
  const table = build(COLUMNS, { maxBatchRows: 1111 }), ipc = fl.tableToIPC(table);
  equalsQuery(db, table, queryFor(COLUMNS));
  equalsQuery(db, fl.tableFromIPC(ipc, { useDate: true, useProxy: true }), queryFor(COLUMNS));
  const apache = arrow.tableFromIPC(ipc);
  equalsQuery(db, apache.slice(5, 3400), queryFor(COLUMNS, 5, 3400));
  equalsQuery(db, apache.slice(1000).slice(107, 130), queryFor(COLUMNS, 1107, 1130));
  equalsQuery(db, apache.batches[4], queryFor(COLUMNS, 4444));
  equalsQuery(db, apache.slice(0, 0), queryFor(COLUMNS, 0, 0));
});

test("run-end encoding, string views and list views", () => {
  using db = open();
  const runs = { run: [fl.runEndEncoded(fl.int32(), fl.utf8()), (i) => `run ${i >> 4}`, "'run ' || (i >> 4)"] };
  equalsQuery(db, build(runs, {}), queryFor(runs));
  const view = arrow.vectorFromArray(upTo(ROWS).map((i) => i % 7 === 3 ? null : text(i)), new arrow.Utf8View());
  const views = new arrow.Table({ view }), expected = { view: COLUMNS.utf8 };
  equalsQuery(db, views.slice(9), queryFor(expected, 9));
  equalsQuery(db, fl.tableFromIPC(arrow.tableToIPC(views)), queryFor(expected));

  // Neither library builds list views, so this turns a list into one whose rows overlap and go backwards.
  const table = fl.tableFromArrays({ v: [[1, 2], [3], []] }, { types: { v: fl.list(fl.int32()) } });
  const [batch] = table.children[0].data;
  Object.assign(batch, { offsets: Int32Array.of(2, 0, 1), sizes: Int32Array.of(1, 3, 1) }).type.typeId = 25;
  equalsQuery(db, table, "FROM (VALUES ([3]), ([1, 2, 3]), ([2])) AS t(v)");
});

test("tables that apache-arrow builds itself: from JSON, joined, and with a dictionary in several parts", () => {
  using db = open();
  const people = arrow.tableFromJSON([{ name: "Ada", age: 36, tags: [1] }, { name: "Bob", age: null, tags: [2] }]);
  const query = "FROM (VALUES ('Ada', 36::DOUBLE, [1::DOUBLE]), ('Bob', NULL, [2])) AS t(name, age, tags)";
  equalsQuery(db, people.concat(people), `${query} UNION ALL ${query}`);

  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());
  const parts = arrow.builderThroughIterable({ type, highWaterMark: 1000, nullValues: [null] })(
    upTo(ROWS).map((i) => i % 7 === 3 ? null : text(i >> 1)),
  );
  const word = [...parts].reduce((all, part) => all.concat(part));
  assert.ok(word.data.at(-1).dictionary.data.length > 1);
  const expected = { word: [, , TEXT.replaceAll(/\bi\b/g, "(i >> 1)")] };
  equalsQuery(db, new arrow.Table({ word }), queryFor(expected));
});

test("strings longer than a block, and lists longer than a chunk", () => {
  using db = open();
  const s = [null, "é".repeat(200_000), "", "x", "y".repeat(300_000), null], l = s.map((_, n) => upTo(n * 3000));
  const table = fl.tableFromArrays({ s, l }, { types: { s: fl.utf8(), l: fl.list(fl.int32()) } });
  assert.deepEqual([...rowsOf(db, table)], s.map((s, row) => ({ s, l: l[row] })));
});

const single = (type, ...values) =>
  new arrow.Table({ v: arrow.makeVector(arrow.makeData({ type, data: BigInt64Array.from(values) })) });

test("nanoseconds are kept, and are cut only where `columns` says so", () => {
  using db = open();
  const nanos = 1_700_000_000_123_456_789n, as = (type) => ({ columns: { v: type } });
  const exact = "SELECT TIMESTAMP_NS '2023-11-14 22:13:20.123456789' AS v";
  const cut = "SELECT TIMESTAMPTZ '2023-11-14 22:13:20.123456Z' AS v";
  equalsQuery(db, single(new arrow.TimestampNanosecond(), nanos), exact);
  const zoned = (...values) => single(new arrow.TimestampNanosecond("UTC"), ...values);
  equalsQuery(db, zoned(nanos - 789n), cut);
  assert.throws(() => rowsOf(db, zoned(0n, nanos)), {
    row: 1,
    column: "v",
    message: byEngine({ v1: /t\.timestampNs to keep them/, v2: /t\.timestampTzNs to keep them/ }),
  });
  equalsQuery(db, zoned(nanos), exact, as(t.timestampNs));
  equalsQuery(db, zoned(nanos), cut, as(t.timestampTz));

  const duration = single(new arrow.DurationNanosecond(), 1500n);
  assert.throws(() => rowsOf(db, duration), /it has nanoseconds/);
  equalsQuery(db, duration, "SELECT to_microseconds(1) AS v", as(t.interval));
  equalsQuery(db, duration, "SELECT 1500::BIGINT AS v", as(t.bigint));

  const date = single(new arrow.DateMillisecond(), 1500n);
  assert.throws(() => rowsOf(db, date), /time of day.*t\.timestamp/);
  equalsQuery(db, date, "SELECT TIMESTAMP '1970-01-01 00:00:01.5' AS v", as(t.timestamp));
});

test("`columns` converts an Arrow column as it would any other values", () => {
  using db = open();
  const table = arrow.tableFromJSON([{ n: 1, day: "2024-02-29" }, { n: 2.5, day: null }]);
  const query = "FROM (VALUES (1.0::DECIMAL(3,1), DATE '2024-02-29'), (2.5, NULL)) AS t(n, day)";
  equalsQuery(db, table, query, { columns: { n: t.decimal(3, 1), day: t.date } });
  assert.throws(() => rowsOf(db, table, { columns: { n: t.integer } }), { row: 1, column: "n", expected: "INTEGER" });
});

test("an empty list and a list of one empty string are different keys of a map", () => {
  using db = open();
  for (const type of ["VARCHAR", "BLOB"]) {
    const query = `SELECT MAP([[], [''::${type}]], [1, 2]) AS v`;
    equalsQuery(db, arrow.tableFromIPC(db.exportSync("arrow", query)), query);
  }
});

test("a fixed-size list is an ARRAY for as long as the C API can make one, and then a LIST", thorough, () => {
  using db = open();
  for (const [size, type] of [[99_999, "TINYINT[99999]"], [100_000, "TINYINT[]"]]) {
    const types = { v: fl.fixedSizeList(fl.int8(), size) };
    const table = fl.tableFromArrays({ v: [new Array(size).fill(7)] }, { types });
    equalsQuery(db, table, `SELECT repeat([7], ${size})::${type} AS v`);
  }
});
