// However a write is spelled, and whatever its columns are called, a parameter stores what `insert` stores.
// FUZZ_SEED picks other cases, and FUZZ_SCALE multiplies them.
import { test } from "node:test";
import fc from "fast-check";
import { Decimal, open, Uuid } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { isEngine2 } from "../support/engines.ts";
import { same } from "../support/index.ts";
import { sized } from "../support/size.ts";
import { valuesOf } from "../support/sql.ts";
import { samples } from "./places.ts";

// Each writes row 1 of `t (id, <a>, <b>, <c>)`. Those that need the row to be there start with "+".
const SPELLINGS = [
  "INSERT INTO t VALUES (1, $1, $2, $3)",
  "INSERT INTO t (<c>, id, <a>, <b>) VALUES ($3, 1, $1, $2), (NULL, 2, NULL, NULL)",
  "INSERT INTO t (id, <b>, <c>, <a>) SELECT 1, $2, $3, $1",
  "INSERT INTO t BY NAME SELECT $3 AS <c>, $1 AS <a>, 1 AS id, $2 AS <b>",
  "INSERT INTO t BY NAME SELECT <b>: $2, id: 1, <a>: $1, <c>: $3,",
  "INSERT INTO t BY POSITION FROM (SELECT 1 AS id, $1 AS <a>) SELECT *, $2, $3",
  "INSERT INTO t SELECT id, <a>, <b>, <c> FROM (FROM (VALUES ($3, $2, $1, 1)) AS s (<c>, <b>, <a>, id))",
  "INSERT INTO t SELECT * REPLACE ($2 AS <b>) FROM (SELECT 1, $1, 0 AS <b>, $3)",
  "INSERT INTO t SELECT * EXCLUDE (<a>) FROM (SELECT 1 AS id, 0 AS <a>, $1, $2, $3)",
  "INSERT INTO t BY NAME SELECT 1 AS id, $1 AS <a>, $2 AS <b>, $3 AS <c> UNION ALL BY NAME SELECT 2 AS id",
  "WITH s (<a>) AS (SELECT $1), u AS (SELECT $2 AS <b>, <a> FROM s) INSERT INTO t SELECT 1, <a>, <b>, $3 FROM u",
  "INSERT INTO t SELECT id, l.<a>, <b>, $3 FROM (SELECT 1 AS id, $1 AS <a>) l JOIN (SELECT 1 AS id, $2 AS <b>) USING (id)",
  "+INSERT OR REPLACE INTO t SELECT 1, $1, $2, $3",
  "+INSERT INTO t (id, <a>) VALUES (1, $1) ON CONFLICT DO UPDATE SET <a> = excluded.<a>, <c> = $3, <b> = $2",
  "+UPDATE t SET <c> = $3, <a> = $1, <b> = $2 WHERE id = ANY([1]) RETURNING <a>",
  "+UPDATE t SET (<b>, <a>, <c>) = ($2, $1, $3)",
  "+UPDATE t SET <a> = coalesce($1, <a>), <b> = CASE WHEN id = 1 THEN $2 END, <c> = (SELECT $3)",
  "+UPDATE t SET <a> = s.<b>, <b> = s.<a>, <c> = $3 FROM (SELECT $2 AS <a>, $1 AS <b>) AS s",
  "+MERGE INTO t USING (SELECT 1 AS id, $1 AS <c>) AS s USING (id) WHEN MATCHED THEN UPDATE SET <a> = s.<c>, <b> = $2, <c> = $3",
  "MERGE INTO t USING (SELECT $2 AS <b>, $3 AS <c>, 1 AS id, $1 AS <a>) USING (id) WHEN NOT MATCHED THEN INSERT BY NAME",
  ...isEngine2 ? ["WITH w AS (INSERT INTO t SELECT 1, $1, $2, $3 RETURNING id) FROM w"] : [],
];

const CELLS = Object.entries(samples({ Decimal, Uuid })).flatMap(([type, values]) =>
  values.filter((value) => value !== "rounded").map((value) => ({ type, value }))
);

function check(db, spelling, names, cells) {
  const fill = (text) => text.replace(/<([abc])>/g, (_, letter) => names["abc".indexOf(letter)]);
  const stored = () =>
    db.querySync(fill("SELECT <a>::VARCHAR AS a, <b>::VARCHAR AS b, <c>::VARCHAR AS c FROM t WHERE id = 1"));
  const values = cells.map(({ value }) => value), text = fill(spelling.replace("+", ""));
  db.runSync(
    `CREATE OR REPLACE TABLE t (id INTEGER PRIMARY KEY, ${cells.map(({ type }, at) => `${names[at]} ${type}`)})`,
  );
  db.insertSync("t", [[1, ...values]]);
  const inserted = stored();
  db.runSync(`DELETE FROM t; ${spelling.startsWith("+") ? "INSERT INTO t (id) VALUES (1)" : ""}`);
  db.runSync(text, values);
  same(stored(), inserted, `${text} for ${cells.map(({ type }) => type)}`);
}

test("a parameter stores what insert stores, under any spelling and any column's name", () => {
  using db = open(":memory:", { config: { TimeZone: "Asia/Tokyo", threads: 1 } });
  // A keyword stays bare wherever the engine lets a column have it so.
  const keywords = valuesOf(
    db,
    `SELECT if(bool_and(keyword_category IN ('unreserved', 'column_name')), keyword_name, '"' || keyword_name || '"')
    FROM duckdb_keywords() WHERE keyword_name <> 'excluded' GROUP BY keyword_name ORDER BY keyword_name`,
  );
  const cell = fc.constantFrom(...CELLS), rounds = Math.ceil(keywords.length / 3);
  const options = seeded(sized(30, rounds * 2));
  // At full size, every keyword is a column's name.
  const [order] = fc.sample(fc.shuffledSubarray(keywords, { minLength: keywords.length }), { ...options, numRuns: 1 });
  fc.sample(fc.tuple(cell, cell, cell), options).forEach((cells, round) => {
    const names = cells.map((_, at) => order[(round * 3 + at) % order.length]);
    check(db, SPELLINGS[(round + options.seed) % SPELLINGS.length], names, cells);
  });
});
