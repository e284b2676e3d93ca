// However a Worker ends, its statements stop, and its databases are closed.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import process from "node:process";
import { Worker as NodeWorker } from "node:worker_threads";
import { open, t } from "../../mod.ts";
import { whenFree } from "../concurrency/helpers.ts";
import { until } from "../support/events.ts";
import { temporaryFolder } from "../support/index.ts";
import { runsOf, start } from "./application.ts";

const SCRIPT = new URL("./ending-worker.ts", import.meta.url);

function webWorker(task) {
  const worker = new Worker(SCRIPT, { type: "module" });
  worker.onerror = (event) => event.preventDefault();
  worker.postMessage(task);
  return new Promise((resolve) => worker.onmessage = () => resolve(worker));
}

function nodeWorker(task) {
  const worker = new NodeWorker(SCRIPT, { argv: ["node-style"] }).on("error", () => {});
  const exited = new Promise((resolve) => worker.on("exit", resolve));
  worker.postMessage(task);
  return new Promise((resolve) => worker.on("message", () => resolve({ worker, exited })));
}

export const cases = {
  async "a web Worker that is terminated, closes itself, throws or rejects lets go of its file"() {
    using folder = temporaryFolder();
    const path = folder.file("app.duckdb");
    for (const [run, ending] of ["terminate", "close", "throw", "reject"].entries()) {
      const worker = await webWorker({ path, run, ending });
      if (ending === "terminate") worker.terminate();
      else await whenFree(path);
      open(path).close();
    }
    using db = start(path, 4);
    assert.deepEqual(runsOf(db), [0, 1, 2, 3, 4]);
  },

  async "a file can be opened as soon as a Node-style Worker is known to have ended"() {
    using folder = temporaryFolder();
    const path = folder.file("app.duckdb");
    for (const [index, ending] of ["terminate", "exit", "finish"].entries()) {
      const { worker, exited } = await nodeWorker({ path, run: index * 2, ending });
      await (ending === "terminate" ? worker.terminate() : exited);
      start(path, index * 2 + 1).close();
    }
    using db = open(path);
    assert.deepEqual(runsOf(db), [0, 1, 2, 3, 4, 5]);
  },

  async "a terminated Worker's statement may finish later, and leaves no thread or descriptor behind"() {
    const count = (what) => process.platform === "linux" ? readdirSync(`/proc/self/${what}`).length : 0;
    using folder = temporaryFolder();
    const path = folder.file("app.duckdb");
    const terminateOne = async (run) => {
      (await webWorker({ path, run })).terminate();
      await whenFree(path);
    };
    await terminateOne(0);
    const [threads, descriptors] = [count("task"), count("fd")];
    for (const run of [1, 2, 3, 4, 5]) await terminateOne(run);
    // The runtime's own pools grow a little. Each Worker had eight threads or more, and several descriptors.
    await until(() => count("task") <= threads + 6 && count("fd") <= descriptors + 4, 10);
  },

  async "a Worker that exits inside a function, or whose parent Worker ends, lets go of its file"() {
    using folder = temporaryFolder();
    const path = folder.file("app.duckdb");
    for (const [run, ending] of ["exit in function", "exit in synchronous function"].entries()) {
      await (await nodeWorker({ path, run, ending })).exited;
      open(path).close();
    }
    (await webWorker({ path, run: 2, nested: true })).terminate();
    await whenFree(path);
    using db = start(path, 3);
    assert.deepEqual(runsOf(db), [0, 1, 2, 3]);
  },

  async "the process can exit while a terminated Worker's databases are being closed"() {
    using folder = temporaryFolder();
    (await webWorker({ path: folder.file("app.duckdb"), run: 0 })).terminate();
  },

  async "a terminated Worker's transaction on a shared file is rolled back, and functions can then be registered"() {
    using folder = temporaryFolder();
    const path = folder.file("app.duckdb");
    using db = open(path, { config: { threads: 4 } });
    db.runSync("CREATE TABLE t AS SELECT 1 AS n");
    const worker = new Worker(new URL("../concurrency/worker.ts", import.meta.url), { type: "module" });
    for (const message of [["open", path], ["first", "BEGIN; UPDATE t SET n = 2"]]) {
      worker.postMessage(message);
      assert.equal((await new Promise((resolve) => worker.onmessage = resolve)).data.error, undefined);
    }
    worker.terminate();
    db.scalar("ten", { params: [], returns: t.integer }, () => 10);
    assert.deepEqual(db.querySync("UPDATE t SET n = n + ten() RETURNING n"), [{ n: 11 }]);
  },
};
