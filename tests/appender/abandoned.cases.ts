import assert from "node:assert/strict";
import { collect } from "../robustness/collect.ts";
import { sleep } from "../support/index.ts";
import { countOf, openWith, valueOf } from "./support.ts";

const TABLE = "CREATE TABLE t (a INTEGER CHECK (a >= 0))";

// A collector that scans the stack may keep a few objects, so each case drops many.
function abandon(connect, row) {
  for (let count = 0; count < 20; count++) connect().appender("t").append(row);
}

async function collectUntil(done) {
  while (!done()) {
    collect();
    await sleep(5);
  }
}

export const cases = {
  async "an appender that is dropped writes its rows, and lets its connection go"() {
    using db = openWith(TABLE);
    abandon(() => db, [1]);
    await collectUntil(() => countOf(db) >= 15);
    abandon(() => db.connect(), [2]);
    await collectUntil(() => countOf(db, "t WHERE a = 2") >= 15 && valueOf(db, "FROM duckdb_connection_count()") < 10);
  },

  async "the rows of a dropped appender stay with their transaction"() {
    using db = openWith(TABLE);
    for (const [end, count] of [["ROLLBACK", 0], ["COMMIT", 20]]) {
      db.runSync("BEGIN");
      abandon(() => db, [1]);
      let rounds = 0;
      await collectUntil(() => rounds++ === 3);
      db.runSync(end);
      assert.equal(countOf(db), count);
    }
  },

  async "rows of a dropped appender that cannot be written are reported"() {
    const db = openWith(TABLE);
    const said = [];
    console.error = (message) => said.push(message);
    abandon(() => db, [-1]);
    await collectUntil(() => said.length > 0);
    assert.match(said[0], /1 row appended to .*"t" was not written: .*CHECK/);
    assert.equal(countOf(db), 0);
  },
};
