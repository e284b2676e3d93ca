// The other files here are only compiled: right code must pass, and each `@ts-expect-error` must be needed.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { isDeno, root } from "../support/index.ts";

const folder = join(root, "tests", "typings");
const files = readdirSync(folder).filter((name) => /(?<!\.test)\.ts$/.test(name));

const options = {
  timeout: 300_000,
  skip: (!isDeno || process.platform === "win32") && "the compilers say the same on every runtime and system",
};

for (const [tool, args] of [["deno", ["check", ...files]], ["tsc", ["--project", "."]]]) {
  test(`${tool} takes the right uses of the types and refuses the wrong ones`, options, () => {
    const command = `"${join(root, "node_modules", ".bin", tool)}" ${args.join(" ")}`;
    const { status, stdout, stderr, error } = spawnSync(command, { cwd: folder, encoding: "utf8", shell: true });
    assert.equal(status, 0, `${error ?? ""}${stdout}${stderr}`);
  });
}
