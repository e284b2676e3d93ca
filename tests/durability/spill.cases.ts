// Every database has a folder of its own to spill to, which exists only while it is needed.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { open } from "../../mod.ts";
import { watchTemporaryFiles } from "../export/support.ts";
import { runScript, temporaryFolder } from "../support/index.ts";
import { assertRows, config, fill } from "./spilling.ts";

const PROGRAM = new URL("./spilling.ts", import.meta.url);
const folderOf = (db) => db.firstSync("SELECT current_setting('temp_directory') AS folder").folder;

export const cases = {
  "databases in memory spill side by side, into folders that come and go"() {
    using files = watchTemporaryFiles();
    {
      using first = open(":memory:", { config }), second = open(":memory:", { config });
      using named = open(":memory:named", { config: { ...config, enable_external_access: false } });
      const databases = [first, second, named];
      assert.deepEqual(files.left(), []);
      databases.forEach(fill);
      databases.forEach(assertRows);
      assert.equal(files.left().length, 3);
      const modes = files.left().map((name) => statSync(join(files.path, name)).mode & 0o777);
      if (process.platform !== "win32") assert.deepEqual(modes, [0o700, 0o700, 0o700]);
    }
    assert.deepEqual(files.left(), []);
  },

  async "readers of one file in two processes have a folder each, and a writer keeps the one next to its file"() {
    using folder = temporaryFolder();
    const path = folder.file("a.duckdb");
    {
      using db = open(path);
      assert.match(folderOf(db), /a\.duckdb\.tmp$/);
    }
    using db = open(path, { readOnly: true }), again = open(`${folder.path}/./a.duckdb`, { readOnly: true });
    assert.equal(folderOf(again), folderOf(db));
    const { stdout } = await runScript(fileURLToPath(PROGRAM), ["name the folder", path]);
    assert.match(stdout, /duckdb-ffi-/);
    assert.notEqual(stdout.trim(), folderOf(db));
  },

  async "a Worker shares a named database that has spilled, and leaves its folder alone"() {
    using files = watchTemporaryFiles();
    using db = open(":memory:shared", { config });
    fill(db, 7);
    const [code] = await once(new Worker(PROGRAM, { workerData: "share" }), "exit");
    assert.equal(code, 0);
    assertRows(db, 7);
    assert.equal(files.left().length, 1);
  },

  "a folder that the user names is used"() {
    using folder = temporaryFolder();
    using db = open(":memory:", { config: { ...config, temp_directory: folder.file("mine") } });
    fill(db, 1);
    assert.notDeepEqual(readdirSync(folder.file("mine")), []);
  },

  async "the folder is removed however the program ends, after its own exit listeners"() {
    for (const ending of ["return", "exit", "throw"]) {
      using folder = temporaryFolder();
      const env = { TMPDIR: folder.path, TMP: folder.path };
      const { stdout, stderr, code } = await runScript(fileURLToPath(PROGRAM), [ending], { env });
      assert.equal(code, ending === "throw" ? 1 : 0, stderr);
      assert.match(stdout, ending === "throw" ? /^spilled$/m : /^spilled\nread at exit$/m);
      assert.deepEqual(readdirSync(folder.path).filter((name) => name.startsWith("duckdb")), [], ending);
    }
  },
};
