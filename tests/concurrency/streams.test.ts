import assert from "node:assert/strict";
import { test } from "node:test";
import { open, t } from "../../mod.ts";
import { same } from "../support/index.ts";
import { assertUsable, CLOSED, ENDLESS, ENDLESS_ROWS, stored, withTable } from "./helpers.ts";

const LATE_ERROR = "SELECT CASE WHEN i = 400_000 THEN error('late') ELSE i END AS i FROM";

// `for await` and `await` take the synchronous versions too.
for (const [stream, chunks] of [["stream", "chunks"], ["streamSync", "chunksSync"]]) {
  const drain = async (items) => {
    for await (const _ of items);
  };

  test(`${stream} gives every row in order, from parallel threads`, async () => {
    using db = open(":memory:", { config: { threads: 8 } });
    db.runSync("CREATE TABLE big AS SELECT i::INTEGER AS n FROM range(300_000) t(i)");
    let next = 0;
    for await (const { n } of db[stream]("FROM big WHERE n >= ?", [0])) assert.ok(n === next++);
    assert.equal(next, 300_000);
    assertUsable(db);
  });

  test(`${stream} and ${chunks} start at once, and leaving the loop frees the connection`, async () => {
    using db = open();
    for await (const row of db[stream](ENDLESS_ROWS)) {
      same(row, { i: 0n });
      break;
    }
    await assert.rejects(async () => {
      for await (const { rowCount } of db[chunks](ENDLESS_ROWS)) throw new Error(`${rowCount} rows`);
    }, /2048 rows/);
    assertUsable(db);
  });

  test(`${stream} takes empty results, scripts, writes and PIVOT`, async () => {
    using db = withTable();
    const all = (text) => Array.fromAsync(db[stream](text));
    same(await all("FROM t"), []);
    same(await all("-- nothing"), []);
    same(await all("INSERT INTO t VALUES (1); INSERT INTO t VALUES (2) RETURNING n"), [{ n: 2 }]);
    same(await all("PIVOT t ON n USING max(n)"), [{ 1: 1, 2: 2 }]);
    same(stored(db), [1, 2]);
  });

  for (const threads of [1, 8]) {
    test(`${stream} throws a late error, with its text, on ${threads} threads`, async () => {
      using db = open(":memory:", { config: { threads } });
      db.runSync("CREATE TABLE big AS FROM range(600_000) t(i)");
      const late = { kind: "InvalidInput", message: "Invalid Input Error: late" };
      for (let round = 0; round < 4; round++) {
        await assert.rejects(drain(db[chunks](`${LATE_ERROR} big`)), late);
        await assert.rejects(drain(db[chunks](`${LATE_ERROR} range(?) t(i) -- comment`, [1e10])), late);
      }
      await assert.rejects(drain(db[stream](`${LATE_ERROR} big`)), late);
      assertUsable(db);
    });
  }

  test(`${stream} fails its transaction with a late error, whether or not the engine kept the text`, async () => {
    using db = withTable({ threads: 8 });
    const attempt = db.transaction(async (tx) => {
      await tx.run("INSERT INTO t VALUES (1)");
      await assert.rejects(drain(tx[chunks](`${LATE_ERROR} range(600_000) t(i)`)), /late|lost the reason/);
    });
    await assert.rejects(attempt, { kind: "Transaction" });
    same(stored(db), []);
  });

  test(`${stream} throws what a function threw in a late chunk`, async () => {
    using db = open(":memory:", { config: { threads: 8 } });
    const cause = new Error("late");
    db.scalar("check_it", { params: [t.integer], returns: t.integer }, (n) => {
      if (n === 400_000) throw cause;
      return n;
    });
    await assert.rejects(drain(db[chunks]("SELECT check_it(i::INTEGER) FROM range(600_000) t(i)")), { cause });
    assertUsable(db);
  });

  test(`a second statement cannot cut ${stream} short`, async () => {
    using db = withTable();
    for (const setup of ["", "SET VARIABLE own = 1"]) {
      db.runSync(setup);
      let count = 0;
      for await (const _ of db[stream]("FROM range(5000)")) {
        if (count++ > 0) continue;
        await db.query("SELECT 1");
        await db.prepare("SELECT 1");
        await db.transaction(() => {});
        await db.insert("t", [[1]]);
        same(await Array.fromAsync(db.stream("SELECT 1 AS n")), [{ n: 1 }]);
        same(db.streamSync("SELECT 1 AS n").toArray(), [{ n: 1 }]);
        assertUsable(db);
      }
      assert.equal(count, 5000);
    }
  });

  test(`${stream} throws, and does not just end, when its database is closed`, async () => {
    const db = open();
    const rows = db[stream]("FROM range(10)");
    await rows.next();
    db.close();
    await assert.rejects(drain(rows), CLOSED);
    await db.closed;
  });

  test(`${stream} holds nothing until it is read, and is read once`, async () => {
    using db = open();
    const rows = db[stream]("SELECT 1 AS n");
    assertUsable(db);
    same(await Array.fromAsync(rows), [{ n: 1 }]);
    same(await Array.fromAsync(rows), []);
    const unread = db[stream](ENDLESS);
    await unread.return();
    same(await unread.next(), { done: true, value: undefined });
  });

  test(`${chunks} gives readers that are valid until the next chunk`, async () => {
    using db = open();
    const items = db[chunks]("SELECT nullif(i, 1)::INTEGER AS n, 'é' || i AS s FROM range(3000) t(i)");
    const { rowCount, vectors: [n, s] } = (await items.next()).value;
    same([rowCount, n.name, String(n.type), n.length], [2048, "n", "INTEGER", 2048]);
    same([n.get(0), n.get(1), n.isValid(1), n.require(2), s.get(7)], [0, null, false, 2, "é7"]);
    same([n.validity[0], s.validity, s.bytes(0)], [0b11111101, null, Uint8Array.of(0xc3, 0xa9, 0x30)]);
    same(n.toArray().slice(0, 3), [0, null, 2]);
    assert.throws(() => n.require(1), /NULL/);
    assert.throws(() => n.get(2048), RangeError);
    const { values } = n;
    const last = (await items.next()).value;
    assert.throws(() => n.get(0), CLOSED);
    assert.equal(values[2047], 2047);
    assert.equal(last.rowCount, 952);
    await items.return();
    assert.throws(() => last.vectors[0].get(0), CLOSED);
  });
}

test("calls to next() that overlap get the rows in order", async () => {
  using db = open();
  const rows = db.stream("SELECT i::INTEGER AS n FROM range(5000) t(i)");
  const steps = await Promise.all(Array.from({ length: 5002 }, () => rows.next()));
  same(steps.map(({ value }) => value?.n), [...Array(5000).keys(), undefined, undefined]);
});

test("return() ends a stream whose next() is waiting, in the engine or in the queue", async () => {
  using db = open();
  const running = db.stream(ENDLESS);
  const waiting = running.next();
  await running.return();
  assert.equal((await waiting).done, true);

  const ahead = db.first("SELECT 1 AS n");
  const queued = db.stream(ENDLESS);
  const inQueue = queued.next();
  await queued.return();
  assert.equal((await inQueue).done, true);
  same(await ahead, { n: 1 });
  assertUsable(db);
});

test("a stream waits for the calls made before it", async () => {
  using db = withTable();
  const writing = db.run("INSERT INTO t VALUES (1)");
  same(await Array.fromAsync(db.stream("FROM t")), [{ n: 1 }]);
  await writing;
});

test("using ends a stream", async () => {
  using db = open();
  {
    await using rows = db.stream(ENDLESS_ROWS);
    await rows.next();
  }
  {
    using rows = db.streamSync(ENDLESS_ROWS);
    rows.next();
  }
  same(db.streamSync(ENDLESS_ROWS).map(({ i }) => i).take(2).toArray(), [0n, 1n]);
  assertUsable(db);
});

test("a ReadableStream over a stream stops the query when it is cancelled", async () => {
  using db = open();
  const rows = db.stream(ENDLESS_ROWS);
  const pull = async (controller) => controller.enqueue((await rows.next()).value);
  const reader = new ReadableStream({ pull, cancel: () => rows.return() }).getReader();
  same((await reader.read()).value, { i: 0n });
  await reader.cancel();
  assertUsable(db);
});
