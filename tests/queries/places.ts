// The places where a parameter may stand, and values that are not the exact ones of their column's type.
// The statements use `t (id INTEGER PRIMARY KEY, v <type>, w VARCHAR)`, and each writes or finds the row with id 1.
import { runInNewContext } from "node:vm";

/** Conditions that are true, as `[text, value]`. Most leave their parameter's type open, which hides the others'. */
export const COMPANIONS = [
  ["true"],
  ["1 = ANY($c)", [1, 2]],
  ["'abc' LIKE '%' || $c || '%'", "b"],
  ["$c IS NULL", null],
  ["$c + 1 > 0", 1.5],
  ["1 IN (FROM range($c))", 3],
  ["'a' IN $c", ["a"]],
  ["($c).a = 1", { a: 1 }],
  ["strftime(DATE '2024-01-01', $c) = '2024'", "%Y"],
];

/** Statements that store `$v`, given the column's type. `exists` says that the row must be there already. */
export const STORES = [
  { text: "INSERT INTO t VALUES (1, $v, (@)::VARCHAR)" },
  { text: "INSERT INTO t (w, v, id) VALUES ((@)::VARCHAR, $v, 1), ('x', NULL, 2)" },
  { text: "INSERT INTO t SELECT 1, $v, 'x' WHERE @" },
  { text: "INSERT INTO t BY NAME SELECT $v AS v, 1 AS id WHERE @" },
  { text: "INSERT INTO t (v, id) SELECT * FROM (VALUES ($v, 1)) WHERE @" },
  { text: "WITH one AS (SELECT 1 AS n) INSERT INTO main.t (id, v) SELECT n, $v FROM one WHERE @ RETURNING id" },
  { text: "INSERT OR REPLACE INTO t VALUES (1, $v, (@)::VARCHAR)", exists: true },
  { text: "INSERT INTO t (id) SELECT 1 WHERE @ ON CONFLICT (id) DO UPDATE SET v = $v", exists: true },
  { text: "UPDATE t SET v = $v WHERE @", exists: true },
  { text: "UPDATE t AS x SET (w, v) = ('x', $v) WHERE @", exists: true },
  { text: "UPDATE t SET v = (SELECT $v) WHERE @", exists: true },
  { text: "UPDATE t SET v = $v::# WHERE @", exists: true },
  { text: "UPDATE t SET v = CAST($v AS #) WHERE @", exists: true },
  { text: "UPDATE t SET v = coalesce($v, v) WHERE @", exists: true },
  { text: "UPDATE t SET v = CASE WHEN $v IS NULL THEN v ELSE $v END WHERE @", exists: true },
  { text: "MERGE INTO t USING (SELECT 1 AS id WHERE @) USING (id) WHEN MATCHED THEN UPDATE SET v = $v", exists: true },
  {
    text: "MERGE INTO t USING (SELECT 1 AS id WHERE @) USING (id) WHEN NOT MATCHED THEN INSERT (id, v) VALUES (1, $v)",
  },
  { text: "INSERT INTO t SELECT unnest([1]), unnest($v), 'x' WHERE @", inList: true },
  { text: "INSERT INTO t (v, id) SELECT given, 1 FROM (SELECT $v AS given) WHERE @" },
  { text: "INSERT INTO t BY NAME FROM (VALUES ($v, 1)) AS s (v, id) WHERE @" },
  { text: "WITH s (id, v, w) AS (VALUES (1, $v, 'x')) INSERT INTO t SELECT * FROM s WHERE @" },
  { text: "WITH s AS MATERIALIZED (SELECT $v AS v) UPDATE t SET v = x.v FROM s AS x WHERE @", exists: true },
  { text: "UPDATE t SET v = s.v FROM (VALUES (1, $v), (2, NULL)) AS s (id, v) WHERE t.id = s.id AND @", exists: true },
  { text: "MERGE INTO t USING (SELECT 1 AS id, $v AS v, 'x' AS w WHERE @) USING (id) WHEN NOT MATCHED THEN INSERT *" },
  {
    text: `MERGE INTO t USING (SELECT $v, 1 WHERE @) s (v, id) ON t.id = s.id
      WHEN MATCHED THEN UPDATE SET v = s.v WHEN NOT MATCHED THEN INSERT (id, v) VALUES (s.id, s.v)`,
  },
];

/**
 * Conditions that compare the column with `$v`. With `inList`, the value is passed inside an array.
 * DuckDB refuses those marked `scalar` for some nested types.
 */
export const FINDS = [
  { text: "v = $v" },
  { text: "$v = t.v" },
  { text: "v = (SELECT $v)" },
  { text: "v IS NOT DISTINCT FROM $v" },
  { text: "v IN ($v, NULL)" },
  { text: "v BETWEEN $v AND $v", scalar: true },
  { text: "($v IS NULL OR v = $v)" },
  { text: "(id, v) = (1, $v)", scalar: true },
  { text: "v = coalesce($v, NULL)" },
  { text: "EXISTS (FROM t AS other WHERE other.v >= $v AND other.v <= $v)", scalar: true },
  { text: "EXISTS (SELECT 1 FROM t AS o JOIN (VALUES ($v)) AS s (x) ON o.v = s.x)" },
  { text: "v = ANY($v)", inList: true },
  { text: "v IN $v", inList: true },
  { text: "v IN (SELECT unnest($v))", inList: true },
  { text: "list_contains($v, v)", inList: true },
];

/** The SQL and parameters for a place, with `#` as the type and `@` as the companion. */
export function fill(template, type, value, [condition, other]) {
  const text = template.replace("#", () => type).replace("@", () => condition);
  return [text, condition.includes("$c") ? { v: value, c: other } : { v: value }];
}

/** For each column type, values that `insert` takes. Those after "rounded" lose digits, so they find no row. */
export function samples({ Decimal, Uuid }) {
  const { Instant, PlainDate, PlainDateTime, PlainTime, ZonedDateTime, Duration } = Temporal;
  const uuid = "0193a3f1-7c00-7000-8000-00000000abcd";
  const moments = [
    "2024-03-01T12:00:00+02:00",
    "2024-03-01T23:30:00-0330",
    "2024-03-01T12:00Z",
    "2024-03-01T12:00:00+01:00[Europe/Oslo]",
    new Date("2024-03-01T23:00:00Z"),
    runInNewContext("new Date(86400000)"),
    Instant.from("2024-03-01T12:00:00Z"),
    ZonedDateTime.from("2024-03-01T01:00[Asia/Tokyo]"),
  ];
  const local = ["2024-03-01", "2024-03-01T12:00", "2024-03-01 12:00:01", new PlainDate(2024, 3, 1), "infinity"];
  const fine = [new Date(1500), PlainDateTime.from("1969-12-31T23:59:59.4995"), "2024-03-01T12:00:00.9996+02:00"];
  return {
    "TINYINT": [1, -128, 5n],
    "BIGINT": [1, 2 ** 53, 2 ** 62, -(2n ** 63n)],
    "UBIGINT": [2 ** 63, 2n ** 64n - 1n],
    "UHUGEINT": [7, 1e30, 2n ** 128n - 1n],
    "FLOAT": [4.7, 0.1, 16777217, 1e-7, 3e38, NaN, -0],
    "DOUBLE": [0.1, 3, 1e300],
    "DECIMAL(10,2)": [
      19.99,
      3,
      4n,
      "1.10",
      "1e2",
      Decimal.from("1.5"),
      "rounded",
      1.005,
      -2.675,
      0.1 + 0.2,
      "1.005",
      1e-50,
    ],
    "DECIMAL(38,10)": [1e22, 0.1, 2 ** 60, "123456789012345678901234567.5", "rounded", 1 / 3],
    "VARCHAR": ["", "1.6", "2024-03-01T12:00:00+02:00", "P1D", "{}", new URL("https://example.com/a?b")],
    "UUID": [uuid, uuid.toUpperCase(), uuid.replaceAll("-", ""), `{${uuid}}`, `urn:uuid:${uuid}`, Uuid.parse(uuid)],
    "ENUM('a', '1.6')": ["a", "1.6"],
    "BLOB": [Uint8Array.of(0, 255), Uint8Array.of(1, 2).buffer, new DataView(new ArrayBuffer(2))],
    "DATE": [
      "2024-03-01",
      "2024-03-01T00:00:00+02:00",
      "+012345-01-01",
      new Date("2024-03-01"),
      moments[7].startOfDay(),
    ],
    "TIME": ["12:00", "12:00:01.5", "rounded", PlainTime.from("12:00:00.0000019")],
    "TIMETZ": ["12:00+02:00", "12:00:00Z", "12:00:00-0330"],
    "TIMESTAMP": [...moments, ...local, new Date(1500)],
    "TIMESTAMP_S": [...moments, ...local, "rounded", ...fine],
    "TIMESTAMP_MS": [...moments, ...local, "rounded", ...fine],
    "TIMESTAMP_NS": [...moments, ...local, ...fine, new Instant(1_000_000_001n)],
    "TIMESTAMPTZ": [...moments, new Instant(1_000_000_001n)],
    "INTERVAL": ["P1Y2M3DT4H", "-PT1.5S", Duration.from({ hours: 36 })],
    "JSON": [
      { items: [{ a: 1 }, { b: 2 }] },
      { a: 1, b: undefined },
      {},
      [1, "a", null],
      [1, 2.5],
      [],
      '{"a": 1}',
      1e21,
      7,
      true,
      2n ** 70n,
      new Date(0),
      { when: new Date(0), price: Decimal.from("1.50"), A: 1, a: 2 },
    ],
    "FLOAT[]": [[4.7, 1], Float64Array.of(0.1), new Set([1.1]), []],
    "FLOAT[2]": [[4.7, 1], Float32Array.of(0.1, 2)],
    "UUID[]": [[uuid, null], [`urn:uuid:${uuid}`]],
    "TIMESTAMP[]": [[moments[0], moments[4]]],
    "DECIMAL(10,2)[]": [[1.5, "2.25"], "rounded", [1.005, 2]],
    "STRUCT(name VARCHAR, age INTEGER)": [{ age: 1, NAME: "a" }, { name: "a" }, {
      name: "a",
      age: undefined,
      x: undefined,
    }],
    'STRUCT("at" TIMESTAMP, score FLOAT, doc JSON)': [{ at: moments[0], score: 4.7, doc: [{ a: 1 }, { b: 2 }] }],
    "MAP(VARCHAR, FLOAT)": [{ a: 4.7, b: 1 }, new Map([["a", 0.1]]), {}],
    "UNION(n FLOAT, s VARCHAR)": [{ tag: "n", value: 4.7 }, { tag: "s", value: "1" }],
    "VARIANT": [1, "2024-03-01T12:00:00+02:00", 1.5, [1, "a"], { a: [{ b: 1 }, { c: 2 }] }],
  };
}
