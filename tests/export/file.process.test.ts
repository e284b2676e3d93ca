import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { root, runArguments } from "../support/index.ts";
import { watchTemporaryFiles } from "./support.ts";

// Runs temporary-files.ts with no permission but FFI, after a shell command if there is one.
function runRestricted(folder, shell, ...args) {
  const runtime = runArguments(["--allow-ffi", "--no-prompt"]);
  const command = [process.execPath, ...runtime, join(root, "tests/export/temporary-files.ts"), ...args];
  const options = { encoding: "utf8", timeout: 60_000, env: { ...process.env, TMPDIR: folder, TMP: folder } };
  const [program, ...rest] = shell ? ["sh", "-c", `${shell}; exec "$@"`, "sh", ...command] : command;
  const { status, stdout, stderr } = spawnSync(program, rest, options);
  assert.equal(status, 0, stderr);
  return stdout.trim().split("\n");
}

const posix = { skip: process.platform === "win32" && "Windows has no ulimit" };

test("it needs no permission but FFI, and an exit in mid-call leaves nothing", () => {
  using files = watchTemporaryFiles();
  assert.deepEqual(runRestricted(files.path).filter((line) => line !== "ok"), [`Exiting in ${files.path}`]);
  assert.deepEqual(files.left(), []);
});

test("a disk that takes no more is a clear error", posix, () => {
  using files = watchTemporaryFiles();
  // Past this limit on a file's size, a write fails as it does on a full disk.
  const lines = runRestricted(files.path, "trap '' XFSZ; ulimit -f 1000");
  for (const line of lines.slice(0, 2)) assert.match(line, /^IO: .*temporary file in .*File too large/);
  assert.deepEqual(files.left(), []);
});
