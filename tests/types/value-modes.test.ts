// The table in docs/reference/types.md, cell by cell.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Decimal, Interval, open, t, TimeTz, typed } from "../../mod.ts";
import { byEngine } from "../support/engines.ts";
import { same } from "../support/index.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

const { Instant, PlainDate, PlainDateTime, PlainTime } = Temporal;
const POINT = "0101000000000000000000f03f0000000000000040";
const UUID = "00112233-4455-6677-8899-aabbccddeeff";
const stamp = (type, text) => [type, `'${text}'`, PlainDateTime.from(text), new Date(`${text.slice(0, 23)}Z`), text];

// A type, SQL to cast to it, and its value in the exact, plain and json modes. One left out is the same as the one before.
const TABLE = [
  [t.boolean, "true", true],
  [t.tinyint, "-128", -128],
  [t.smallint, "-32768", -32768],
  [t.integer, "-2147483648", -(2 ** 31)],
  [t.utinyint, "255", 255],
  [t.usmallint, "65535", 65535],
  [t.uinteger, "4294967295", 2 ** 32 - 1],
  [t.float, "0.1", Math.fround(0.1)],
  [t.float, "'inf'", Infinity, Infinity, "Infinity"],
  [t.double, "0.1", 0.1],
  [t.double, "'nan'", NaN, NaN, "NaN"],
  [t.double, "'-inf'", -Infinity, -Infinity, "-Infinity"],
  ...[t.bigint, t.ubigint, t.hugeint, t.uhugeint, t.bignum].map((type) => [
    type,
    "9007199254740991",
    2n ** 53n - 1n,
    2 ** 53 - 1,
  ]),
  [t.bigint, "-9007199254740991", 1n - 2n ** 53n, 1 - 2 ** 53],
  [t.decimal(4, 2), "-12.3", new Decimal(-1230n, 2), -12.3, "-12.30"],
  [t.decimal(9, 9), "0.000000001", new Decimal(1n, 9), 1e-9, "0.000000001"],
  [t.decimal(18, 0), "999999999999999999", new Decimal(10n ** 18n - 1n, 0), 1e18, "999999999999999999"],
  [t.decimal(38, 30), "0.1", new Decimal(10n ** 29n, 30), 0.1, `0.1${"0".repeat(29)}`],
  [t.varchar, "'🦆 and more than twelve'", "🦆 and more than twelve"],
  [t.uuid, `'${UUID.toUpperCase()}'`, UUID],
  [t.bit, "'00101'", "00101"],
  [t.enum(["sad", "glad"]), "'glad'", "glad"],
  [t.json, `'{"a": [1, null]}'`, '{"a": [1, null]}', { a: [1, null] }],
  [t.blob, "'\\x00\\xFF'", Uint8Array.of(0, 255), Uint8Array.of(0, 255), "AP8="],
  [t.geometry, "'POINT (1 2)'", Uint8Array.fromHex(POINT), Uint8Array.fromHex(POINT), "AQEAAAAAAAAAAADwPwAAAAAAAABA"],
  [t.date, "'2024-02-29'", new PlainDate(2024, 2, 29), new Date("2024-02-29T00:00Z"), "2024-02-29"],
  [t.date, "'0044-03-15 (BC)'", new PlainDate(-43, 3, 15), new Date("-000043-03-15T00:00Z"), "-000043-03-15"],
  [t.time, "'23:59:59.00012'", PlainTime.from("23:59:59.00012"), "23:59:59.00012"],
  [t.timeNs, "'00:00:00.000000001'", PlainTime.from("00:00:00.000000001"), "00:00:00.000000001"],
  [t.timeTz, "'12:00:00-03:30'", new TimeTz(new PlainTime(12), -12_600), "12:00:00-03:30"],
  stamp(t.timestampS, "2024-02-29T01:02:03"),
  stamp(t.timestampMs, "2024-02-29T01:02:03.004"),
  stamp(t.timestamp, "2024-02-29T01:02:03.004999"),
  stamp(t.timestamp, "1969-12-31T23:59:59.999999"),
  stamp(t.timestampNs, "1969-12-31T23:59:59.999999999"),
  [
    t.timestampTz,
    "'2024-01-01 02:00:00.000001+02'",
    Instant.from("2024-01-01T00:00:00.000001Z"),
    new Date("2024-01-01T00:00Z"),
    "2024-01-01T00:00:00.000001Z",
  ],
  [t.interval, "'14 months 3 days 1.5 seconds'", ...Array(2).fill(new Interval(14, 3, 1_500_000n)), "P1Y2M3DT1.5S"],
  [t.list(t.bigint), "[1, NULL]", [1n, null], [1, null]],
  [t.list(t.list(t.integer)), "[[], NULL, [1]]", [[], null, [1]]],
  [t.array(t.double, 2), "[1, 'nan'::DOUBLE]", [1, NaN], [1, NaN], [1, "NaN"]],
  [t.struct({ a: t.bigint, b: t.varchar }), "{'a': 1, 'b': NULL}", { a: 1n, b: null }, { a: 1, b: null }],
  [t.map(t.bigint, t.varchar), "MAP {1: 'a'}", new Map([[1n, "a"]]), new Map([[1, "a"]]), [{ key: 1, value: "a" }]],
  [t.union({ n: t.bigint, s: t.varchar }), "1::BIGINT", { tag: "n", value: 1n }, { tag: "n", value: 1 }],
  [t.union({ n: t.bigint, s: t.varchar }), "union_value(s := NULL::VARCHAR)", { tag: "s", value: null }],
  [t.variant, "{'a': [1::BIGINT]}", { a: [1n] }, { a: [1] }],
];

for (const [index, mode] of ["exact", "plain", "json"].entries()) {
  test(`each type has its ${mode} value, and NULL is null`, () => {
    using db = open();
    for (const [type, text, ...values] of TABLE) {
      const expected = values[Math.min(index, values.length - 1)];
      const [value, nothing] = [`CAST(${text} AS ${type})`, `CAST(NULL AS ${type})`];
      same(valueOf(db, `SELECT ${value}`, [], mode), expected, value);
      same(valuesOf(db, `VALUES (${nothing}), (${value}), (${nothing})`, [], mode), [null, expected, null], value);
    }
  });
}

test("each exact value writes back as the same value", () => {
  using db = open();
  for (const [type, text, exact] of TABLE) {
    assert.equal(
      valueOf(db, `SELECT CAST(${text} AS ${type}) IS NOT DISTINCT FROM ?`, [typed(exact, type)]),
      true,
      text,
    );
  }
});

test("each json value survives JSON.stringify", () => {
  using db = open();
  const rows = db.querySync("FROM test_all_types()", [], { valueMode: "json" });
  assert.deepEqual(JSON.parse(JSON.stringify(rows)), [...rows]);
});

test("an integer past 2^53 is an error when plain, and a string in json", () => {
  using db = open();
  for (const type of ["BIGINT", "UBIGINT", "HUGEINT", "UHUGEINT", "BIGNUM"]) {
    for (const digits of type[0] === "U" ? ["9007199254740992"] : ["9007199254740992", "-9007199254740993"]) {
      const text = `SELECT ['${digits}'::${type}] AS wide`;
      assert.throws(() => valueOf(db, text, [], "plain"), { kind: "Conversion", message: /"wide".*past 2\^53/ });
      assert.deepEqual(valueOf(db, text, [], "json"), [digits]);
    }
  }
});

test("a date or time that JavaScript cannot hold reads as the engine's text, which writes back", () => {
  using db = open();
  const cases = [
    [t.date, "infinity", "-infinity", "5881580-07-10", "5877642-06-25 (BC)", "275760-09-14"],
    [t.timestamp, "infinity", "294247-01-10 04:00:54.775806", "290309-12-22 (BC) 00:00:00"],
    [t.timestampS, "-infinity", "294247-01-10 04:00:54"],
    [t.timestampMs, "infinity", "294247-01-10 04:00:54.775"],
    [t.timestampNs, "infinity", "-infinity"],
    [t.timestampTz, "-infinity", "280000-01-01 00:00:00+00"],
    [t.time, "24:00:00"],
    [t.timeNs, "24:00:00"],
    [t.timeTz, "24:00:00+02", "24:00:00-15:59:59"],
  ];
  for (const [type, ...texts] of cases) {
    for (const text of texts) {
      for (const mode of ["exact", "plain", "json"]) {
        assert.equal(valueOf(db, `SELECT '${text}'::${type}`, [], mode), text);
      }
      assert.equal(valueOf(db, `SELECT '${text}'::${type} = ?`, [typed(text, type)]), true, text);
    }
  }
});

test("such a value is an error as a typed argument, and text as t.any", () => {
  using db = open();
  db.scalar("year_of", { params: [t.date], returns: t.integer }, (date) => date.year);
  db.scalar("shown", { params: [t.any], returns: t.varchar }, (value) => value);
  assert.throws(() => db.querySync("SELECT year_of('infinity')"), /cannot hold infinity/);
  assert.equal(valueOf(db, "SELECT shown('infinity'::DATE)"), "infinity");
});

test("a STRUCT whose fields have no names is an array", () => {
  using db = open();
  assert.deepEqual(valueOf(db, "SELECT row(1, 'a')"), [1, "a"]);
  assert.equal(valueOf(db, "SELECT row(1, 'a') = ?", [[1, "a"]]), true);
});

test("two keys of a MAP that would become one JavaScript value are an error", () => {
  using db = open();
  const text = "SELECT MAP {1.00000000000000000001: 1, 1.00000000000000000002: 2}";
  assert.throws(() => valueOf(db, text, [], "plain"), /two keys of a MAP become the same/);
  assert.equal(valueOf(db, text).size, 2);
});

test("lists that share, skip or reorder their items are read across chunks", () => {
  using db = open();
  db.runSync(`CREATE TABLE nested AS SELECT i, CASE WHEN i % 7 > 0 THEN
    [{'n': CASE WHEN j % 3 > 0 THEN j END, 'pair': [j::VARCHAR, NULL]::VARCHAR[2]} FOR j IN range(i, i + i % 4)]
    END AS items FROM range(5000) AS rows (i)`);
  for (const picked of ["items", "items[2:]", "list_reverse(items)", "if(i % 2 = 0, items, items[:1])"]) {
    const rows = db.querySync(`SELECT ${picked} AS a, to_json(a) AS b FROM nested WHERE i % 5 > 0`, [], {
      valueMode: "json",
    });
    assert.equal(JSON.stringify(rows.map(({ a }) => a)), JSON.stringify(rows.map(({ b }) => b)));
  }
});

test("a type that the C API does not know is refused by name", () => {
  using db = open();
  const text = byEngine({ v1: "SELECT sum(1) EXPORT_STATE", v2: "SELECT get_type(1)" });
  assert.throws(() => db.querySync(text), { kind: "NotImplemented", message: /Cast them/ });
});
