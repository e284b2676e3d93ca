import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";

const STATEMENTS = [
  ["CREATE TABLE t (a INTEGER)", 0],
  ["INSERT INTO t VALUES (1), (2), (3)", 3],
  ["INSERT INTO t VALUES (4) RETURNING a + 5 AS Count", 1],
  ["UPDATE t SET a = a WHERE a > 2", 2],
  ["WITH one AS (SELECT 1) DELETE FROM t WHERE a IN (FROM one)", 1],
  ["MERGE INTO t USING (SELECT 9 AS a) USING (a) WHEN NOT MATCHED THEN INSERT", 1],
  ["SELECT 5::BIGINT AS Count", 0],
  ["CREATE INDEX i ON t (a)", 0],
  ["CREATE INDEX IF NOT EXISTS i ON t (a)", 0],
  ['/* table */ CREATE UNIQUE INDEX IF NOT EXISTS i ON "t" (a)', 0],
  ["-- a copy\nCREATE OR REPLACE /* index */ TEMP TABLE u AS SELECT a AS index FROM t", 4],
  ["CREATE TEMP TABLE IF NOT EXISTS u AS FROM t", 0],
  ["PREPARE add_one AS INSERT INTO t VALUES (7)", 0],
  ["EXECUTE add_one", 1],
  ["SELECT 1; TRUNCATE u", 4],
];

test("run counts only the rows that a statement changed", () => {
  using db = open();
  for (const [text, changes] of STATEMENTS) assert.deepEqual(db.runSync(text), { changes }, text);
});

test("the rows of query carry the same count, in every mode", async () => {
  for (const options of [{}, { valueMode: "json", rowMode: "array" }]) {
    using db = open();
    for (const [text, changes] of STATEMENTS) {
      const rows = await db.query(text, [], options);
      assert.equal(rows.changes, changes, text);
      assert.equal(Object.keys(rows).length, rows.length);
    }
  }
});
