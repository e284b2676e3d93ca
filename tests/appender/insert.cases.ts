import assert from "node:assert/strict";
import { clearImmediate, setImmediate } from "node:timers";
import { t } from "../../mod.ts";
import { nextTurn } from "../support/events.ts";
import { sleep } from "../support/index.ts";
import { BATCH, countOf, generate, openWith, rowsOf } from "./support.ts";

const TABLE = "CREATE TABLE t (a INTEGER CHECK (a >= 0))";
const failure = new Error("the source broke");
const isFailure = (error) => error === failure;

// `count` good rows, and then whatever `last` gives or throws.
function* endingIn(count, last) {
  yield* generate(count, (a) => [a]);
  yield last();
}

const ENDINGS = [
  [() => ["text"], { name: "TypeMismatchError" }],
  [() => [-1], { kind: "Constraint" }],
  [() => {
    throw failure;
  }, isFailure],
];

export const cases = {
  async "insert takes any iterable, async iterable or stream, and counts its rows"() {
    using db = openWith(TABLE);
    const sources = [
      [[0], { a: 1 }],
      new Set([[2], [3]]),
      generate(2, (n) => [4 + n]),
      (async function* () {
        yield [6];
        await nextTurn();
        yield [7];
      })(),
      new Blob(["x"]).stream().pipeThrough(
        new TransformStream({ transform: (_, out) => [[8], [9]].forEach((row) => out.enqueue(row)) }),
      ),
      db.connect().stream("SELECT i AS a FROM range(10, 12) r(i)"),
    ];
    for (const source of sources) assert.deepEqual(await db.insert("t", source), { changes: 2 });
    assert.deepEqual(await db.insert("t", []), { changes: 0 });
    assert.deepEqual(rowsOf(db, "FROM t"), [...generate(12, (a) => [a])]);
    for (const source of [undefined, "text", { a: 1 }]) await assert.rejects(db.insert("t", source), /an iterable/);
    await assert.rejects(db.insert("t", [], { signal: true }), /signal/);
    await assert.rejects(db.insert("missing", []), { kind: "Catalog" });
    assert.throws(() => db.insertSync("t", (async function* () {})()), /Use insert\(\)/);
  },

  async "insert is all or nothing, however late it fails, and others never see a part"() {
    using db = openWith(TABLE);
    const other = db.connect();
    for (const count of [10, BATCH + 5_000]) {
      for (const [last, expected] of ENDINGS) {
        const peek = () => (assert.equal(countOf(other), 0), last());
        await assert.rejects(db.insert("t", endingIn(count, peek)), expected);
        assert.throws(() => db.insertSync("t", endingIn(count, peek)), expected);
        assert.equal(countOf(db), 0);
      }
    }
    assert.deepEqual(await db.insert("t", generate(2 * BATCH + 1, (a) => [a])), { changes: 2 * BATCH + 1 });
    assert.equal(countOf(other, "t WHERE a = rowid"), 2 * BATCH + 1);
  },

  async "in a transaction, insert joins it, and a part of a failed one can never be committed"() {
    using db = openWith(TABLE);
    for (const [last, expected] of ENDINGS) {
      const load = () => assert.rejects(db.insert("t", endingIn(BATCH + 5_000, last)), expected);
      await assert.rejects(db.transaction(load), /rolled back/);
      await db.run("BEGIN");
      await load();
      await assert.rejects(db.run("COMMIT"), /rolled back/);
    }
    await db.run("BEGIN");
    await db.insert("t", generate(BATCH + 5_000, (a) => [a]));
    await db.run("ROLLBACK");
    await db.transaction(async () => {
      await assert.rejects(db.insert("t", [[1], ["text"]]), { row: 1 });
      await db.insert("t", [[2]]);
    });
    assert.deepEqual(rowsOf(db, "FROM t"), [[2]]);
  },

  async "a failed insert closes its source, and leaves an appender's rows alone"() {
    using db = openWith(TABLE);
    using rows = db.appender("t");
    rows.append([1]);
    let closed = false;
    async function* source() {
      try {
        yield* endingIn(BATCH + 5_000, () => ["text"]);
      } finally {
        await sleep(5);
        closed = true;
      }
    }
    await assert.rejects(db.insert("t", source()), { row: BATCH + 5_000 });
    assert.ok(closed);
    rows.flush();
    assert.deepEqual(rowsOf(db, "FROM t"), [[1]]);
  },

  async "a signal stops insert before it starts, in an endless source, and while a source never settles"() {
    using db = openWith(TABLE);
    await assert.rejects(db.insert("t", endingIn(0, assert.fail), { signal: AbortSignal.abort(failure) }), isFailure);
    const never = () => new Promise(() => {});
    let cancelled = false;
    const sources = [
      (stop) => generate(Infinity, (a) => (a === BATCH + 5_000 && stop(), [a])),
      async function* (stop) {
        yield* generate(BATCH + 5_000, (a) => [a]);
        stop();
        await never();
      },
      (stop) => ({ [Symbol.asyncIterator]: () => ({ next: () => (stop(), never()), return: never }) }),
      (stop) => new ReadableStream({ pull: () => (stop(), never()), cancel: () => void (cancelled = true) }),
    ];
    for (const source of sources) {
      const control = new AbortController();
      const rows = source(() => void nextTurn().then(() => control.abort(failure)));
      await assert.rejects(db.insert("t", rows, { signal: control.signal }), isFailure);
      assert.equal(countOf(db), 0);
    }
    assert.ok(cancelled);
    const control = new AbortController();
    const rows = generate(Infinity, (a) => (a === 10 && control.abort(failure), [a]));
    assert.throws(() => db.insertSync("t", rows, { signal: control.signal }), isFailure);
    assert.equal(countOf(db), 0);
  },

  async "whenever a signal fires, insert either rejects with nothing written or succeeds with everything"() {
    using db = openWith("CREATE TABLE t (k INTEGER PRIMARY KEY, round INTEGER)");
    const count = 3_000;
    db.insertSync("t", generate(count / 2, (k) => [k, -1]));
    for (let round = 0; round < 40; round++) {
      const options = { onConflict: "replace", signal: AbortSignal.timeout(round) };
      const load = () =>
        db.insert("t", generate(count, (k) => [k, round]), options).then(() => true, (error) => {
          assert.equal(error.name, "TimeoutError");
          return false;
        });
      const written = await (round % 2 ? load() : db.transaction(load).catch((error) => {
        assert.match(error.message, /rolled back/);
        return false;
      }));
      assert.equal(countOf(db, `t WHERE round = ${round}`), written ? count : 0);
      assert.deepEqual(rowsOf(db, "SHOW TABLES"), [["t"]]);
    }
  },

  async "close ends an insert whose source never settles, and writes nothing"() {
    using db = openWith(TABLE);
    const connection = db.connect();
    const loading = connection.insert(
      "t",
      (async function* () {
        yield* generate(BATCH + 5_000, (a) => [a]);
        nextTurn().then(() => connection.close());
        await new Promise(() => {});
      })(),
    );
    await assert.rejects(loading, { kind: "Closed" });
    await connection.closed;
    assert.equal(countOf(db), 0);
  },

  async "a source or getter may read from the insert's connection, and sees none of the insert's rows"() {
    using db = openWith(`${TABLE}; INSERT INTO t FROM range(${2 * BATCH})`);
    assert.deepEqual(await db.insert("t", db.stream("FROM t")), { changes: 2 * BATCH });
    assert.deepEqual(db.insertSync("t", db.streamSync("FROM t LIMIT 5")), { changes: 5 });
    await db.run("TRUNCATE t");
    async function* asking() {
      yield* generate(BATCH + 5_000, () => [0]);
      yield await db.first("SELECT count(*) + 1 AS a FROM t");
    }
    await db.insert("t", asking());
    db.insertSync("t", [{}], { map: { a: t.integer.from(() => countOf(db)) } });
    assert.deepEqual(rowsOf(db, "FROM t WHERE a > 0"), [[1], [BATCH + 5_001]]);
  },

  async "a source that writes, or reads a connection with state, is Busy and not a deadlock"() {
    using db = openWith(TABLE);
    async function* source(text) {
      yield [1];
      yield await db.first(text);
    }
    await assert.rejects(db.insert("t", source("INSERT INTO t VALUES (2) RETURNING a")), { kind: "Busy" });
    await assert.rejects(db.transaction(() => db.insert("t", source("SELECT 2 AS a"))), { kind: "Busy" });
    assert.equal(countOf(db), 0);
  },

  async "a pool's inserts run one at a time, and may read from the pool"() {
    using db = openWith("CREATE TABLE t (k INTEGER PRIMARY KEY, client INTEGER)");
    const pool = db.pool();
    const load = (client) => pool.insert("t", generate(100, (k) => [k, client]), { onConflict: "replace" });
    await Promise.all([0, 1, 2, 3].map(load));
    await pool.insert("t", pool.stream("SELECT k + 100 AS k, client FROM t"));
    assert.deepEqual(rowsOf(db, "SELECT client, count(*) FROM t GROUP BY ALL"), [[3, 200n]]);
  },

  async "timers run while insert reads a source that never waits, even a slow one"() {
    using db = openWith(TABLE);
    let ticks = 0;
    const timer = setInterval(() => ticks++, 1);
    function* untilTicks(milliseconds) {
      for (const goal = ticks + 3; ticks < goal; yield [1]) {
        for (const end = performance.now() + milliseconds; performance.now() < end;);
      }
    }
    await db.insert("t", untilTicks(0));
    await db.insert(
      "t",
      (async function* () {
        yield* untilTicks(0);
      })(),
    );
    // Deno's timers come from a thread that a busy machine may hold up, so the bound is on turns of the event loop.
    clearInterval(timer);
    let turn = setImmediate(function tick() {
      ticks++;
      turn = setImmediate(tick);
    });
    assert.ok((await db.insert("t", untilTicks(10))).changes < 50);
    clearImmediate(turn);
  },
};
