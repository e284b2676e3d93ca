import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { runArguments, temporaryFolder } from "../support/index.ts";

const skip = process.platform !== "linux" && "it needs Linux's limit on descriptors";

test("with no file descriptor left, open and ATTACH throw", { skip }, () => {
  using folder = temporaryFolder();
  const program = fileURLToPath(new URL("./descriptors.ts", import.meta.url));
  const runtime = [process.execPath, ...runArguments()];
  const limited = ["-c", 'ulimit -n 128 && exec "$@"', "sh", ...runtime, program, folder.path];
  const outcomes = JSON.parse(execFileSync("sh", limited, { encoding: "utf8", timeout: 60_000 }));
  assert.deepEqual(outcomes[0], ["IO", "IO", "IO"]);
  assert.deepEqual(new Set(outcomes.flat()), new Set(["IO", "ok"]));
  assert.deepEqual(outcomes.at(-1), ["ok", "ok", "ok"]);
});
