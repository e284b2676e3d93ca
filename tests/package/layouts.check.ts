import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { root, temporaryFolder } from "../support/index.ts";
import {
  addAdapters,
  BUN,
  checkTypesAsBunInit,
  DENO,
  installedProject,
  localRegistry,
  manifest,
  ok,
  project,
  sourceCopy,
  tarball,
  WORKS,
} from "./support.ts";

const RUN_DENO = [DENO, "run", "--no-prompt", "--allow-ffi"];

async function runsOnBoth({ path }) {
  assert.match(await ok(path, [BUN, "main.ts"]), WORKS);
  assert.match(await ok(path, [...RUN_DENO, "main.ts"]), WORKS);
}

async function repository() {
  const folder = await sourceCopy();
  const git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  for (const command of ["init -q", "add -A", "commit -qm source"]) {
    await ok(folder.path, [...git, ...command.split(" ")]);
  }
  return { ...folder, url: `git+${pathToFileURL(folder.path)}` };
}

test("npm installs it from a git URL, built and with its types", async () => {
  using source = await repository(), folder = project();
  await ok(folder.path, ["npm", "install", "--prefer-offline", source.url]);
  await runsOnBoth(folder);
  await ok(folder.path, [DENO, "check", "main.ts"]);
});

test("Bun installs it from a git URL, runs the source, and has types that pass tsc", async () => {
  using source = await repository(), folder = project();
  await ok(folder.path, [BUN, "add", source.url]);
  assert.match(await ok(folder.path, [BUN, "main.ts"]), WORKS);
  await addAdapters(folder, [BUN, "add"]);
  assert.match(await ok(folder.path, [BUN, "adapters.ts"]), WORKS);
  await checkTypesAsBunInit(folder);
});

for (const linker of ["hoisted", "isolated"]) {
  test(`it runs from Bun's ${linker} node_modules`, async () => {
    using folder = project();
    await ok(folder.path, [BUN, "add", `--linker=${linker}`, await tarball()]);
    await runsOnBoth(folder);
  });
}

test("it runs from a folder whose name has spaces, accents and a percent sign", async () => {
  using installed = await installedProject(), parent = temporaryFolder();
  const path = parent.file("my café 100%20");
  renameSync(installed.path, path);
  mkdirSync(installed.path);
  await runsOnBoth({ path });
});

for (const nodeModulesDir of ["none", "auto"]) {
  test(`Deno runs it from a registry, with nodeModulesDir "${nodeModulesDir}"`, async () => {
    using registry = await localRegistry();
    using folder = project({
      ".npmrc": registry.npmrc,
      "deno.json": { nodeModulesDir, imports: { "duckdb-ffi": `npm:duckdb-ffi@${manifest.version}` } },
    });
    const env = { ...registry.env, DENO_DIR: folder.file("cache") };
    assert.match(await ok(folder.path, [...RUN_DENO, "main.ts"], env), WORKS);
    assert.equal(existsSync(folder.file("node_modules")), nodeModulesDir === "auto");
  });
}

test("Bun runs it from a registry, with no node_modules", async () => {
  using registry = await localRegistry(), folder = project({ ".npmrc": registry.npmrc });
  const env = { ...registry.env, BUN_INSTALL_CACHE_DIR: folder.file("cache") };
  assert.match(await ok(folder.path, [BUN, "main.ts"], env), WORKS);
  assert.ok(!existsSync(folder.file("node_modules")));
});

function importing(checkout) {
  const folder = project({});
  const specifier = JSON.stringify(new URL("mod.ts", pathToFileURL(`${checkout}/`)));
  writeFileSync(
    folder.file("main.ts"),
    readFileSync(folder.file("main.ts"), "utf8").replace('"duckdb-ffi"', specifier),
  );
  return folder;
}

test("both runtimes import mod.ts from a checkout, with nothing to download", async () => {
  using folder = importing(root);
  assert.match(await ok(folder.path, [BUN, "--no-install", "main.ts"]), WORKS);
  assert.match(
    await ok(folder.path, [...RUN_DENO, "--cached-only", "main.ts"], { DENO_DIR: folder.file("cache") }),
    WORKS,
  );
});

test("Deno imports mod.ts from a clone with nothing installed", async () => {
  using source = await sourceCopy(), folder = importing(source.path);
  assert.match(await ok(folder.path, [...RUN_DENO, "main.ts"], { DENO_DIR: folder.file("cache") }), WORKS);
});

test("in a clone, a bare bun install changes no tracked file, and a bare bun test outlasts 5 seconds", async () => {
  using clone = await repository();
  await ok(clone.path, [BUN, "install"]);
  assert.equal(await ok(clone.path, ["git", "status", "--porcelain"]), "");
  await ok(clone.path, ["node", "scripts/deno.mjs", "eval", "0"]);
  const slow = 'import { test } from "node:test"; test("slow", () => new Promise((done) => setTimeout(done, 5200)));';
  writeFileSync(clone.file("tests/zz-slow.test.ts"), slow);
  assert.match(await ok(clone.path, [BUN, "test", "checkout", "zz-slow"]), /across 2 files/);
});
