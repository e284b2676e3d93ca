import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { open } from "../../mod.ts";
import { runArguments, startScript, succeed, temporaryFolder } from "../support/index.ts";
import { create } from "./support.ts";

const PROGRAMS = fileURLToPath(new URL("./programs.ts", import.meta.url));
const unix = {
  skip: process.platform === "win32" && "Windows has no ulimit, and no permission bits",
  timeout: 120_000,
};

test("a file that another process holds is refused by name, and opens once that process is gone", async () => {
  using folder = temporaryFolder();
  const path = create(folder.file("held.duckdb"));
  const { child, ended } = startScript(PROGRAMS, ["hold", path]);
  try {
    await Promise.race([new Promise((resolve) => child.stdout.once("data", resolve)), ended]);
    for (const readOnly of [false, true]) {
      assert.throws(() => open(path, { readOnly }), {
        kind: "IO",
        message: /held\.duckdb.*(lock|another process|Sharing violation)/s,
      });
    }
  } finally {
    child.kill("SIGKILL");
    await ended;
  }
  using db = open(path);
  assert.deepEqual(db.firstSync("FROM t"), { a: 1 });
});

test("a file without write permission is refused by name, and opens with readOnly", unix, async () => {
  using folder = temporaryFolder();
  const path = create(folder.file("sealed.duckdb"));
  chmodSync(folder.path, 0o755);
  chmodSync(path, 0o444);
  const { error, rows } = JSON.parse(await succeed(PROGRAMS, ["tryWriting", path]));
  assert.equal(error.kind, "IO");
  assert.match(error.message, /sealed\.duckdb.*Permission denied/);
  assert.deepEqual(rows, [{ a: 1 }]);
});

// A limit on the size of files stands in for the disk. A large load goes to the file itself, a small one to its log.
for (const [program, what] of [["fillLog", "the log"], ["fillFile", "the file"]]) {
  test(`when the disk has no room for ${what}, the load fails and the file keeps what was acknowledged`, unix, () => {
    using folder = temporaryFolder();
    const path = create(folder.file("full.duckdb"), "CREATE TABLE t (text VARCHAR)");
    const runtime = [process.execPath, ...runArguments()];
    const limited = ["-c", 'ulimit -f 14000 && exec "$@"', "sh", ...runtime, PROGRAMS, program, path];
    const { status, stdout, stderr } = spawnSync("sh", limited, { encoding: "utf8", timeout: 100_000 });
    assert.equal(status, 0, stderr);
    const { acknowledged, error } = JSON.parse(stdout);
    assert.equal(error.name, "DuckDBError");
    assert.match(error.message, /full\.duckdb.*File too large/);
    assert.ok(acknowledged > 0);
    using db = open(path);
    assert.equal(db.firstSync("SELECT count(*)::INTEGER AS n FROM t WHERE length(text) = 36").n, acknowledged);
    assert.deepEqual(db.insertSync("t", [["more"]]), { changes: 1 });
  });
}
