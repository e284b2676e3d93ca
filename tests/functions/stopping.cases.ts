// Statements must end though a function's promise never settles.
import assert from "node:assert/strict";
import { open, t } from "../../mod.ts";
import { sleep } from "../support/index.ts";
import { columnAsync, never, threw, until, value } from "./support.ts";

const BIGINT = { params: [t.bigint], returns: t.bigint };
const columns = { n: t.bigint };
const STUCK = ["SELECT stuck(i) FROM range(9) t(i)", "SELECT stuck(1)", "SELECT stuck_vector(1)", "FROM stuck_open()"];
STUCK.push("FROM stuck_rows()");

function withStuck() {
  const db = open(":memory:", { config: { threads: 4 } });
  const state = { waits: 0, signals: [] };
  const wait = async () => await (state.waits++, never());
  db.scalar("stuck", { ...BIGINT, concurrency: 2 }, wait);
  db.scalarVector("stuck_vector", BIGINT, wait);
  db.table("stuck_open", { columns, rows: wait });
  db.table("stuck_rows", {
    columns,
    async *rows(_, { signal }) {
      state.signals.push(signal);
      yield { n: 1 };
      await wait();
    },
  });
  return Object.assign(db, { state });
}

// Three row groups, so that three threads scan at once.
const BIG = "CREATE TABLE big AS SELECT i FROM range(3 * 122880) t(i)";

export const cases = {
  async "a signal ends a statement that waits for ever, and frees its function's slots"() {
    using db = withStuck();
    for (const text of [...STUCK, ...STUCK]) {
      const [controller, reason] = [new AbortController(), new Error("enough")];
      db.state.waits = 0;
      const query = db.query(text, [], { signal: controller.signal });
      await until(() => db.state.waits > 0);
      controller.abort(reason);
      await assert.rejects(query, (error) => error === reason);
      assert.ok(db.state.signals.splice(0).every((signal) => signal.reason === reason));
    }
    assert.equal(value(db, "SELECT 1"), 1);
  },

  async "a source or function that cancels its own call, and then waits for ever, ends it"() {
    using db = open();
    db.runSync("CREATE TABLE t (n TINYINT)");
    let controller, cancelAt, calls;
    const reason = new Error("enough");
    // Counts the source's calls. One of them cancels, before it gives its promise.
    const step = (result) => () => calls++ === cancelAt ? (controller.abort(reason), never()) : Promise.resolve(result);
    const source = (n) => ({
      [Symbol.asyncIterator]: () => ({ next: step({ value: { n } }), return: step({ done: true }) }),
    });
    db.table("rows", { columns, async: true, rows: () => source(1) });
    db.scalar("once", { ...BIGINT, async: true }, step(1n));
    for (
      const [at, run] of [
        ...[0, 1, 2, 3].map((at) => [at, (options) => db.query("FROM rows()", [], options)]),
        [0, (options) => db.query("SELECT once(i) FROM range(3) t(i)", [], options)],
        [1, (options) => db.insert("t", source(1), options)],
      ]
    ) {
      [controller, cancelAt, calls] = [new AbortController(), at, 0];
      await assert.rejects(run({ signal: controller.signal }), (error) => error === reason);
    }
    // Here the second call is the source's return().
    [controller, cancelAt, calls] = [new AbortController(), 1, 0];
    await assert.rejects(db.insert("t", source(999), { signal: controller.signal }));
    assert.deepEqual([calls, controller.signal.aborted, value(db, "SELECT count(*) FROM t")], [2, true, 0n]);
  },

  async "close ends a statement that waits for ever"() {
    for (const text of STUCK) {
      const db = withStuck();
      const query = Array.fromAsync(db.stream(text));
      await until(() => db.state.waits > 0);
      db.close();
      await assert.rejects(query, { kind: "Closed" });
      await db.closed;
    }
  },

  async "a failure on one thread ends the statement while another waits for ever"() {
    using db = withStuck();
    await db.run(BIG);
    const cause = new Error("the real reason");
    // Whichever chunk comes first waits for ever. The next fails, or goes on to fail in the engine.
    let chunks;
    db.scalarVector("gate", BIGINT, async ([i], output) => {
      if (chunks++ === 0) await never();
      output.values.set(i.values);
    });
    db.scalar("fail", BIGINT, () => {
      throw cause;
    });
    db.scalar("reject", BIGINT, async () => await Promise.reject(cause));
    for (
      const [failing, expected] of [
        ["fail(gate(i))", threw("fail", cause)],
        ["reject(gate(i))", threw("reject", cause)],
        ["fail(gate(i)) + try(i + 1)", threw("fail", cause)],
        ["('x' || gate(i))::INT", { kind: "Conversion" }],
      ]
    ) {
      const text = `SELECT sum(${failing}) FROM big`;
      chunks = 0;
      await assert.rejects(db.query(text), expected);
      chunks = 0;
      await assert.rejects(Array.fromAsync(db.stream(text)), expected);
    }
  },

  async "a failure ends the statement while its own other rows, or a source, wait for ever"() {
    using db = withStuck();
    const cause = new Error("the real reason");
    db.scalar("f", BIGINT, async (i) => await (i === 5n ? Promise.reject(cause) : never()));
    await assert.rejects(db.query("SELECT f(i) FROM range(9) t(i)"), threw("f", cause));
    db.scalar("g", BIGINT, async () => {
      await until(() => db.state.waits > 0);
      throw cause;
    });
    const text = "SELECT sum(n) FROM stuck_open() UNION ALL SELECT sum(g(i)) FROM range(2) t(i)";
    await assert.rejects(db.query(text), threw("g", cause));
  },

  async "an error that TRY gets over, inside a macro, leaves other threads' calls alone"() {
    using db = withStuck();
    await db.run(BIG);
    const { promise: failed, resolve } = Promise.withResolvers();
    let first = true;
    db.scalarVector("f", BIGINT, async ([i], output) => {
      if (i.values.includes(-1n)) {
        if (!first) resolve();
        else await until(() => !first);
        throw new Error("negative");
      }
      first = false;
      await failed.then(() => sleep(40));
      output.values.set(i.values);
    });
    await db.run("CREATE MACRO safely(x) AS try(f(x))");
    assert.deepEqual(await columnAsync(db, "SELECT count(safely(i - 1)) FROM big WHERE i % 122880 < 2"), [5n]);
  },

  async "a stream's reader sees what the function threw, never that other threads were interrupted"() {
    using db = open(":memory:", { config: { threads: 8 } });
    await db.run(BIG);
    const cause = new Error("late");
    db.scalar("f", BIGINT, (i) => {
      if (i === 300_000n) throw cause;
      return i;
    });
    for (let round = 0; round < 4; round++) {
      assert.throws(() => [...db.chunksSync("SELECT f(i) FROM big")], threw("f", cause));
      await assert.rejects(Array.fromAsync(db.chunks("SELECT f(i) FROM big")), threw("f", cause));
    }
  },

  async "LIMIT, and leaving a stream, end a statement whose source is stuck"() {
    using db = withStuck();
    db.table("two", {
      columns,
      async *rows() {
        yield* [{ n: 1 }, { n: 2 }];
        await never();
      },
    });
    assert.deepEqual(await columnAsync(db, "FROM two() LIMIT 2"), [1n, 2n]);
    await db.run(BIG);
    db.scalarVector("f", BIGINT, async ([i], output) => {
      if (i.get(0) >= 2n * 122880n) await never();
      output.values.set(i.values);
    });
    const signal = AbortSignal.timeout(1000);
    try {
      for await (const _ of db.stream("SELECT f(i) FROM big", [], { signal })) break;
    } catch (error) {
      // The thread that reads the stream may itself have taken the chunk that is stuck.
      assert.equal(error, signal.reason);
    }
    assert.equal(value(db, "SELECT 1"), 1);
  },

  async "what settles after its statement has ended touches nothing"() {
    using db = open();
    const { promise: late, resolve } = Promise.withResolvers();
    const errors = [];
    let waits = 0;
    db.scalar("by_row", { params: [t.varchar], returns: t.varchar }, async (text) => (waits++, await late, text));
    db.scalarVector("by_vector", { params: [t.varchar], returns: t.varchar }, async ([text], output) => {
      waits++;
      await late;
      for (const use of [() => text.get(0), () => output.set(0, "a")]) {
        try {
          use();
        } catch (error) {
          errors.push(error.kind);
        }
      }
      throw new Error("nobody listens");
    });
    for (const name of ["by_row", "by_vector"]) {
      const controller = new AbortController();
      const query = db.query(`SELECT ${name}(repeat('x', 99 + i)) FROM range(99) t(i)`, [], {
        signal: controller.signal,
      });
      await until(() => waits > 0);
      controller.abort();
      await assert.rejects(query, { name: "AbortError" });
      waits = 0;
    }
    db.close();
    resolve();
    await until(() => errors.length === 2);
    assert.deepEqual([errors, waits], [["Closed", "Closed"], 0]);
  },

  "a sync statement calls JavaScript over millions of rows with 8 threads"() {
    using db = open(":memory:", { config: { threads: 8 } });
    db.runSync("CREATE TABLE big AS SELECT i::INT AS i FROM range(2000000) t(i)");
    db.scalar("odd", { params: [t.integer], returns: t.boolean }, (i) => i % 2 === 1);
    db.table("few", { columns: { i: t.integer }, rows: () => [{ i: 1 }, { i: 2 }, { i: 1_999_999 }] });
    assert.equal(value(db, "SELECT count(*) FROM big WHERE odd(i)"), 1_000_000n);
    assert.equal(value(db, "SELECT count(*) FROM big JOIN few() USING (i) WHERE odd(i)"), 2n);
    assert.equal(value(db, "SELECT current_setting('threads')"), 8n);
  },
};
