// A large `insert` is one statement, which scans its rows.
import assert from "node:assert/strict";
import { t } from "../../mod.ts";
import { BATCH, countOf, differences, generate, openWith, rowsOf } from "./support.ts";

const TABLE = "CREATE TABLE t (a INTEGER CHECK (a >= 0), b VARCHAR DEFAULT 'none')";
// An array of this many rows is scanned from its first.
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

  async "synchronous calls on other connections run beside a scan that waits for its source, DDL too"() {
    using db = openWith(`${TABLE}; CREATE TABLE u (a INTEGER)`, { threads: 2 });
    const other = db.connect(), [waiting, release] = [Promise.withResolvers(), Promise.withResolvers()];
    const work = () =>
      other.runSync(`INSERT INTO u FROM range(300000); CREATE INDEX i ON u (a); DROP INDEX i; ALTER TABLE u ADD b INT;
        ALTER TABLE u DROP b; SET default_order = 'asc'; ATTACH ':memory:' AS more; DETACH more; FROM t`);
    async function* source() {
      yield* generate(BATCH + 5_000, (a) => ({ a }));
      waiting.resolve();
      await release.promise;
      work();
      yield { a: 0 };
    }
    const loading = db.insert("t", source());
    await waiting.promise;
    work();
    release.resolve();
    assert.deepEqual(await loading, { changes: BATCH + 5_001 });
    db.insertSync("t", generate(BATCH + 5_000, (a) => (a === BATCH + 4_999 && work(), { a })));
    assert.equal(countOf(db, "u"), 900_000);
  },

  async "a source that would stop the engine's threads under its own scan is Busy, and not a deadlock"() {
    using db = openWith(TABLE, { threads: 4 });
    const other = db.connect();
    async function* source() {
      yield* generate(BATCH + 5_000, (a) => ({ a }));
      await other.run("SET threads = 1");
    }
    await assert.rejects(db.insert("t", source()), { kind: "Busy" });
    const rows = generate(BATCH + 5_000, (a) => (a === BATCH + 4_999 && other.runSync("SET threads = 1"), { a }));
    assert.throws(() => db.insertSync("t", rows), { kind: "Busy" });
    assert.equal(countOf(db), 0);
  },

  async "a bad row before the first batch leaves the caller's transaction usable"() {
    using db = openWith(TABLE);
    await db.transaction(async () => {
      await assert.rejects(db.insert("t", array().with(COUNT - 1, { a: "text" })), { row: COUNT - 1 });
      await db.insert("t", array());
    });
    assert.equal(countOf(db), COUNT);
  },

  async "timers run while a scan reads a slow source"() {
    using db = openWith(TABLE);
    let fired = false;
    function* source() {
      yield* generate(BATCH + 5_000, (a) => ({ a }));
      setTimeout(() => fired = true);
      for (; !fired; yield { a: 0 }) for (const end = performance.now() + 5; performance.now() < end;);
    }
    assert.ok((await db.insert("t", source())).changes < BATCH + 5_200);
  },

  async "every column of test_all_types() goes through a scan unchanged, beside its default"() {
    using db = openWith("CREATE TABLE source AS FROM test_all_types(); CREATE TABLE t AS FROM source LIMIT 0");
    for (const { name } of db.querySync("FROM t").columns) db.runSync(`ALTER TABLE t ALTER "${name}" SET DEFAULT NULL`);
    const rows = db.querySync("FROM source");
    await db.insert("t", [...generate(17_000, (at) => rows[at % 2048] ?? {})]);
    assert.equal(differences(db, "(FROM t LIMIT 3 OFFSET 16384)", "source"), 0);
  },
};
