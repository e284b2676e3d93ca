// How long an export's query lives. Most of these queries never end, so one that is not stopped hangs its case.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync, readdirSync, readlinkSync } from "node:fs";
import process from "node:process";
import { open, t } from "../../mod.ts";
import { collect } from "../robustness/collect.ts";
import { until } from "../support/events.ts";
import { FORMATS, STREAMED, watchTemporaryFiles } from "./support.ts";

const ENDLESS = "FROM range(1e15::BIGINT)";
// More than is read before `export` resolves, in any format.
const LONG = "SELECT hash(range) AS h FROM range(110000)";

/** Gives a database `endless()`. Each scan of it adds an entry to the result. */
function addEndless(db, failsAfter = Infinity) {
  const scans = [];
  db.table("endless", {
    columns: { n: t.double },
    *batches() {
      const scan = { batches: 0, ended: false };
      scans.push(scan);
      try {
        while (scan.batches++ < failsAfter) yield { n: new Float64Array(2048) };
        throw new Error("The source failed");
      } finally {
        scan.ended = true;
      }
    },
  });
  return scans;
}

const drain = (response) => response.body.pipeTo(new WritableStream());

/** How many files under `folder` are open, removed ones included. Only Linux tells. */
function openFilesIn(folder) {
  const paths = process.platform === "linux" ? readdirSync("/proc/self/fd").map((fd) => `/proc/self/fd/${fd}`) : [];
  return paths.filter((path) => existsSync(path) && readlinkSync(path).startsWith(folder)).length;
}

export const cases = {
  async "closing a connection cancels an export that has no body yet"() {
    using db = open();
    for (const format of FORMATS) {
      const connection = db.connect();
      db.scalar("stuck", { returns: t.integer, async: true }, () => new Promise(() => connection.close()));
      await assert.rejects(connection.export(format, "SELECT stuck()"), { kind: "Closed" });
    }
  },

  async "a body outlives its connection, its pool and its transaction, and keeps its snapshot"() {
    using db = open();
    for (const format of FORMATS) {
      db.runSync(`CREATE OR REPLACE TABLE t AS ${LONG}`);
      const expected = db.exportSync(format, "FROM t");
      const handlers = [
        async () => {
          await using connection = db.connect();
          return connection.export(format, "FROM t");
        },
        async () => {
          using pool = db.pool();
          return await pool.export(format, "FROM t");
        },
        async () => {
          using connection = db.connect();
          return await connection.export(format, "CREATE TEMP VIEW v AS FROM t; FROM v");
        },
        () => db.pool().transaction((transaction) => transaction.export(format, "FROM t")),
      ];
      const responses = [];
      for (const handle of handlers) responses.push(await handle());
      db.runSync("DELETE FROM t");
      for (const response of responses) assert.ok(Buffer.from(await response.bytes()).equals(expected), format);
    }
  },

  async "unread bodies hold up neither a pool nor a connection, and a Parquet export is a read"() {
    using db = open();
    const scans = addEndless(db), pool = db.pool({ max: 1 });
    const responses = await Promise.all(STREAMED.map((format) => pool.export(format, "FROM endless()")));
    responses.push(await db.export("json", ENDLESS));
    await pool.run("CREATE TABLE t AS SELECT 1 AS n");
    assert.deepEqual([await pool.query("FROM t"), db.querySync("FROM t")], [[{ n: 1 }], [{ n: 1 }]]);
    assert.ok(scans.every((scan) => !scan.ended && scan.batches < 1000));
    for (const response of responses) await response.body.cancel();
    assert.ok(scans.every((scan) => scan.ended));

    const entered = Promise.withResolvers(), release = Promise.withResolvers();
    const writing = pool.transaction(() => (entered.resolve(), release.promise));
    await entered.promise;
    await drain(await pool.export("parquet", "FROM t"));
    release.resolve();
    await writing;
  },

  async "the signal, a late error, closing the database and collection each end the body and its query"() {
    using files = watchTemporaryFiles();
    for (const format of STREAMED) {
      const db = open(), scans = addEndless(db), controller = new AbortController(), reason = new Error("Stop");
      const aborted = await db.export(format, "FROM endless()", [], { signal: controller.signal });
      controller.abort(reason);
      await until(() => scans[0].ended);
      await assert.rejects(drain(aborted), (error) => error === reason);

      await db.export(format, "FROM endless()").then(() => {});
      await until(() => (collect(), scans[1].ended));

      const closed = await db.export(format, "FROM endless()");
      await db[Symbol.asyncDispose]();
      assert.ok(scans[2].ended);
      await assert.rejects(drain(closed), { kind: "Closed" });

      using failing = open(":memory:", { config: { streaming_buffer_size: "1MB" } });
      addEndless(failing, 150);
      await assert.rejects(drain(await failing.export(format, "FROM endless()")), /The source failed/);
    }
    assert.deepEqual(files.left(), []);
  },

  async "Parquet's file is gone however the export ends"() {
    using files = watchTemporaryFiles();
    const db = open(), scans = addEndless(db);
    const gone = () => files.left().length + openFilesIn(files.path) === 0;
    const early = new AbortController(), late = new AbortController();

    const running = db.export("parquet", "FROM endless()", [], { signal: early.signal });
    await until(() => scans[0]?.batches > 100);
    early.abort();
    await assert.rejects(running, { name: "AbortError" });
    assert.ok(gone());

    await drain(await db.export("parquet", LONG));
    await (await db.export("parquet", LONG)).body.cancel();
    const aborted = await db.export("parquet", LONG, [], { signal: late.signal });
    late.abort();
    assert.ok(gone());
    await assert.rejects(drain(aborted), { name: "AbortError" });

    await db.export("parquet", LONG, [], { signal: new AbortController().signal }).then(() => {});
    await until(() => (collect(), gone()));

    const closed = db.export("parquet", "FROM endless()");
    await until(() => scans[1]?.batches > 0);
    db.close();
    await assert.rejects(closed, { kind: "Closed" });
    assert.ok(gone());
  },
};
