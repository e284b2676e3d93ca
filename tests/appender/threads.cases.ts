import assert from "node:assert/strict";
import { open } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";
import { countOf, generate, rowsOf } from "./support.ts";

// Has a new Worker open the file, run some SQL, load `count` rows into `t`, and close it again.
function inWorker(path, text, count = 0) {
  const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => data.error ? reject(new Error(data.error)) : resolve(undefined);
    worker.onerror = reject;
    worker.postMessage({ path, text, count });
  }).finally(() => worker.terminate());
}

export const cases = {
  async "insert sees each change that another thread makes to its table"() {
    using folder = temporaryFolder();
    const path = folder.file("shared.duckdb");
    using db = open(path);
    db.runSync("CREATE TABLE t (a FLOAT, b INTEGER DEFAULT 1, c INTEGER NOT NULL DEFAULT 0)");
    const load = async (rows, options?) => {
      await db.run("TRUNCATE t");
      await db.insert("t", rows, options);
      return rowsOf(db, "FROM t");
    };
    assert.deepEqual(await load([{ a: 0.1 }]), [[Math.fround(0.1), 1, 0]]);
    await inWorker(path, "ALTER TABLE t ALTER a TYPE DOUBLE");
    assert.deepEqual(await load([{ a: 0.1 }]), [[0.1, 1, 0]]);
    await inWorker(path, "BEGIN; ALTER TABLE t ALTER b SET DEFAULT 2; ALTER TABLE t ALTER c DROP NOT NULL; COMMIT");
    assert.deepEqual(await load([{ c: null }, { b: 5 }]), [[null, 2, null], [null, 5, 0]]);
    await inWorker(path, "CREATE OR REPLACE TABLE t (a INTEGER UNIQUE, d INTEGER)");
    assert.deepEqual(await load([[1, 1], [2, 1]], { onConflict: "ignore" }), [[1, 1], [2, 1]]);
    await inWorker(path, "TRUNCATE t; CREATE UNIQUE INDEX i ON t (d)");
    assert.deepEqual(await load([[1, 1], [2, 1]], { onConflict: "ignore" }), [[1, 1]]);
  },

  async "several threads scan rows into one table at once"() {
    using folder = temporaryFolder();
    const path = folder.file("shared.duckdb");
    using db = open(path);
    db.runSync("CREATE TABLE t (a INTEGER)");
    const own = () => db.insert("t", [...generate(50_000, (a) => [a])]);
    await own();
    await Promise.all([inWorker(path, "SELECT 1", 50_000), inWorker(path, "SELECT 1", 50_000), own()]);
    await own();
    assert.equal(countOf(db, "(SELECT a FROM t GROUP BY a HAVING count(*) = 5)"), 50_000);
  },
};
