// `insert` reads rows while another thread writes earlier ones.
import assert from "node:assert/strict";
import { t } from "../../mod.ts";
import { BATCH, countOf, generate, openWith, rowsOf } from "./support.ts";

const TABLE = "CREATE TABLE t (a INTEGER CHECK (a >= 0), b VARCHAR DEFAULT 'none')";
// An array's first write starts after about 16,000 rows, so this many take several.
const COUNT = 70_000;
const array = () => [...generate(COUNT, (a) => ({ a }))];

export const cases = {
  async "an array's rows keep their order and their own defaults across writes"() {
    using db = openWith(TABLE);
    const given = (a) => a > 20_000 && (a > 50_000 || a % 2 === 0);
    const rows = [...generate(COUNT, (a) => given(a) ? { a, b: "given" } : { a })];
    const right = "t WHERE a = rowid AND b = if(a > 20000 AND (a > 50000 OR a % 2 = 0), 'given', 'none')";
    for (const method of ["insert", "insertSync"]) {
      db.runSync(`DROP TABLE t; ${TABLE}`);
      assert.deepEqual(await db[method]("t", rows), { changes: COUNT });
      assert.equal(countOf(db, right), COUNT);
    }
  },

  async "a bad row anywhere in an array leaves nothing, and an invalid value's error names its row"() {
    using db = openWith(TABLE);
    for (const row of [0, 16_384, 40_000, COUNT - 1]) {
      for (const [a, expected] of [["text", { name: "TypeMismatchError", row }], [-1, { kind: "Constraint" }]]) {
        const rows = array().with(row, { a });
        await assert.rejects(db.insert("t", rows), expected);
        assert.throws(() => db.insertSync("t", rows), expected);
      }
    }
    // No transaction is left open.
    await db.transaction(() => db.insert("t", [[1, "x"]]));
    assert.deepEqual(rowsOf(db.connect(), "FROM t"), [[1, "x"]]);
  },

  async "a write that fails ends an endless source, and the wait for one that never settles"() {
    using db = openWith(TABLE);
    const rows = (count) => generate(count, (a) => ({ a: a - 1 }));
    await assert.rejects(db.insert("t", rows(Infinity)), { kind: "Constraint" });
    assert.throws(() => db.insertSync("t", rows(Infinity)), { kind: "Constraint" });
    async function* stalling() {
      yield* rows(BATCH + 5_000);
      await new Promise(() => {});
    }
    await assert.rejects(db.insert("t", stalling()), { kind: "Constraint" });
    assert.equal(countOf(db), 0);
  },

  async "the source is not read far ahead of a write that is held up"() {
    using db = openWith("SELECT 1");
    const [entered, release] = [Promise.withResolvers(), Promise.withResolvers()];
    db.scalar(
      "gate",
      { returns: t.integer, volatile: true },
      async () => (entered.resolve(), await release.promise, 1),
    );
    await db.run("CREATE TABLE t (a INTEGER, b INTEGER DEFAULT gate())");
    let read = 0;
    const loading = db.insert("t", generate(3 * BATCH, (a) => (read++, a === 0 ? { a } : { a, b: 0 })));
    await entered.promise;
    // Each of these lets the event loop run, and an unchecked reader take another 2,048 rows.
    for (let count = 0; count < 100; count++) await new Promise((resolve) => setImmediate(resolve));
    assert.ok(read < 2 * BATCH, `${read} rows were read`);
    release.resolve();
    assert.deepEqual(await loading, { changes: 3 * BATCH });
  },

  async "a signal or a close while a write is running leaves nothing"() {
    using db = openWith(TABLE);
    const stopping = (stop) =>
      array().with(40_000, {
        get a() {
          return stop(), 1;
        },
      });
    for (const method of ["insert", "insertSync"]) {
      const control = new AbortController(), connection = db.connect();
      const { signal } = control;
      await assert.rejects(async () => await db[method]("t", stopping(() => control.abort()), { signal }), {
        name: "AbortError",
      });
      await assert.rejects(async () => await connection[method]("t", stopping(() => connection.close())), {
        kind: "Closed",
      });
      await connection.closed;
    }
    assert.equal(countOf(db), 0);
  },

  async "a JavaScript CHECK sees every row of an array, in both methods"() {
    using db = openWith("SELECT 1");
    const seen = new Set();
    db.scalar("counted", { params: [t.integer], returns: t.boolean, volatile: true }, (a) => seen.add(a).size > 0);
    db.runSync("CREATE TABLE t (a INTEGER CHECK (counted(a)))");
    for (const method of ["insert", "insertSync"]) {
      seen.clear();
      await db[method]("t", array());
      assert.equal(seen.size, COUNT);
    }
    assert.equal(countOf(db), 2 * COUNT);
  },
};
