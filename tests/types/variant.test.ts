import assert from "node:assert/strict";
import { test } from "node:test";
import { Decimal, open, sql, t } from "../../mod.ts";
import { same, temporaryFolder } from "../support/index.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

const VALUES = [
  { zebra: 1, apple: { list: [1.5, "x", null, [true]], big: 2n ** 40n }, nothing: null },
  { apple: "another type" },
  {},
  [],
  "longer than twelve bytes",
  null,
  Decimal.from("-1.25"),
  new Temporal.PlainDate(2024, 2, 29),
  Uint8Array.of(0, 255),
];

test("every column of test_all_types() reads the same from a VARIANT", () => {
  using db = open();
  // A VARIANT keeps a MAP as its entries, and of a UNION only the value.
  const source = 'FROM (SELECT * EXCLUDE (map, "union") FROM test_all_types())';
  for (const valueMode of ["exact", "json"]) {
    same(
      db.querySync(`SELECT COLUMNS(*)::VARIANT ${source}`, [], { valueMode }),
      db.querySync(source, [], { valueMode }),
    );
  }
  assert.deepEqual(valueOf(db, "SELECT MAP {1: 'a'}::VARIANT"), [{ key: 1, value: "a" }]);
});

test("a VARIANT holds a value as its own type, as a parameter, a result and an appended row", () => {
  using db = open();
  const values = [1, 2n, 1.5, "1", true, new Date(0), Decimal.from("1.50"), [1], { a: 1 }];
  const types = "INT32|INT64|DOUBLE|VARCHAR|BOOL_TRUE|TIMESTAMP_MICROS_TZ|DECIMAL(3, 2)|ARRAY(1)|OBJECT(a)".split("|");
  db.scalar("pick", { params: [t.integer], returns: t.variant }, (index) => values[index]);
  db.runSync("CREATE TABLE held (v VARIANT)");
  db.insertSync("held", values.map((v) => ({ v })));
  for (const value of values) db.runSync("INSERT INTO held VALUES (?)", [value]);
  db.runSync(`INSERT INTO held SELECT pick(range::INTEGER) FROM range(${values.length})`);
  assert.deepEqual(valuesOf(db, "SELECT variant_typeof(v) FROM held"), [...types, ...types, ...types]);
});

test("the engine finds the fields of a VARIANT that was appended", () => {
  using db = open();
  db.runSync("CREATE TABLE held (v VARIANT)");
  db.insertSync("held", VALUES.slice(0, 3).map((v) => ({ v })));
  assert.deepEqual(valuesOf(db, "SELECT v.zebra FROM held"), [1, null, null]);
  assert.deepEqual(valuesOf(db, "SELECT v.apple.list[2] FROM held"), ["x", null, null]);
});

test("VARIANTs come back from a database file and from Parquet", () => {
  using folder = temporaryFolder();
  // Enough rows of one shape for the engine to store their fields as columns.
  const alike = Array.from({ length: 2500 }, (_, zebra) => ({ zebra, apple: `a${zebra}` }));
  // Among those, the engine itself stores an empty object as NULL.
  const values = [...VALUES.toSpliced(2, 1), ...alike];
  const [path, parquet] = [folder.file("held.duckdb"), folder.file("held.parquet")];
  {
    using db = open(path, { config: { storage_compatibility_version: "v1.5.0", variant_minimum_shredding_size: 0 } });
    db.runSync("CREATE TABLE held (v VARIANT)");
    db.insertSync("held", values.map((v) => ({ v })));
    db.runSync(sql`COPY held TO ${parquet}`);
  }
  using db = open(path);
  same(valuesOf(db, "FROM held"), values);
  same(valuesOf(db, "FROM read_parquet(?)", [parquet]), values);
});

test("a VARIANT made from JSON reads as the JSON's value", () => {
  using db = open();
  const text = '{"a": [1, -2, 1.5, null, {}, [], "é"], "__proto__": {"b": false}, "": 1, "\\u0000": 2}';
  const value = valueOf(db, `SELECT '${text}'::JSON::VARIANT`, [], "plain");
  assert.deepEqual(value, JSON.parse(text));
  db.runSync("CREATE TABLE held (v VARIANT)");
  db.insertSync("held", [[value]]);
  assert.deepEqual(valueOf(db, "SELECT v::JSON FROM held", [], "plain"), JSON.parse(text));
});

test("a VARIANT parameter takes keys that differ only in case, and refuses an empty one", () => {
  using db = open();
  for (const value of [...VALUES, { a: 1, A: 2 }]) same(valueOf(db, "SELECT ?::VARIANT", [value]), value);
  assert.throws(() => valueOf(db, "SELECT ?::VARIANT", [{ "": 1 }]), /keys that are not empty/);
});
