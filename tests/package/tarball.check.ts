import assert from "node:assert/strict";
import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { test } from "node:test";
import { root } from "../support/index.ts";
import { BUN, DENO, installedProject, ok, run, tarball, WORKS } from "./support.ts";

const tool = (path) => ["node", join(root, "node_modules", path)];

test("the tarball is small, and holds JavaScript, declarations, a source map and its sources, and no more", async () => {
  const path = await tarball();
  const names = (await ok(dirname(path), ["tar", "-tzf", basename(path)])).trim().split(/\r?\n/);
  for (const name of ["mod.js", "mod.js.map", "dist/mod.d.ts", "LICENSE"]) assert.ok(names.includes(`package/${name}`));
  const expected = /^package\/(mod\.(js|js\.map|ts)|(dist|lib|ffi)\/.*\.(ts|c)|package\.json|LICENSE|README\.md)$/;
  assert.deepEqual(names.filter((name) => !expected.test(name)), []);
  assert.ok(statSync(path).size < 600_000, `${statSync(path).size} bytes`);
});

test("publint and Are the Types Wrong find nothing", async () => {
  await ok(root, [...tool("publint/src/cli.js"), "run", await tarball(), "--strict"]);
  await ok(root, [...tool("@arethetypeswrong/cli/dist/index.js"), await tarball(), "--profile", "esm-only"]);
});

test("JSR's checks pass in a dry run", async () => {
  assert.match(await ok(root, [DENO, "publish", "--dry-run", "--allow-dirty"]), /Dry run complete/);
});

test("installed with no scripts, it runs on Bun, and on Deno with --allow-ffi alone", async () => {
  using folder = await installedProject();
  assert.match(await ok(folder.path, [BUN, "main.ts"]), WORKS);
  const audit = folder.file("audit.jsonl");
  assert.match(
    await ok(folder.path, [DENO, "run", "--no-prompt", "--allow-ffi", "main.ts"], { DENO_AUDIT_PERMISSIONS: audit }),
    WORKS,
  );
  // Deno logs every check, also one that would have prompted and whose refusal was swallowed.
  const asked = readFileSync(audit, "utf8").trim().split("\n").map((line) => JSON.parse(line).permission);
  assert.deepEqual([...new Set(asked)], ["ffi"]);
});

test("its types hold for Deno, and for tsc with no other types installed", async () => {
  using folder = await installedProject();
  await ok(folder.path, [DENO, "check", "main.ts"]);
  for (const module of ["nodenext", "preserve"]) {
    const flags = ["--noEmit", "--strict", "--target", "esnext", "--module", module, "--skipLibCheck", "false"];
    await ok(folder.path, [...tool("typescript/bin/tsc"), ...flags, "main.ts"]);
  }
});

test("a stack trace names the TypeScript source", async () => {
  using folder = await installedProject();
  writeFileSync(folder.file("wrong.js"), 'import { open } from "duckdb-ffi"; open(7);');
  for (const command of [[BUN], [DENO, "run", "--allow-ffi"]]) {
    assert.match((await run(folder.path, [...command, "wrong.js"])).output, /lib[/\\]database\.ts:\d+/);
  }
});

test("an import under Node says which runtimes to use", async () => {
  using folder = await installedProject();
  const script = 'await import("duckdb-ffi").catch((error) => console.log(error.message))';
  assert.match(
    await ok(folder.path, ["node", "--input-type=module", "-e", script]),
    /^duckdb-ffi runs only on Deno and Bun: start the program with one of them.*\n$/,
  );
});

test("without the platform's package, opening names the package to add", async () => {
  using folder = await installedProject();
  rmSync(folder.file("node_modules/@duckdb"), { recursive: true });
  for (const command of [[BUN], [DENO, "run", "--allow-ffi"]]) {
    assert.match(
      (await run(folder.path, [...command, "main.ts"])).output,
      /DuckDB's library is not installed: run "(bun add |deno add npm:)@duckdb\/node-bindings-\S+@1\.5\.\S+", or name/,
    );
  }
});
