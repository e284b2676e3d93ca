import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { open } from "../../mod.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { sized, thorough } from "../support/size.ts";
import { MANY_ROWS, queryOf, textOf } from "./support.ts";

function assertEqualsJsonMode(db, query) {
  const rows = [...db.querySync(query, [], { valueMode: "json" })];
  assert.deepEqual(JSON.parse(textOf(db.exportSync("json", query))), rows);
  const lines = textOf(db.exportSync("ndjson", query)).split("\n");
  assert.equal(lines.pop(), "");
  assert.deepEqual(lines.map((line) => JSON.parse(line)), rows);
}

test("JSON is an array of objects, and NDJSON has one on each line", () => {
  using db = open();
  const query =
    `FROM (VALUES (1, 'a"\n', 1.50, TIMESTAMPTZ '2024-02-29 01:02:03.4+01'), (-2, NULL, -0.05, NULL)) t(n, s, d, z)`;
  const first = `{"n":1,"s":"a\\"\\n","d":"1.50","z":"2024-02-29T00:02:03.4Z"}`;
  const second = `{"n":-2,"s":null,"d":"-0.05","z":null}`;
  assert.equal(textOf(db.exportSync("json", query)), `[${first},${second}]`);
  assert.equal(textOf(db.exportSync("ndjson", query)), `${first}\n${second}\n`);
  assert.equal(textOf(db.exportSync("json", `${query} LIMIT 0`)), "[]");
  assert.equal(textOf(db.exportSync("ndjson", `${query} LIMIT 0`)), "");
});

test('every type parses to the rows of valueMode "json"', () => {
  using db = open();
  assertEqualsJsonMode(db, "FROM test_all_types()");
  assertEqualsJsonMode(db, MANY_ROWS);
});

test("so do random nested types", thorough, () => {
  using db = open();
  fc.assert(
    fc.property(arbitraryColumn(), (column) => assertEqualsJsonMode(db, queryOf(column))),
    seeded(sized(20, 120)),
  );
});

test("so do numbers and times at the edges of the fast paths", () => {
  using db = open();
  db.runSync(`CREATE TABLE edges AS
    SELECT (sign * (base + step))::BIGINT AS n
    FROM (SELECT (10 ** range)::BIGINT FROM range(18) UNION FROM (VALUES (0), (1::BIGINT << 31), (1::BIGINT << 32),
      (1::BIGINT << 52), (1::BIGINT << 53), (86400000000), (52000 * 86400000000), (9007198999999999))) b(base),
      range(-2, 3) s(step), (VALUES (1), (-1)) g(sign)`);
  const query = `SELECT n, abs(n)::UBIGINT AS u, n::DOUBLE AS d, n::FLOAT AS f, try_cast(n AS INTEGER) AS i,
    make_timestamp(n) AS ts, make_timestamptz(n) AS tz, n::DECIMAL(18, 0) AS d0, n::DECIMAL(18, 0) * 0.001 AS d3,
    try_cast(n * 0.000000001 AS DECIMAL(18, 9)) AS d9, try_cast(n * 0.01 AS DECIMAL(4, 2)) AS d2, n > 0 AS b
    FROM (FROM edges UNION ALL SELECT NULL)`;
  // One value beyond a fast path takes its neighbours along, so each limit gets a query of its own.
  for (const limit of [2n ** 52n, 2n ** 53n, 2n ** 62n]) {
    assertEqualsJsonMode(db, `${query} WHERE n IS NULL OR abs(n) < ${limit} ORDER BY hash(n)`);
  }
  for (const n of [2n ** 52n, 2n ** 53n, -(2n ** 53n), 2n ** 53n + 1n]) {
    assertEqualsJsonMode(db, `${query} WHERE n = ${n}`);
  }
  assertEqualsJsonMode(db, "SELECT 18446744073709551615::UBIGINT AS u");
  assertEqualsJsonMode(db, "SELECT unnest(['nan', 'inf', '-inf', '-0.0', '1e21', '5e-324']::DOUBLE[]) AS d");
  assertEqualsJsonMode(
    db,
    `SELECT '{"a":\n[-0.0, NaN, 12345678901234567890],}'::JSON AS j, ['-0.0'::DOUBLE]::VARIANT AS v`,
  );
});

test("every character is escaped as JSON needs, at every position in a string", () => {
  using db = open();
  assertEqualsJsonMode(
    db,
    `SELECT repeat('a', pad) || chr(code::INTEGER) || 'ü🦆bcdefgh' AS s FROM range(260) c(code), range(6) p(pad)`,
  );
  assertEqualsJsonMode(db, "SELECT repeat(chr(1), 70000) AS s");
});

test("any name is a key, and repeated names are made distinct", () => {
  using db = open();
  const text = textOf(db.exportSync("json", `SELECT 1 AS a, 2 AS a, 3 AS "__proto__", {'q"\\': row(4, 5)} AS "é\n"`));
  assert.equal(text, String.raw`[{"a":1,"a_1":2,"__proto__":3,"é\n":{"q\"\\":[4,5]}}]`);
});

test("so do very many columns", () => {
  using db = open();
  const columns = Array.from({ length: 300 }, (_, index) => `range + ${index} AS c${index}`);
  assertEqualsJsonMode(db, `SELECT ${columns} FROM range(3)`);
});

test("a value that cannot be written names its column", thorough, () => {
  using db = open();
  assert.throws(
    () => db.exportSync("json", "SELECT 1 AS fine, [(repeat('[', 200000) || repeat(']', 200000))::JSON] AS deep"),
    { kind: "Conversion", message: /^Cannot export column "deep" as JSON: its JSON nests too deeply/ },
  );
});

test("rows of very different sizes, with NULLs at every level, keep their order across chunks", thorough, () => {
  using db = open();
  assertEqualsJsonMode(
    db,
    `SELECT i, if(i % 5, { text: if(i % 3, repeat('é', if(i % 701, i % 9, 200000)), NULL), halves: [if(k % 4, k / 2, NULL)
       FOR k IN range(if(i = 2501, 5000, i % 4))] }, NULL) AS s, if(i % 7, [if(i % 2, [], NULL), [i]], NULL) AS lists,
       TIMESTAMP '1969-12-30' + to_minutes(nullif(i, 9)::INTEGER) AS time
     FROM range(5000) r(i)`,
  );
});
