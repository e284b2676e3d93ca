import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { isEngine2 } from "../support/engines.ts";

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
  ["PREPARE add_shown AS INSERT INTO t VALUES (70) RETURNING a", 0],
  ["EXECUTE Add_Shown", 1],
  ["EXPLAIN ANALYZE CREATE TABLE explained AS FROM t", 0],
  ["EXPLAIN ANALYZE DELETE FROM explained RETURNING a", 0],
  ["SELECT 1; TRUNCATE u", 4],
];

// A trigger's rows and a CTE's are not counted. The engine's own account of what a result holds is wrong for some of these.
if (isEngine2) {
  STATEMENTS.push(
    ["CREATE TABLE log (n BIGINT); CREATE TABLE watched (a INTEGER)", 0],
    ["CREATE TRIGGER i AFTER INSERT ON watched INSERT INTO log FROM range(7)", 0],
    ["CREATE TRIGGER u AFTER UPDATE ON watched INSERT INTO log FROM range(7)", 0],
    ["CREATE TRIGGER d BEFORE DELETE ON watched INSERT INTO log FROM range(7)", 0],
    ["INSERT INTO watched VALUES (1), (2)", 2],
    ["INSERT INTO watched VALUES (3), (4), (5) RETURNING a", 3],
    ["INSERT INTO watched VALUES (60) RETURNING a", 1],
    ["UPDATE watched SET a = a + 1 WHERE a < 4", 3],
    ["TRUNCATE watched", 6],
    ["WITH w AS (INSERT INTO log FROM range(3) RETURNING n) SELECT count(*) FROM w", 0],
    ["WITH w AS (INSERT INTO log FROM range(3)) SELECT 'text'", 0],
    ["WITH w AS (INSERT INTO log FROM range(3)) SELECT 42", 0],
    ["WITH w AS (DELETE FROM log) INSERT INTO u VALUES (50) RETURNING index", 1],
    ["WITH w AS (DELETE FROM log RETURNING n) INSERT INTO u VALUES (1), (2)", 2],
    ["CREATE TABLE made AS WITH w AS (DELETE FROM log RETURNING n) FROM range(5)", 5],
    ["PREPARE moved AS WITH w AS (DELETE FROM log) SELECT 'text'", 0],
    ["EXECUTE moved", 0],
  );
}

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

test("a statement with parameters has the same count", () => {
  using db = open();
  for (const [text, changes] of STATEMENTS) {
    const marked = /^(INSERT|WITH|UPDATE)/.test(text) ? text.replace(/VALUES \((\d+)\)/, "VALUES ($1 + $$1)") : text;
    const withParameter = /\$1/.test(marked) ? marked : text.replace(/(?<=^WITH.*range\()3/, "3 + $$1");
    assert.equal(db.runSync(withParameter, withParameter === text ? [] : [0]).changes, changes, withParameter);
  }
});
