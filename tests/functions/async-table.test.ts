import assert from "node:assert/strict";
import { test } from "node:test";
import { open, t } from "../../mod.ts";
import { sleep } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { columnAsync, never, threw, upTo } from "./support.ts";

const columns = { n: t.integer };
const items = (count) => upTo(count).map((n) => ({ n }));

async function* generate(count) {
  for (const item of items(count)) {
    if (item.n % 1000 === 7) await sleep(25);
    yield item;
  }
}

function streamOf(all, more = {}) {
  const iterator = all[Symbol.iterator]();
  return new ReadableStream({
    pull(controller) {
      const { done, value } = iterator.next();
      done ? controller.close() : controller.enqueue(value);
    },
    ...more,
  });
}

test("async generators, promises and streams are sources, of any length", thorough, async () => {
  using db = open();
  for (
    const source of [
      generate,
      (count) => Promise.resolve(items(count)),
      (count) => Promise.resolve(generate(count)),
      (count) => streamOf(items(count)),
      items,
    ]
  ) {
    db.table("f", { params: [t.integer], columns, async: true, rows: ([count]) => source(count) });
    for (const count of [0, 1, 3000]) assert.deepEqual(await columnAsync(db, `FROM f(${count})`), upTo(count));
  }
});

test("write works over a source that pauses in the middle of a chunk", async () => {
  using db = open();
  db.table("f", {
    columns: { n: t.integer, text: t.varchar },
    async: true,
    rows: () => generate(3000),
    write(item, [n, text], row) {
      n.values[row] = item.n;
      text.set(row, `${item.n}`);
    },
  });
  assert.deepEqual(await db.query("FROM f()"), upTo(3000).map((n) => ({ n, text: `${n}` })));
});

test("a rejection is the statement's cause, at the start or late, in a query or a stream", thorough, async () => {
  using db = open();
  const cause = new Error("gone");
  async function* late() {
    yield* generate(10);
    await sleep(50);
    throw cause;
  }
  for (const rows of [() => Promise.reject(cause), late, () => new ReadableStream({ pull: (c) => c.error(cause) })]) {
    db.table("f", { columns, async: true, rows });
    await assert.rejects(db.query("FROM f()"), threw("f", cause));
    await assert.rejects(Array.fromAsync(db.stream("FROM f()")), threw("f", cause));
  }
});

test("LIMIT takes little more than it keeps from a slow source, and waits for its clean-up", thorough, async () => {
  using db = open();
  let pulled, closed;
  db.table("slow", {
    params: [t.integer],
    columns,
    async *rows([pause]) {
      try {
        for (pulled = 0, closed = false;; await sleep(pause)) yield { n: pulled++ };
      } finally {
        await sleep(5);
        closed = true;
      }
    },
  });
  for (const [pause, limit] of [[1, 1], [1, 10], [100, 2]]) {
    assert.deepEqual(await columnAsync(db, `FROM slow(${pause}) LIMIT ${limit}`), upTo(limit));
    assert.ok(pulled <= 2 * limit, `${pulled} rows pulled for ${limit}`);
    assert.ok(closed);
  }
});

test("LIMIT is met by the rows in hand, though the source then falls silent", async () => {
  using db = open();
  let reason;
  db.table("silent", {
    columns,
    async *rows(_, { signal }) {
      yield* items(5);
      await new Promise((resolve) => signal.addEventListener("abort", resolve));
      reason = signal.reason;
    },
  });
  assert.deepEqual(await columnAsync(db, "FROM silent() LIMIT 5"), upTo(5));
  assert.equal(reason.name, "AbortError");
});

test("a stream is cancelled when the statement ends early, even while a read waits", async () => {
  using db = open();
  let cancelled = false;
  const start = (controller) => items(4).forEach((item) => controller.enqueue(item));
  const source = new ReadableStream({ start, pull: never, cancel: () => void (cancelled = true) });
  db.table("f", { columns, async: true, rows: () => source });
  assert.deepEqual(await columnAsync(db, "FROM f() LIMIT 4"), upTo(4));
  assert.ok(cancelled);
});

test("with the engine's buffers off, a live source's rows are filtered and streamed as they come", async () => {
  using db = open();
  db.table("live", {
    columns,
    async *rows(_, { signal }) {
      yield* items(20);
      await new Promise((resolve) => signal.addEventListener("abort", resolve));
    },
  });
  await db.run("SET streaming_buffer_size = '1B'; SET enable_caching_operators = false");
  assert.deepEqual(await columnAsync(db, "FROM live() WHERE n % 2 = 1 LIMIT 2"), [1, 3]);
  assert.deepEqual(await db.first("FROM live()"), { n: 0 });
});
