// SQL that the engine recurses over.
import assert from "node:assert/strict";
import { open, t } from "../../../mod.ts";

const around = (before, middle, after) => (depth) => before.repeat(depth) + middle + after.repeat(depth);
const select = (expression) => (depth) => `SELECT ${expression(depth)}`;
const SUBQUERIES = around("FROM (", "SELECT 1", ")");
const UNIONS = around("", "SELECT 1", " UNION ALL SELECT 1");
const TOO_DEEP = [
  SUBQUERIES,
  around("WITH a AS (", "SELECT 1", ") FROM a"),
  select(around("(SELECT ", "1", ")")),
  select(around("", "1", " + 1")),
  select(around("abs(", "1", ")")),
  select(around("[", "1", "]")),
  select(around("{'a': ", "1", "}")),
  select(around("CASE WHEN true THEN ", "1", " END")),
  select(around("", "NULL::INTEGER", "[]")),
];

/** Asserts that deep SQL runs, and that SQL too deep gets the engine's error. */
export async function checkDeepSql(method) {
  using db = open();
  // With a function registered, sync calls move to the binding's own threads.
  for (const withFunction of [false, true]) {
    if (withFunction) db.scalar("one", { returns: t.integer }, () => 1);
    assert.equal((await db[method](SUBQUERIES(450))).length, 1);
    assert.equal((await db[method](UNIONS(500))).length, 501);
    for (const text of TOO_DEEP.flatMap((make) => [make(1001), make(20_000)])) {
      await assert.rejects(Promise.try(() => db[method](text)), {
        name: "DuckDBError",
        message: /^(Parser|Binder) Error: (Max expression depth|memory exhausted)/,
      });
    }
  }
}
