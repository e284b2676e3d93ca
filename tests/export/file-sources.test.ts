// The sources of `sql.file` that are not web streams or blobs.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { createServer } from "node:http";
import { PassThrough, Readable } from "node:stream";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { open, sql } from "../../mod.ts";

const PARTS = ["n\n1", "0\n", "", "32\n"].map((text) => new TextEncoder().encode(text));
const sum = (contents) => sql`SELECT sum(n)::INTEGER AS total FROM read_csv(${sql.file(contents)})`;

async function* generated() {
  yield* PARTS;
}

test("a Response, a Readable and an async iterable give their bytes, once", async () => {
  using db = open();
  for (const contents of [new Response(new Blob(PARTS)), Readable.from(PARTS), generated()]) {
    assert.throws(() => db.firstSync(sum(contents)), /synchronous call/);
    assert.deepEqual(await db.first(sum(contents)), { total: 42 });
    await assert.rejects(db.first(sum(contents)), /has been read already/);
  }
  const again = sum({ [Symbol.asyncIterator]: generated });
  assert.deepEqual([await db.first(again), await db.first(again)], [{ total: 42 }, { total: 42 }]);
  assert.deepEqual(await db.first`SELECT size FROM read_blob(${sql.file(new Response(null))})`, { size: 0n });
});

test("a source that something else has read is not taken for an empty file", async () => {
  using db = open();
  const response = new Response("n\n1\n"), readable = Readable.from(PARTS);
  await Promise.all([response.text(), Array.fromAsync(readable)]);
  for (const contents of [response, readable]) await assert.rejects(db.first(sum(contents)), /has been read already/);
});

test("a fetched file is named by its URL, and a Response that is not ok is an error", async () => {
  using db = open();
  const server = createServer((request, response) => {
    response.statusCode = request.url.startsWith("/n.csv.gz") ? 200 : 404;
    response.setHeader("connection", "close").end(gzipSync(Buffer.concat(PARTS)));
  }).listen(0, "127.0.0.1");
  try {
    await once(server, "listening");
    const get = (path) => fetch(`http://127.0.0.1:${server.address().port}/${path}`);
    assert.deepEqual(await db.first(sum(await get("n.csv.gz?key=1"))), { total: 42 });
    await assert.rejects(db.first(sum(await get("gone.csv"))), { kind: "IO", message: /status 404/ });
  } finally {
    await new Promise((resolve) => server.close(resolve));
  }
});

test("a source's own error is the call's, even one from before the call", async () => {
  using db = open();
  const missing = createReadStream("no such file.csv"), query = sum(missing);
  await new Promise((resolve) => missing.on("close", resolve));
  await assert.rejects(db.first(query), /ENOENT/);
});

test("a source that is left is closed", async () => {
  using db = open();
  const closed = Promise.withResolvers();
  async function* text() {
    try {
      yield "n\n";
    } finally {
      closed.resolve();
    }
  }
  await assert.rejects(db.first(sum(text())), /got string "n\\n", expected a Uint8Array/);
  await closed.promise;

  const controller = new AbortController(), stalled = new Readable({ read: () => controller.abort() });
  await assert.rejects(db.first(sum(stalled), { signal: controller.signal }), { name: "AbortError" });
  assert.equal(stalled.destroyed, true);
});

test("a generator may query the connection that reads it", async () => {
  using db = open();
  async function* asking() {
    yield new TextEncoder().encode((await db.first("SELECT 'n' || chr(10) || 42 AS text")).text);
  }
  assert.deepEqual(await db.first(sum(asking())), { total: 42 });
});

test("with bufferUploads, a later write does not wait for a slow source", async () => {
  using db = open();
  const pool = db.pool({ bufferUploads: true });
  await pool.run("CREATE TABLE got (n INTEGER)");
  for (const wrap of [(stream) => stream, (stream) => new Response(ReadableStream.from?.(stream) ?? stream)]) {
    const slow = new PassThrough(), upload = pool.run`INSERT INTO got FROM read_csv(${sql.file(wrap(slow))})`;
    await pool.run("INSERT INTO got VALUES (1)");
    slow.end("n\n2\n");
    await upload;
  }
  assert.deepEqual((await pool.columns("FROM got")).n, Int32Array.of(1, 2, 1, 2));
});
