// Facts that are written in two places, and rules that no compiler enforces.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { platformLibrary } from "../../ffi/library.ts";
import { root } from "../support/index.ts";

const read = (path) => readFileSync(join(root, path), "utf8");
const manifest = JSON.parse(read("package.json"));
const libraries = ["linux", "darwin", "win32"].flatMap((os) =>
  ["x64", "arm64"].flatMap((arch) => [false, true].map((musl) => platformLibrary({ os, arch, isMusl: () => musl })))
);

test("the eight platforms' packages are the optional dependencies, locked, and named for bundlers and tracers", () => {
  const versions = Object.fromEntries(libraries.map(({ name, version }) => [name, version]));
  assert.equal(Object.keys(versions).length, 8);
  assert.deepEqual(versions, manifest.optionalDependencies);
  const { packages } = JSON.parse(read("package-lock.json"));
  for (const { name, version, file } of libraries) {
    assert.equal(packages[`node_modules/${name}`].version, version);
    assert.ok(read("ffi/bun/locate.ts").includes(`require(\`${name}/${file}`), name);
    assert.ok(read("ffi/installed.ts").includes(`import.meta.resolve("${name}/duckdb.node")`), name);
  }
});

test("the lock file names no registry", () => {
  assert.doesNotMatch(read("package-lock.json"), /"resolved"/);
});

test("npm and JSR get the same version", () => {
  assert.equal(JSON.parse(read("deno.json")).version, manifest.version);
});

test("inside the checkout, the package's name means mod.ts", async () => {
  assert.equal((await import("duckdb-ffi")).open, (await import("../../mod.ts")).open);
});

test("the source imports just two built-in modules, since each slows every start", () => {
  const files = ["lib", "ffi"].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name))
  );
  const onWorkers = join("lib", "functions", "workers", "main.ts");
  const imported = files.flatMap((path) =>
    path.endsWith(".ts") && path !== onWorkers && read(path).match(/(?<=^(?:import(?! type)|}).* ")node:\w+/gm) || []
  );
  assert.deepEqual([...new Set(imported)].sort(), ["node:async_hooks", "node:url"]);
});

test("npm and Deno get the same entry points, and the same versions of the adapters' libraries", () => {
  const { exports, imports } = JSON.parse(read("deno.json"));
  assert.deepEqual([...Object.keys(exports), "./package.json"], Object.keys(manifest.exports));
  for (const [name, range] of Object.entries(manifest.peerDependencies)) {
    assert.deepEqual([imports[name], range], [`npm:${name}@${range}`, `^${manifest.devDependencies[name]}`]);
  }
});
