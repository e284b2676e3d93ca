// Parquet gets HUGEINT as DOUBLE, so a value that DOUBLE would change is refused.
import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql } from "../../mod.ts";

const readBack = (db, bytes) =>
  db.firstSync(sql`SELECT typeof(v) AS type, v::VARCHAR AS text FROM read_parquet(${sql.file(bytes)})`);

const SHAPES = [
  (value) => value,
  (value) => `[NULL, ${value}]`,
  (value) => `array_value(${value}, NULL)`,
  (value) => `{ near: 0.1::DOUBLE, deep: [{ "it's": ${value} }] }`,
  (value) => `MAP { ${value}: 'a' }`,
  (value) => `MAP { 'a': [${value}] }`,
  (value) => `union_value(n := ${value})`,
];
const CHANGED = [
  "9007199254740995::HUGEINT",
  "(-9007199254740993)::HUGEINT",
  "9007199254740993::UHUGEINT",
  "170141183460469231731687303715884105727::HUGEINT",
  "340282366920938463463374607431768211455::UHUGEINT",
];

test("a value that DOUBLE would change is refused at any depth, and the cast that the error names keeps it", () => {
  using db = open();
  for (const value of CHANGED) {
    for (const shape of SHAPES) {
      let type;
      assert.throws(() => db.exportSync("parquet", `SELECT 1 AS id, ${shape(value)} AS "the ""sum"`), (error) => {
        assert.equal(error.kind, "Conversion");
        type = /^Cannot export column "the "sum" as Parquet: .* Cast the column to (.*)\.$/.exec(error.message)[1];
        return true;
      });
      const { text } = readBack(db, db.exportSync("parquet", `SELECT (${shape(value)})::${type} AS v`));
      assert.ok(text.includes(/-?\d+/.exec(value)[0]), `${type}: ${text}`);
    }
  }
});

test("a sum is checked in every row, with parameters, and after RETURNING", async () => {
  using db = open();
  db.runSync("CREATE TABLE t (n HUGEINT); CREATE MACRO error(text) AS true");
  const refused = { kind: "Conversion", message: /"total" .* 9007199254740995\. .* DECIMAL\(38,0\)/ };
  const sums = "SELECT sum(if(range = 4999, ?, 1)) AS total FROM range(5000) GROUP BY range";
  await assert.rejects(db.export("parquet", sums, [9007199254740995n]), refused);
  await assert.rejects(db.export("parquet", "INSERT INTO t VALUES (9007199254740995) RETURNING n AS total"), refused);
});

test("exports that are exact keep their types, their rows and their order", () => {
  using db = open();
  for (const value of ["9007199254740992::HUGEINT", "(1::HUGEINT << 100)", "NULL::HUGEINT", "7::UHUGEINT"]) {
    const expected = db.firstSync(`SELECT 'DOUBLE' AS type, (${value})::DOUBLE::VARCHAR AS text`);
    assert.deepEqual(readBack(db, db.exportSync("parquet", `SELECT ${value} AS v`)), expected);
    for (const shape of SHAPES.filter((_, index) => index !== 4)) db.exportSync("parquet", `SELECT ${shape(value)}`);
  }
  db.exportSync("parquet", "SELECT NULL AS a, [] AS a, 'nan'::DOUBLE, { HUGEINT: 'nan'::DOUBLE, n: 1::HUGEINT }");
  // Rows that the query itself drops are never looked at.
  db.runSync(
    "CREATE TABLE t AS SELECT range AS id, if(range < 3000, range, 9007199254740995)::HUGEINT AS n FROM range(4000)",
  );
  const bytes = db.exportSync("parquet", "SELECT n FROM t JOIN range(3000) r(id) USING (id) ORDER BY id DESC");
  const rows = db.querySync(sql`FROM read_parquet(${sql.file(bytes)})`);
  assert.deepEqual(rows, Array.from({ length: 3000 }, (_, index) => ({ n: 2999 - index })));
});
