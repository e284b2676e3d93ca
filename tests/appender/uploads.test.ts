// `insert` on a pool that has `bufferUploads`.
import assert from "node:assert/strict";
import { test } from "node:test";
import { onlyEngine2 } from "../support/engines.ts";
import { thorough } from "../support/size.ts";
import { BATCH, countOf, generate, openWith, rowsOf } from "./support.ts";

const TABLE = "CREATE SEQUENCE s; CREATE TABLE t (k INTEGER PRIMARY KEY, id INTEGER DEFAULT nextval('s'))";

// A source that gives `count` rows, waits for `finish`, and then gives the row that it was told.
function upload(count) {
  const [stalled, last] = [Promise.withResolvers(), Promise.withResolvers()];
  async function* rows() {
    yield* generate(count, (k) => ({ k }));
    stalled.resolve();
    yield await last.promise;
  }
  return { rows: rows(), stalled: stalled.promise, finish: last.resolve };
}

for (const [count, onConflict] of [[3, "error"], [BATCH + 5_000, "error"], [BATCH + 5_000, "ignore"]]) {
  test(`a write overtakes a stalled upload of ${count} rows, with onConflict ${onConflict}`, async () => {
    using db = openWith(TABLE, { threads: 4 });
    const pool = db.pool({ bufferUploads: true }), { rows, stalled, finish } = upload(count);
    const loading = pool.insert("t", rows, { onConflict });
    await stalled;
    await pool.insert("t", [{ k: -1 }]);
    finish({ k: onConflict === "error" ? count : -1 });
    const changes = onConflict === "error" ? count + 1 : count;
    assert.deepEqual(await loading, { changes });
    assert.equal(countOf(db, "t WHERE k + 1 = rowid AND k + 2 = id"), changes + 1);
  });
}

test("an upload that fails or is cancelled writes nothing, and leaves no table behind", thorough, async () => {
  using db = openWith(TABLE);
  const pool = db.pool({ bufferUploads: true });
  for (const [last, expected] of [[{ k: 0 }, { kind: "Constraint" }], [undefined, { name: "AbortError" }]]) {
    const { rows, stalled, finish } = upload(BATCH + 5_000), control = new AbortController();
    const loading = pool.insert("t", rows, { signal: control.signal });
    await stalled;
    if (last) finish(last);
    else control.abort();
    await assert.rejects(loading, expected);
    assert.deepEqual([countOf(db), ...await pool.query("SHOW TABLES")], [0, { name: "t" }]);
  }
});

test("an upload finds a table that an earlier write is about to create", async () => {
  using db = openWith("SELECT 1");
  const pool = db.pool({ bufferUploads: true }), { rows, finish } = upload(1), release = Promise.withResolvers();
  pool.transaction(async (tx) => (await release.promise, tx.run(TABLE)));
  const loading = pool.insert("t", rows);
  await pool.query("SELECT 1");
  finish({ k: 1 });
  release.resolve();
  assert.deepEqual(await loading, { changes: 2 });
});

test("a large upload fires a statement trigger once", onlyEngine2, async () => {
  using db = openWith(`${TABLE}; CREATE TABLE log (n INTEGER);
    CREATE TRIGGER logged AFTER INSERT ON t FOR EACH STATEMENT INSERT INTO log VALUES (1)`);
  const { rows, finish } = upload(BATCH + 5_000);
  finish({ k: -1 });
  await db.pool({ bufferUploads: true }).insert("t", rows);
  assert.deepEqual(rowsOf(db, "SELECT count(*), (SELECT count(*) FROM log) FROM t"), [[BigInt(BATCH + 5_001), 1n]]);
});
