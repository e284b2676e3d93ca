import assert from "node:assert/strict";
import { test } from "node:test";
import { sql, t } from "../../mod.ts";
import { ENDLESS_ROWS, gate, isPending, occupy, stored, withTable } from "../concurrency/helpers.ts";
import { same } from "../support/index.ts";
import { upload } from "./support.ts";

const csv = ({ body }) => sql`read_csv(${sql.file(body)}, header = true)`;

test("a stream or export waits for a place while the engine computes for max others", async () => {
  using db = withTable();
  const pool = db.pool({ max: 1 });
  await using open = pool.stream(ENDLESS_ROWS);
  await open.next();
  const stop = occupy(pool), controller = new AbortController();
  const nextChunk = (async () => {
    for (let row = 1; row <= 2048; row++) await open.next();
  })();
  const waiting = [nextChunk, pool.stream("SELECT 1").next(), pool.export("json", "SELECT 1")];
  const cancelled = pool.export("csv", "SELECT 1", [], { signal: controller.signal });
  assert.ok(await isPending(Promise.race([...waiting, cancelled])));
  controller.abort();
  await assert.rejects(cancelled, { name: "AbortError" });
  await Promise.all([stop(), ...waiting]);
});

test("a stream holds no place while it waits for its reader or for JavaScript", async () => {
  using db = withTable();
  const pool = db.pool({ max: 1 }), { reached, release } = gate(db);
  const unread = await pool.export("json", ENDLESS_ROWS);
  const gated = Array.fromAsync(pool.stream("SELECT gate(1) AS n"));
  await reached;
  same(await pool.first("SELECT 2 AS n"), { n: 2 });
  release();
  same(await gated, [{ n: 1 }]);
  await unread.body.cancel();
});

test("a read may await a stream of its own pool, directly or through a pipe", async () => {
  using db = withTable();
  const pool = db.pool({ max: 1 }), rows = () => pool.stream("SELECT i::INTEGER AS n FROM range(5000) t(i)");
  db.scalar("streamed", { returns: t.integer }, async () => (await Array.fromAsync(rows())).length);
  same(await pool.first("SELECT streamed() AS n"), { n: 5000 });
  const piped = ReadableStream.from(rows()).pipeThrough(new TransformStream());
  same(await pool.first`SELECT count(*)::INTEGER AS n FROM ${sql.table(piped)}`, { n: 5000 });
});

test("a read of an upload takes its place only once the data has arrived", async () => {
  using db = withTable();
  const pool = db.pool({ max: 1 }), uploads = [upload(), upload()], stop = occupy(pool);
  const reads = [pool.query`FROM ${csv(uploads[0])}`, Array.fromAsync(pool.stream`FROM ${csv(uploads[1])}`)];
  await Promise.all(uploads.map(({ asked }) => asked));
  uploads[0].end("n\nx\n");
  assert.ok(await isPending(reads[0]));
  await stop();
  same(await reads[0], [{ n: "x" }]);
  same(await pool.first("SELECT 1 AS n"), { n: 1 });
  uploads[1].end("n\ny\n");
  same(await reads[1], [{ n: "y" }]);
});

test("a write of an upload keeps its place in the order, unless the pool has bufferUploads", async () => {
  for (const bufferUploads of [false, true]) {
    using db = withTable();
    const pool = db.pool({ bufferUploads }), slow = upload();
    const first = pool.run`INSERT INTO t FROM ${csv(slow)}`;
    await slow.asked;
    const second = pool.run("INSERT INTO t VALUES (2)");
    if (bufferUploads) await second;
    slow.end("n\n1\n");
    same(await Promise.all([first, second]), [{ changes: 1 }, { changes: 1 }]);
    same(stored(db), bufferUploads ? [2, 1] : [1, 2]);
  }
});

test("a buffered upload waits for the writer once it has arrived, and one that fails writes nothing", async () => {
  using db = withTable();
  const pool = db.pool({ bufferUploads: true }),
    [good, broken] = [upload(), upload()],
    release = Promise.withResolvers();
  const holding = pool.transaction(async (tx) => (await release.promise, tx.run("INSERT INTO t VALUES (1)")));
  const writes = [good, broken].map((one) => pool.run`INSERT INTO t FROM ${csv(one)}`);
  broken.fail(new Error("reset"));
  await assert.rejects(writes[1], /reset/);
  good.end("n\n2\n");
  assert.ok(await isPending(writes[0]));
  release.resolve();
  await Promise.all([holding, writes[0]]);
  await pool.transaction((tx) => tx.run`INSERT INTO t FROM ${csv(new Response("n\n3\n"))}`);
  same(stored(db), [1, 2, 3]);
});
