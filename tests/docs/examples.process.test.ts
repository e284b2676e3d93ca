// Every `ts` block of the manual and the JSDoc is a whole program, and runs here in an empty folder.
// A test's name starts with its file, so one page can be picked: `--filter docs/reference/types.md`, or `-t` under Bun.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { isBun, root, succeed, temporaryFolder } from "../support/index.ts";
import { anchors, links, pages, parse, sources } from "./pages.ts";

const entryPoint = (_, name = "mod") => JSON.stringify(pathToFileURL(join(root, `${name}.ts`)).href);

async function runExample(code) {
  // The program lies inside the checkout, where it can import the development dependencies.
  mkdirSync(join(root, ".cache"), { recursive: true });
  using folder = temporaryFolder(join(root, ".cache"));
  writeFileSync(
    folder.file("example.ts"),
    code.replace(/(?<=\b(?:from |import\())"duckdb-ffi(?:\/(\w+))?"/g, entryPoint),
  );
  mkdirSync(folder.file("empty"));
  await succeed(folder.file("example.ts"), [], { cwd: folder.file("empty") });
}

// The API page's blocks are declarations, which api.test.ts checks.
for (const file of [...pages.filter((page) => page !== "docs/reference/api.md"), ...sources]) {
  for (const { language, line, code } of parse(file).blocks) {
    if (language !== "ts" && language !== "typescript") continue;
    const skip = isBun && process.platform === "win32" && code.includes("writeFileSync") &&
      "under Wine, Bun cannot write to a relative path";
    test(`${file}: the example at line ${line} runs`, { timeout: 70_000, skip }, () => runExample(code));
  }
}

function leadsSomewhere(file, link) {
  const [path, anchor] = link.split("#").map(decodeURIComponent);
  const target = path ? posix.join(posix.dirname(file), path) : file;
  if (target.startsWith("../") || !existsSync(join(root, target))) return false;
  return !anchor || !target.endsWith(".md") || anchors(target).includes(anchor);
}

for (const file of pages) {
  test(`${file}: every relative link leads somewhere`, () => {
    const relative = links(file).filter((link) => !/^[a-z][a-z+]*:/i.test(link));
    assert.deepEqual(relative.filter((link) => !leadsSomewhere(file, link)), []);
  });
}
