// The Arrow bytes, as two independent readers see them.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as flechette from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import fc from "fast-check";
import { Decimal, open } from "../../mod.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { sized, thorough } from "../support/size.ts";
import { valuesOf } from "../support/sql.ts";
import { MANY_ROWS, queryOf } from "./support.ts";

const EXACT = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };

// One form for a value from either reader, or from the binding.
function plain(value) {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Decimal) return value.unscaled;
  if (value[Symbol.for("isArrowBigNum")]) return BigInt(value.toString());
  if (value instanceof arrow.MapRow) return plain([...value]);
  if (value instanceof arrow.StructRow) return plain(Object.fromEntries(value));
  if (Symbol.iterator in value) return Array.from(value, plain);
  if (Object.keys(value).join() === "tag,value") return plain(value.value);
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, plain(field)]));
}

const byFlechette = (bytes, name = "v") => plain(flechette.tableFromIPC(bytes, EXACT).getChild(name));
const byArrow = (bytes, name = "v") => plain(arrow.tableFromIPC(bytes).getChild(name));

// For each column of test_all_types(): its Arrow type, and SQL for the stored value where that is not the value itself.
const TEXT = ["Utf8", "v::VARCHAR"];
const ALL_TYPES = {
  bool: ["Bool"],
  tinyint: ["Int8"],
  smallint: ["Int16"],
  int: ["Int32"],
  bigint: ["Int64"],
  hugeint: /more than 38 digits/,
  uhugeint: TEXT,
  utinyint: ["Uint8"],
  usmallint: ["Uint16"],
  uint: ["Uint32"],
  ubigint: ["Uint64"],
  bignum: TEXT,
  date: ["Date32<DAY>", "(v - DATE '1970-01-01') * 86400000::DOUBLE"],
  time: /24:00:00/,
  timestamp: ["Timestamp<MICROSECOND>", "epoch_us(v)"],
  timestamp_s: ["Timestamp<SECOND>", "epoch_us(v) // 1000000"],
  timestamp_ms: ["Timestamp<MILLISECOND>", "epoch_us(v) // 1000"],
  timestamp_ns: ["Timestamp<NANOSECOND>", "epoch_ns(v)"],
  time_tz: TEXT,
  timestamp_tz: ["Timestamp<MICROSECOND, UTC>", "epoch_us(v)"],
  float: ["Float32"],
  double: ["Float64"],
  dec_4_1: ["Decimal[4e+1]"],
  dec_9_4: ["Decimal[9e+4]"],
  dec_18_6: ["Decimal[18e+6]"],
  dec38_10: ["Decimal[38e+10]"],
  uuid: TEXT,
  interval: [
    "Interval<MONTH_DAY_NANO>",
    `if(v IS NULL, NULL, [year(v) * 12 + month(v), day(v), ((hour(v) * 60 + minute(v)) * 60000000 + microsecond(v)) * 1000]::DOUBLE[])`,
  ],
  varchar: ["Utf8"],
  blob: ["Binary"],
  bit: TEXT,
  small_enum: ["Dictionary<Uint8, Utf8>"],
  medium_enum: ["Dictionary<Uint16, Utf8>"],
  large_enum: ["Dictionary<Uint8, Utf8>"],
  int_array: ["List<Int32>"],
  double_array: ["List<Float64>"],
  date_array: /no infinite date/,
  timestamp_array: /no infinite timestamp/,
  timestamptz_array: /no infinite timestamp/,
  varchar_array: ["List<Utf8>"],
  nested_int_array: ["List<List<Int32>>"],
  struct: ["Struct<{a:Int32, b:Utf8}>"],
  struct_of_arrays: ["Struct<{a:List<Int32>, b:List<Utf8>}>"],
  array_of_structs: ["List<Struct<{a:Int32, b:Utf8}>>"],
  map: ["Map<{key:Utf8, value:Utf8}>"],
  union: ["Union<Utf8 | Int16>"],
  fixed_int_array: ["FixedSizeList[3]<Int32>"],
  fixed_varchar_array: ["FixedSizeList[3]<Utf8>"],
  fixed_nested_int_array: ["FixedSizeList[3]<FixedSizeList[3]<Int32>>"],
  fixed_nested_varchar_array: ["FixedSizeList[3]<FixedSizeList[3]<Utf8>>"],
  fixed_struct_array: ["FixedSizeList[3]<Struct<{a:Int32, b:Utf8}>>"],
  struct_of_fixed_array: ["Struct<{a:FixedSizeList[3]<Int32>, b:FixedSizeList[3]<Utf8>}>"],
  fixed_array_of_int_list: ["FixedSizeList[3]<List<Int32>>"],
  list_of_fixed_int_array: ["List<FixedSizeList[3]<Int32>>"],
  time_ns: /24:00:00/,
  geometry: ["Binary"],
  timestamp_tz_ns: ["Timestamp<NANOSECOND, UTC>", "epoch_ns(v::TIMESTAMP_NS)"],
  empty_struct: ["Struct<{}>"],
  tuple: ["Struct<{v1:Int32, v2:Utf8}>", "v::STRUCT(v1 INTEGER, v2 VARCHAR)"],
};

test("every column of test_all_types() arrives exactly, arrives as text, or is refused by name", thorough, () => {
  using db = open();
  db.runSync("CREATE TABLE all_types AS FROM test_all_types()");
  for (const { name } of db.querySync("FROM all_types LIMIT 0").columns) {
    const expected = ALL_TYPES[name], query = `SELECT "${name}" AS v FROM all_types`;
    if (expected instanceof RegExp) {
      const message = new RegExp(`^Cannot export column "v" as Arrow: .*${expected.source}.*VARCHAR`);
      assert.throws(() => db.exportSync("arrow", query), { kind: "Conversion", message }, name);
      continue;
    }
    const [type, stored = "v"] = expected, bytes = db.exportSync("arrow", query);
    const values = plain(valuesOf(db, `SELECT ${stored} FROM (${query})`));
    assert.deepEqual(byFlechette(bytes), values, name);
    const table = arrow.tableFromIPC(bytes), [data] = table.getChild("v").data;
    assert.equal(String(table.schema.fields[0].type), type, name);
    // apache-arrow gives timestamps as milliseconds, and intervals as words.
    if (type.startsWith("Timestamp")) assert.deepEqual([...data.values.subarray(0, 2)], values.slice(0, 2), name);
    else if (name !== "interval") assert.deepEqual(byArrow(bytes), values, name);
  }
});

test("the refused types arrive exactly when their values fit", () => {
  using db = open();
  const read = (expression) => byFlechette(db.exportSync("arrow", `SELECT unnest(${expression}) AS v`));
  const nines = "9".repeat(38);
  assert.deepEqual(read(`[${nines}, -${nines}, NULL, -1]::HUGEINT[]`), [BigInt(nines), -BigInt(nines), null, -1n]);
  assert.deepEqual(read("['23:59:59.999999']::TIME[]"), [86_399_999_999n]);
  assert.deepEqual(read("['23:59:59.999999999']::TIME_NS[]"), [86_399_999_999_999n]);
  assert.deepEqual(read("[[DATE '1969-12-31', NULL]]"), [[-86_400_000, null]]);
  assert.deepEqual(read("['01:02:03.5+02', '12:00:00-00:30', '12:00:00+02:00:30']::TIMETZ[]"), [
    "01:02:03.5+02",
    "12:00:00-00:30",
    "12:00:00+02:00:30",
  ]);
  const long =
    arrow.tableFromIPC(db.exportSync("arrow", "SELECT -to_hours(2562047) AS v")).getChild("v").data[0].values;
  assert.equal(new BigInt64Array(long.buffer, long.byteOffset, 2)[1], -2_562_047n * 3_600_000_000_000n);
});

test("what Arrow would change is refused, at any depth", () => {
  using db = open();
  for (
    const [expression, message] of [
      [`-1${"0".repeat(38)}::HUGEINT`, /more than 38 digits/],
      ["{a: [to_hours(2562048)]}", /interval/],
      ["MAP {1: '-infinity'::TIMESTAMP_NS}", /infinite timestamp/],
      ["union_value(a := NULL::INTEGER)", /a tag and a NULL/],
      ["[1::VARIANT]", /no type for VARIANT. Cast it to JSON/],
    ]
  ) {
    const query = `SELECT 1 AS fine, ${expression} AS bad`;
    assert.throws(() => db.exportSync("arrow", query), { kind: "Conversion", message });
    assert.throws(() => db.exportSync("arrow", query), /column "bad"/);
  }
});

test("several batches, with NULLs at every level, read back in both readers", () => {
  using db = open();
  const query =
    `SELECT *, ['a', 'b', NULL][id % 3 + 1]::ENUM('b', 'a') AS label, [label] AS labels FROM (${MANY_ROWS})`;
  const bytes = db.exportSync("arrow", query), expected = db.columnsSync(query);
  assert.ok(arrow.tableFromIPC(bytes).batches.length > 1);
  for (const [name, values] of Object.entries(expected)) {
    assert.deepEqual(byFlechette(bytes, name), plain(values), name);
    assert.deepEqual(byArrow(bytes, name), plain(values), name);
  }
});

test("random nested types read back", thorough, () => {
  using db = open();
  // These have another form in Arrow, or values that it refuses. The tests above cover them.
  // And flechette cannot give a field named __proto__.
  const other = /DATE|TIME|INTERVAL|VARIANT|HUGEINT|BIGNUM|TUPLE|__proto__/;
  let compared = 0;
  fc.assert(
    fc.property(arbitraryColumn().filter(({ sql }) => !other.test(sql)), (column) => {
      let bytes;
      try {
        bytes = db.exportSync("arrow", queryOf(column));
      } catch (error) {
        return void assert.match(error.message, /a tag and a NULL/);
      }
      const values = plain(column.values);
      assert.deepEqual(byFlechette(bytes), values);
      assert.deepEqual(byFlechette(bytes, "sliced"), values.map((value) => [null, value]));
      assert.deepEqual(byFlechette(bytes, "shared"), values.map(() => values));
      compared++;
    }),
    seeded(sized(25, 120)),
  );
  assert.ok(compared > sized(18, 90));
});

test("a result with no rows keeps its schema, with distinct names", () => {
  using db = open();
  const bytes = db.exportSync("arrow", "SELECT 1 AS a, 'x'::ENUM('x') AS a, row(1, 'a') AS \"é\" LIMIT 0");
  assert.deepEqual(arrow.tableFromIPC(bytes).schema.fields.map(String), [
    "a: Int32",
    "a_1: Dictionary<Uint8, Utf8>",
    "é: Struct<{v1:Int32, v2:Utf8}>",
  ]);
  const table = flechette.tableFromIPC(bytes);
  assert.deepEqual([table.numRows, table.names], [0, ["a", "a_1", "é"]]);
});

test("a NULL's slot holds zeros, and nothing of the value that was there", () => {
  using db = open();
  const bytes = db.exportSync(
    "arrow",
    "SELECT try_cast(i AS UTINYINT) AS v, nullif(i, i) AS w FROM range(250, 260) r(i)",
  );
  const [v, w] = arrow.tableFromIPC(bytes).batches[0].data.children;
  assert.deepEqual([...v.values.subarray(0, 10)], [250, 251, 252, 253, 254, 255, 0, 0, 0, 0]);
  assert.deepEqual([...w.values.subarray(0, 10)], new Array(10).fill(0n));
});

test("GEOMETRY is WKB that is marked for GeoArrow", () => {
  using db = open();
  const [field] =
    arrow.tableFromIPC(db.exportSync("arrow", "SELECT 'POINT(1 2)'::GEOMETRY('OGC:CRS84') AS v")).schema.fields;
  assert.equal(field.metadata.get("ARROW:extension:name"), "geoarrow.wkb");
  assert.deepEqual(JSON.parse(field.metadata.get("ARROW:extension:metadata")), { crs: "OGC:CRS84" });
});
