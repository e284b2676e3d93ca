// `sql.file`, and the temporary files behind it.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { open, sql, t } from "../../mod.ts";
import { watchTemporaryFiles } from "./support.ts";

const CSV = "name,kg\nAda,1.5\nBo,2.25\n";
const ROWS = [{ name: "Ada", kg: 1.5 }, { name: "Bo", kg: 2.25 }];
const bytesOf = (text) => new TextEncoder().encode(text);
const readCsv = (...args) => sql`FROM read_csv(${sql.file(...args)})`;

test("each kind of contents is read, and its file is gone afterwards", async () => {
  using files = watchTemporaryFiles();
  using db = open();
  const bytes = bytesOf(CSV), pool = db.pool();
  for (const contents of [bytes, bytes.buffer, bytesOf(`..${CSV}..`).subarray(2, -2)]) {
    assert.deepEqual(db.querySync(readCsv(contents)), ROWS);
  }
  for (const contents of [new Blob([CSV]), new File([CSV], "ducks.csv"), new Response(CSV).body]) {
    assert.deepEqual(await pool.query(readCsv(contents)), ROWS);
  }
  assert.deepEqual(await Array.fromAsync(pool.stream(readCsv(bytes))), ROWS);
  assert.deepEqual(await (await pool.export("json", readCsv(bytes))).json(), ROWS);
  assert.deepEqual(await db.first(sql`SELECT size::INTEGER AS size FROM read_blob(${sql.file(new Blob([]))})`), {
    size: 0,
  });
  assert.deepEqual(files.left(), []);
});

test("it serves wherever a path does", () => {
  using db = open();
  const file = sql.file(bytesOf(CSV));
  assert.deepEqual(db.querySync(sql`CREATE TABLE t (name TEXT, kg DOUBLE); COPY t FROM ${file}; FROM t`), ROWS);
  assert.deepEqual(db.querySync(sql`FROM read_csv(${[file, sql.file(bytesOf(CSV))]})`), [...ROWS, ...ROWS]);
  assert.deepEqual(db.querySync(sql`PIVOT read_csv(${[file, file]}) ON name USING max(kg)`), [{ Ada: 1.5, Bo: 2.25 }]);
  assert.deepEqual(db.querySync("FROM read_json($file)", { file: sql.file(bytesOf(JSON.stringify(ROWS))) }), ROWS);
});

test("a kept plan never mixes up two files", async () => {
  using db = open();
  const pool = db.pool(), statement = db.prepareSync("FROM read_parquet(?)");
  const files = Array.from({ length: 8 }, (_, n) => sql.file(db.exportSync("parquet", `SELECT ${n} AS c${n % 3}`)));
  const expected = files.map((_, n) => ({ [`c${n % 3}`]: n }));
  assert.deepEqual(files.map((file) => statement.firstSync([file])), expected);
  assert.deepEqual(await Promise.all(files.map((file) => pool.first("FROM read_parquet(?)", [file]))), expected);
});

test("only the extension of a name reaches the file system, and errors show the name", async () => {
  using files = watchTemporaryFiles();
  using db = open();
  assert.deepEqual(await db.query(readCsv(new File([gzipSync(CSV)], "DUCKS.CSV.GZ"))), ROWS);
  for (const [name, stored] of [["../a b/*.csv", "data.csv"], ["x./../y", "data"], ["nul\0.é", "data"]]) {
    const { filename } = db.firstSync(sql`SELECT filename FROM read_blob(${sql.file(bytesOf(CSV), { name })})`);
    assert.equal(filename, join(dirname(filename), stored));
    assert.equal(dirname(dirname(filename)), files.path);
  }
  const bad = new File([`n\n${"1\n".repeat(300_000)}one\n`], "$& report.csv");
  for (
    const run of [
      () => db.query(sql`FROM read_parquet(${sql.file(bad)})`),
      () => Array.fromAsync(db.chunks(readCsv(bad))),
      () => db.export("parquet", readCsv(bad)),
    ]
  ) {
    await assert.rejects(run, ({ message }) => message.includes("$& report.csv") && !message.includes(files.path));
  }
  assert.deepEqual(files.left(), []);
});

test("the file is private, and lasts as long as its stream", () => {
  using files = watchTemporaryFiles();
  using db = open();
  db.scalar("folder_mode", { params: [t.varchar], returns: t.integer }, (path) => statSync(dirname(path)).mode & 0o777);
  const { mode } = db.firstSync(
    sql`SELECT folder_mode(filename)::VARCHAR AS mode FROM read_blob(${sql.file(bytesOf(CSV))})`,
  );
  if (process.platform !== "win32") assert.equal(mode, String(0o700));

  const stream = db.streamSync(sql`${readCsv(bytesOf(CSV))}, range(1e15::BIGINT)`);
  stream.next();
  assert.equal(files.left().length, 1);
  stream.return();
  assert.deepEqual(files.left(), []);
});

test("a stream that fails, stalls or is used twice ends its call and leaves nothing", async () => {
  using files = watchTemporaryFiles();
  using db = open();
  const reason = new Error("The client hung up");
  await assert.rejects(db.query(readCsv(new ReadableStream({ pull: () => Promise.reject(reason) }))), reason);
  await assert.rejects(db.query(readCsv(new ReadableStream({ pull: (c) => c.enqueue("text") }))), /a Uint8Array/);

  const controller = new AbortController(), cancelled = Promise.withResolvers();
  const stalled = new ReadableStream({ pull: () => controller.abort(reason), cancel: cancelled.resolve }, {
    highWaterMark: 0,
  });
  await assert.rejects(db.query(readCsv(stalled), { signal: controller.signal }), reason);
  assert.equal(await cancelled.promise, reason);

  const once = readCsv(new Blob([CSV]).stream());
  await db.query(once);
  await assert.rejects(db.query(once), /read already/);
  assert.deepEqual(files.left(), []);
});

test("bytes are copied, and bad arguments are refused", async () => {
  using db = open();
  const bytes = bytesOf(CSV), rows = db.query(readCsv(bytes));
  bytes.fill(0);
  assert.deepEqual(await rows, ROWS);
  assert.throws(() => sql.file("ducks.csv"), /new Blob\(\[text\]\); a path needs no sql.file/);
  assert.throws(() => sql.file(null), /got null/);
  assert.throws(() => sql.file(bytes, { name: 1 }), /expected a string/);
  assert.throws(() => db.querySync(readCsv(new Blob([CSV]))), /Use query\(\) instead of querySync\(\)/);
});
