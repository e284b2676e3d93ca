// Bundlers and tracers, each with no more configuration than any server needs.
import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { runtime } from "../../ffi/current-runtime.ts";
import { platformLibrary } from "../../ffi/library.ts";
import { root, temporaryFolder } from "../support/index.ts";
import { BUN, DENO, installedProject, ok, project, run, tarball, WORKS } from "./support.ts";

const RUNTIMES = [[BUN, "--no-install"], [DENO, "run", "--no-prompt", "--allow-ffi"]];
const NPX = ["npm", "exec", "--yes", "--prefer-offline", "--"];
const VITE = ["node", join(root, "node_modules/vite/bin/vite.js"), "build", "--ssr"];
const PRINT_VERSION = 'import { open } from "duckdb-ffi"; console.log(open().firstSync("SELECT version() AS v").v);';
const library = platformLibrary(runtime);

const esbuild = (cwd, options) =>
  ok(root, [
    "node",
    "-e",
    "require('esbuild').buildSync(JSON.parse(process.argv[1]))",
    JSON.stringify({
      absWorkingDir: cwd,
      bundle: true,
      platform: "node",
      ...options,
    }),
  ]);

async function traced(file, base) {
  const trace = `require("@vercel/nft").nodeFileTrace([process.argv[1]], { base: process.argv[2] })
    .then(({ fileList }) => console.log([...fileList].join("\\n")))`;
  return (await ok(root, ["node", "-e", trace, file, base])).trim().split("\n");
}

async function assertPrints(cwd, file, expected = WORKS) {
  for (const command of RUNTIMES) assert.match(await ok(cwd, [...command, file]), expected);
}

let shared;

// Installing is the slow part, and each of these tests writes to a folder of its own.
async function sharedProject() {
  if (!shared) globalThis.addEventListener("unload", (shared = await installedProject())[Symbol.dispose]);
  return shared;
}

test("esbuild's bundle runs, minified too, and as CommonJS", async () => {
  const folder = await sharedProject();
  writeFileSync(folder.file("version.js"), PRINT_VERSION);
  for (const minify of [false, true]) {
    assert.equal(
      await esbuild(folder.path, { entryPoints: ["main.ts"], format: "esm", minify, outdir: "esbuild" }),
      "",
    );
    await assertPrints(folder.path, "esbuild/main.js");
  }
  assert.equal(await esbuild(folder.path, { entryPoints: ["version.js"], outfile: "esbuild/version.cjs" }), "");
  assert.match(await ok(folder.path, [BUN, "esbuild/version.cjs"]), /^v1\.5/);
});

test("a bundle that is moved away from the packages names the one to add", async () => {
  const folder = await sharedProject();
  using target = temporaryFolder();
  await esbuild(folder.path, { entryPoints: ["main.ts"], format: "esm", outfile: target.file("main.mjs") });
  for (const command of RUNTIMES) {
    const { output } = await run(target.path, [...command, "main.mjs"]);
    assert.match(output, new RegExp(`library is not installed: run ".* (npm:)?${library.name}@${library.version}"`));
  }
  cpSync(folder.file("node_modules/@duckdb"), target.file("node_modules/@duckdb"), { recursive: true });
  await assertPrints(target.path, "main.mjs");
});

test("deno bundle's bundle runs", async () => {
  const { path } = await sharedProject();
  await ok(path, [DENO, "bundle", "--output", "deno/main.js", "main.ts"]);
  await assertPrints(path, "deno/main.js");
});

test("Vite's server bundle runs, with noExternal", async () => {
  const folder = await sharedProject();
  writeFileSync(folder.file("vite.config.js"), "export default { ssr: { noExternal: true } };");
  await ok(folder.path, [...VITE, "main.ts"]);
  assert.doesNotMatch(readFileSync(folder.file("dist/main.js"), "utf8"), /^import .*"duckdb-ffi"/m);
  await assertPrints(folder.path, "dist/main.js");
});

test("Vite's server bundle runs in a pnpm workspace, where only another package depends on us", async () => {
  using folder = project({ "package.json": { private: true }, "pnpm-workspace.yaml": "packages: [app, data]" });
  const packages = {
    app: [{ data: "workspace:*" }, 'import "data";'],
    data: [{ "duckdb-ffi": `file:${await tarball()}` }, readFileSync(folder.file("main.ts"))],
  };
  for (const [name, [dependencies, source]] of Object.entries(packages)) {
    mkdirSync(folder.file(name));
    writeFileSync(folder.file(`${name}/main.ts`), source);
    const manifest = { name, type: "module", exports: "./main.ts", dependencies };
    writeFileSync(folder.file(`${name}/package.json`), JSON.stringify(manifest));
  }
  await ok(folder.path, [...NPX, "pnpm@10.34.10", "install", "--prefer-offline"]);
  await ok(folder.file("app"), [...VITE, "main.ts"]);
  await assertPrints(folder.file("app"), "dist/main.js");
});

test("what @vercel/nft traces runs alone, from the package and from a bundle", async () => {
  const folder = await sharedProject();
  for (const [name, bundle] of Object.entries({ "nft/plain.js": false, "nft/bundle.js": true })) {
    using target = temporaryFolder();
    await esbuild(folder.path, { entryPoints: ["main.ts"], format: "esm", bundle, outfile: name });
    const files = await traced(folder.file(name), folder.path);
    assert.ok(files.length < 10, `${files}`);
    for (const file of files) cpSync(folder.file(file), target.file(file));
    await assertPrints(target.path, name);
  }
});

// Nitro 3.0 has such a tracer built in.
test("a tracer that does not follow import.meta.resolve still ships the library", async () => {
  const folder = await sharedProject();
  const older = folder.file("node_modules/duckdb-ffi/older.js");
  const code = readFileSync(folder.file("node_modules/duckdb-ffi/mod.js"), "utf8");
  writeFileSync(older, code.replaceAll("import.meta.resolve", "unknown"));
  assert.ok((await traced(older, folder.path)).includes(join("node_modules", library.name, library.file)));
});

const ENGINE_2 = "2.0.0-r.1";

for (const [field, engine] of [["overrides", /^v2\.0\.0$/m], ["dependencies", /^v1\.5\.\d+$/m]]) {
  const outcome = field === "overrides" ? "chooses the engine" : "does not change the engine";
  test(`another version of the platform's package in "${field}" ${outcome}, also in a bundle`, async () => {
    using folder = project({
      "package.json": { type: "module", [field]: { [library.name]: ENGINE_2 } },
      "version.js": PRINT_VERSION,
    });
    await ok(folder.path, ["npm", "install", "--ignore-scripts", "--prefer-offline", await tarball()]);
    await assertPrints(folder.path, "version.js", engine);
    await esbuild(folder.path, { entryPoints: ["version.js"], format: "esm", outdir: "out" });
    await assertPrints(folder.path, "out/version.js", engine);
    await ok(folder.path, [BUN, "build", "--target=bun", "version.js", "--outdir", "bun"]);
    rmSync(folder.file("node_modules"), { recursive: true });
    assert.match(await ok(folder.path, [BUN, "--no-install", "bun/version.js"]), engine);
  });
}
