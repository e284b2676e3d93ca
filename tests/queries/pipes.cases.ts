// Asking what a statement does with its parameters must not read a pipe, which would then be empty or block.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import process from "node:process";
import { open } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";

export const cases = {
  "a pipe is read once, however its path is given"() {
    if (process.platform === "win32") return;
    using db = open(":memory:", { valueMode: "json" });
    using folder = temporaryFolder();
    const path = folder.file("rows.csv");
    execFileSync("mkfifo", [path]);
    db.runSync("CREATE MACRO rows_of(path) AS TABLE FROM read_csv(path)");
    for (
      const [table, given] of [
        ["read_csv($1)", path],
        ["read_csv($1)", [path]],
        ["read_csv($1 || '.csv')", path.slice(0, -4)],
        ["rows_of($1)", path],
      ]
    ) {
      spawn("sh", ["-c", `printf 'n\\n1\\n2\\n' > "$0"`, path], { stdio: "ignore" });
      assert.deepEqual(db.querySync(`FROM ${table} WHERE n > $2`, [given, 1.5]), [{ n: 2 }], table);
    }
  },
};
