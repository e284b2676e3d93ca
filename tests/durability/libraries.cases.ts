// A Worker that loads a second copy of libduckdb must not open a file behind the first one's back.
import assert from "node:assert/strict";
import { once } from "node:events";
import { copyFileSync, mkdirSync, rmSync } from "node:fs";
import { basename } from "node:path";
import process from "node:process";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { openLibrary } from "../../ffi/library.ts";
import { loadLibrary, open } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";

if (!isMainThread) {
  loadLibrary(workerData);
  let db;
  parentPort.on("message", ({ path, options, text }) => {
    try {
      if (path) db = open(path, options);
      else if (text) db.runSync(text);
      else db.close();
      parentPort.postMessage("done");
    } catch (error) {
      parentPort.postMessage(`${error.kind}: ${error.message}`);
    }
  });
}

// Windows refuses by itself, and in its own words, to open a file twice.
const REFUSED = process.platform === "win32" ? /^(Connection|IO): / : /^Connection: .* another copy of libduckdb/;

export const cases = {
  async "two copies of the library take turns with a file, and may read it side by side"() {
    const folder = temporaryFolder(), path = folder.file("a.duckdb"), installed = openLibrary().path;
    mkdirSync(folder.file("copy"));
    const copy = folder.file(`copy/${basename(installed)}`);
    copyFileSync(installed, copy);
    const worker = new Worker(new URL(import.meta.url), { workerData: copy });
    const ask = async (task) => (worker.postMessage(task), (await once(worker, "message"))[0]);
    {
      using db = open(path);
      db.runSync("CREATE TABLE t AS SELECT 1 AS id");
      assert.match(await ask({ path }), REFUSED);
      assert.match(await ask({ path: `${folder.path}/copy/../a.duckdb`, options: { readOnly: true } }), REFUSED);
      assert.equal(await ask({ path: folder.file("other.duckdb") }), "done");
      assert.equal(await ask({}), "done");
      db.runSync("INSERT INTO t VALUES (2)");
    }
    {
      using _reader = open(path, { readOnly: true });
      assert.match(await ask({ path }), REFUSED);
      assert.equal(await ask({ path, options: { readOnly: true } }), "done");
      assert.equal(await ask({}), "done");
    }
    assert.equal(await ask({ path }), "done");
    assert.equal(await ask({ text: "INSERT INTO t VALUES (3)" }), "done");
    assert.throws(() => open(path), ({ kind, message }) => REFUSED.test(`${kind}: ${message}`));
    await worker.terminate();
    {
      using db = open(path);
      assert.deepEqual(db.querySync("FROM t"), [{ id: 1 }, { id: 2 }, { id: 3 }]);
    }
    // Windows cannot delete a library that is loaded.
    if (process.platform !== "win32") rmSync(folder.path, { recursive: true });
  },
};
