import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { temporaryFolder } from "../support/index.ts";
import {
  addAdapters,
  addMigrations,
  BUN,
  checkTypesAsBunInit,
  DENO,
  installedProject,
  ok,
  run,
  WORKS,
} from "./support.ts";

test("the adapters run and type-check on both runtimes, and in Bun's executable", async () => {
  using target = temporaryFolder();
  const executables = ["plain", "minified"].map((name) =>
    target.file(process.platform === "win32" ? `${name}.exe` : name)
  );
  {
    using folder = await installedProject();
    await addAdapters(folder, ["npm", "install", "--ignore-scripts", "--prefer-offline"]);
    assert.match(await ok(folder.path, [BUN, "adapters.ts"]), WORKS);
    assert.match(
      await ok(folder.path, [DENO, "run", "--no-prompt", "--allow-ffi", "--allow-read=drizzle", "adapters.ts"]),
      WORKS,
    );
    await ok(folder.path, [DENO, "check", "adapters.ts"]);
    await checkTypesAsBunInit(folder);
    const compile = [BUN, "build", "--compile", "adapters.ts", "--outfile"];
    await ok(folder.path, [...compile, executables[0]]);
    await ok(folder.path, [...compile, executables[1], "--minify", "--bytecode", "--format=esm"]);
  }
  addMigrations(target);
  for (const executable of executables) assert.match(await ok(target.path, [executable]), WORKS);
});

test("the libraries are optional, and the adapters hold no copy of them or of the binding", async () => {
  using folder = await installedProject();
  for (const [entry, library] of [["kysely", "kysely"], ["drizzle", "drizzle-orm"]]) {
    assert.ok(!existsSync(folder.file(`node_modules/${library}`)));
    const { sources } = JSON.parse(readFileSync(folder.file(`node_modules/duckdb-ffi/${entry}.js.map`), "utf8"));
    assert.deepEqual(sources.filter((path) => !path.startsWith("adapters/")).sort(), [
      "lib/internals.ts",
      "lib/names.ts",
      "lib/syntax/lexer.ts",
    ]);
    const { code, output } = await run(folder.path, [BUN, "--no-install", "-e", `import "duckdb-ffi/${entry}"`]);
    assert.ok(code !== 0 && output.includes(`'${library}`), output);
  }
});
