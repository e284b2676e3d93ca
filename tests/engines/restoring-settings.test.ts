// Each setting that docs/reference/duckdb-2.md offers gives, on 2.0, the answer that 1.5 gives with none.
import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { byEngine } from "../support/engines.ts";
import { valueOf } from "../support/sql.ts";

const REFUSED = Symbol("refused");

// The setting, a statement, and its answer on 1.5 and on 2.0.
const CHANGES = [
  [{ regex_match_operator_semantics: "full" }, "SELECT 'abc' ~ 'b'", false, true],
  [{ lambda_syntax: "ENABLE_SINGLE_ARROW" }, "SELECT list_transform([1], x -> x + 1)", [2], REFUSED],
  [{ error_on_division_by_zero: false }, "SELECT 1 // 0", null, REFUSED],
  [{ legacy_disable_null_type: true }, "CREATE TABLE t AS SELECT NULL AS a; INSERT INTO t VALUES (1)", 1n, REFUSED],
  [{ order_by_non_integer_literal: true }, "SELECT 1 ORDER BY true", 1, REFUSED],
  [{ ieee_floating_point_ops: false }, "SELECT sqrt(-1)", REFUSED, NaN],
];

function answer(text, config = {}) {
  using db = open(":memory:", { config });
  try {
    return valueOf(db, text);
  } catch {
    return REFUSED;
  }
}

test("the binding leaves each engine's SQL as it is, and a setting restores 1.5's", () => {
  for (const [config, text, v1, v2] of CHANGES) {
    assert.deepEqual(answer(text), byEngine({ v1, v2 }), text);
    assert.deepEqual(answer(text, byEngine({ v1: {}, v2: config })), v1, text);
  }
});

test("whether a Binder error aborts a transaction is the engine's choice", () => {
  const survives = (config) => {
    using db = open(":memory:", { config });
    db.runSync("BEGIN");
    assert.throws(() => db.querySync("SELECT nope"), { kind: "Binder" });
    try {
      return db.runSync("COMMIT") && true;
    } catch {
      return false;
    }
  };
  assert.equal(survives({}), byEngine({ v1: true, v2: false }));
  const lenient = { default_transaction_invalidation_policy: "SYNTACTIC_ERRORS_DO_NOT_INVALIDATE" };
  assert.equal(survives(byEngine({ v1: {}, v2: lenient })), true);
});
