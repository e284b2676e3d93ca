// Runs the two files of the manual's page on Workers against the installed package.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { parse } from "../docs/pages.ts";
import { temporaryFolder } from "../support/index.ts";
import { BUN, DENO, installedProject, ok, run } from "./support.ts";

const [digest, main] = parse("docs/reference/workers.md").blocks.map(({ code }) => code);
const FILES = {
  "digest.js": digest,
  // The Worker's bundle has a Decimal class of its own, and must use the one that the module imports.
  "main.js": `${main}
    db.scalar("cents", { params: [t.decimal(9, 2)], returns: t.decimal(9, 0) }, new URL("./cents.ts", import.meta.url));
    console.log(String((await db.first("SELECT cents(12.34) AS n")).n), "cents");`,
  "cents.ts": `import { Decimal } from "duckdb-ffi";
    export default (amount: unknown) => amount instanceof Decimal ? new Decimal(amount.unscaled, 0) : null;`,
};
const WORKS = /digests: 100n[^]*1234 cents/;

test("functions on Workers run from the installed package, and in Bun's executable with the source gone", async () => {
  using target = temporaryFolder();
  const executables = ["plain", "minified"].map((name) =>
    target.file(process.platform === "win32" ? `${name}.exe` : name)
  );
  {
    using folder = await installedProject();
    for (const [name, text] of Object.entries(FILES)) writeFileSync(folder.file(name), text);
    assert.match(await ok(folder.path, [BUN, "main.js"]), WORKS);
    assert.match(await ok(folder.path, [DENO, "run", "--allow-ffi", "--allow-read", "main.js"]), WORKS);
    const { output } = await run(folder.path, [
      DENO,
      "run",
      "--no-prompt",
      "--allow-ffi",
      "--allow-read=node_modules",
      "main.js",
    ]);
    assert.match(output, /Cannot load function "digest".*--allow-read/);
    const compile = [BUN, "build", "--compile", "main.js", "digest.js", "cents.ts", "--outfile"];
    await ok(folder.path, [...compile, executables[0]]);
    await ok(folder.path, [...compile, executables[1], "--minify", "--bytecode", "--format=esm"]);
  }
  for (const executable of executables) assert.match(await ok(target.path, [executable]), WORKS);
});
