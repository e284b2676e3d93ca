// DuckDB 2.0.0 crashes when it sorts or joins a TUPLE that holds an ARRAY. The binding's own SQL must make none.
import assert from "node:assert/strict";
import { open, t } from "../../mod.ts";
import { valuesOf } from "../support/sql.ts";

function withAggregates() {
  const db = open();
  db.runSync("CREATE TABLE t AS SELECT i::INTEGER AS id, i % 2 AS g, [i, 1]::FLOAT[2] AS v FROM range(4) r(i)");
  const join = (ids, vectors) => ids.map((id, at) => `${id}:${vectors[at]}`).join(" ");
  db.aggregate("f", { params: [t.integer, t.array(t.float, 2)], returns: t.varchar }, join);
  db.aggregate("f_any", { params: [t.integer, t.any], returns: t.varchar }, join);
  return db;
}

export const cases = {
  "an aggregate of an ARRAY and another value works beside a window function"() {
    using db = withAggregates();
    for (const name of ["f", "f_any"]) {
      const text = `SELECT ${name}(id, v), rank() OVER (ORDER BY g) AS r FROM t GROUP BY g ORDER BY r`;
      assert.deepEqual(valuesOf(db, text), ["0:0,1 2:2,1", "1:1,1 3:3,1"]);
    }
  },

  "the advice on ordering such an aggregate can be followed"() {
    using db = withAggregates();
    let advice;
    assert.throws(() => db.querySync("SELECT f(id, v ORDER BY id) FROM t"), ({ message }) => {
      [advice] = /list_f\(list\([^D)]*\)? ORDER BY …\)\)/.exec(message);
      return true;
    });
    const text = `SELECT ${advice.replace("…", "x1 DESC")} FROM (SELECT id AS x1, v AS x2 FROM t WHERE g = 0)`;
    assert.deepEqual(valuesOf(db, text), ["2:2,1 0:0,1"]);
  },
};
