import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { isAtLeast } from "../../ffi/version.ts";
import { isDeno, succeed, temporaryFolder } from "../support/index.ts";
import { isolated } from "../support/isolated.ts";

const MODULE = JSON.stringify(new URL("../../mod.ts", import.meta.url));

await isolated(new URL("./loading.cases.ts", import.meta.url));

test("versions compare by their numbers", () => {
  for (const version of ["v1.5.2", "v1.5.10", "v1.10.0", "2.0", "v1.5.2-dev12"]) assert.ok(isAtLeast(version, "1.5.2"));
  for (const version of ["v1.5.1", "v1.4.99", "1.5", "v0.0.1", "", "none"]) assert.ok(!isAtLeast(version, "1.5.2"));
});

// Bun's version cannot be changed, so Deno plays every part.
if (isDeno) {
  test("a runtime that is too old or unknown can import the source, and is told at open() what it needs", async () => {
    using folder = temporaryFolder();
    for (
      const [pretence, message] of [
        ["Deno.version = { deno: '2.6.8' }", 'needs Deno 2.7 or later, but this is 2.6.8: run "deno upgrade".'],
        ["globalThis.Bun = { version: '1.3.9' }", 'needs Bun 1.4 or later, but this is 1.3.9: run "bun upgrade".'],
        [
          "Deno.version = undefined; delete process.versions.node",
          "calls native code, which needs one of Deno 2.7, Bun 1.4, Node 26.10, or a later version.",
        ],
      ]
    ) {
      writeFileSync(
        folder.file("old.js"),
        `delete globalThis.Temporal; ${pretence};
        const { open, sql, t } = await import(${MODULE});
        console.log(sql\`SELECT \${1}\`.text, String(t.list(t.date)));
        try { open(); } catch (error) { console.log(error.message); }`,
      );
      assert.equal(await succeed(folder.file("old.js")), `SELECT ? DATE[]\nduckdb-ffi ${message}\n`);
    }
  });

  test("Deno without the whole ffi permission is told the flag", () => {
    using folder = temporaryFolder();
    writeFileSync(folder.file("main.js"), `import { open } from ${MODULE}; open();`);
    for (const flags of [[], [`--allow-ffi=${process.cwd()}`]]) {
      // Not node:child_process, which adds -A when Deno starts itself.
      const args = ["run", "--no-prompt", ...flags, folder.file("main.js")];
      const { stderr } = new Deno.Command(process.execPath, { args }).outputSync();
      assert.match(
        new TextDecoder().decode(stderr),
        /duckdb-ffi calls native code: give Deno --allow-ffi, with no list of paths\./,
      );
    }
  });
}
