// What the package's checks share: running tools, packing, and projects outside the checkout. For Deno.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import process from "node:process";
import { root, temporaryFolder } from "../support/index.ts";

export { BUN, DENO } from "../../scripts/runtimes.ts";
export const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
export const WORKS = /^works on v1\.5\.\d+$/m;

/** Runs a command to its end, and gives its exit code and all that it printed. */
export async function run(cwd, [executable, ...args], env = {}) {
  // What `npm run` tells its scripts about the checkout must not steer an npm that runs elsewhere.
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cache)$)/.test(name));
  // Not node:child_process, which adds -A when Deno starts itself.
  const { code, stdout, stderr } = await new Deno.Command(
    executable === "npm" && process.platform === "win32" ? "npm.cmd" : executable,
    {
      args,
      cwd,
      clearEnv: true,
      env: { ...Object.fromEntries(inherited), NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", ...env },
      signal: AbortSignal.timeout(600_000),
    },
  ).output();
  return { code, output: new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr) };
}

/** Runs a command, asserts that it ended well, and gives what it printed. */
export async function ok(cwd, command, env = {}) {
  const { code, output } = await run(cwd, command, env);
  assert.equal(code, 0, `${command.join(" ")}\n${output}`);
  return output;
}

let packed;

/** The path of the tarball that `npm pack` makes, once for each file of checks. */
export function tarball() {
  if (packed) return packed;
  const folder = temporaryFolder();
  globalThis.addEventListener("unload", folder[Symbol.dispose]);
  return packed = ok(root, ["npm", "pack", "--pack-destination", folder.path])
    .then(() => folder.file(`${manifest.name}-${manifest.version}.tgz`));
}

/** A folder that holds program.ts as main.ts, and these files. */
export function project(files = { "package.json": { private: true, type: "module" } }) {
  const folder = temporaryFolder();
  cpSync(join(root, "tests/package/program.ts"), folder.file("main.ts"));
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(folder.file(name), typeof content === "string" ? content : JSON.stringify(content));
  }
  return folder;
}

/** A project with the tarball installed by npm, install scripts off. */
export async function installedProject() {
  const folder = project();
  await ok(folder.path, ["npm", "install", "--ignore-scripts", "--prefer-offline", await tarball()]);
  return folder;
}

/** Gives a folder the one migration that adapters-program.ts needs. */
export function addMigrations(folder) {
  mkdirSync(folder.file("drizzle/meta"), { recursive: true });
  writeFileSync(folder.file("drizzle/meta/_journal.json"), JSON.stringify({ entries: [{ when: 1, tag: "start" }] }));
  writeFileSync(folder.file("drizzle/start.sql"), 'CREATE TABLE "ducks" ("id" integer, "tags" text[] NOT NULL);');
}

/** Adds adapters-program.ts to a project as adapters.ts, and installs its libraries with `command`. */
export async function addAdapters(folder, command) {
  cpSync(join(root, "tests/package/adapters-program.ts"), folder.file("adapters.ts"));
  addMigrations(folder);
  const libraries = Object.keys(manifest.peerDependencies).map((name) => `${name}@${manifest.devDependencies[name]}`);
  await ok(folder.path, [...command, ...libraries]);
}

// What `bun init` writes, with Bun's types taken from the checkout.
const BUN_INIT_OPTIONS = {
  lib: ["ESNext"],
  target: "ESNext",
  module: "Preserve",
  moduleDetection: "force",
  allowJs: true,
  types: [join(root, "node_modules/bun-types")],
  moduleResolution: "bundler",
  allowImportingTsExtensions: true,
  verbatimModuleSyntax: true,
  noEmit: true,
  strict: true,
  skipLibCheck: true,
  noFallthroughCasesInSwitch: true,
  noUncheckedIndexedAccess: true,
  noImplicitOverride: true,
};

/** Asserts that tsc finds no error in a project, with the settings of `bun init`. */
export async function checkTypesAsBunInit(folder) {
  writeFileSync(folder.file("tsconfig.json"), JSON.stringify({ compilerOptions: BUN_INIT_OPTIONS }));
  await ok(folder.path, ["node", join(root, "node_modules/typescript/bin/tsc")]);
}

/** A copy of the checkout as a clone would have it, with changes not yet committed. */
export async function sourceCopy() {
  const folder = temporaryFolder();
  const listed = await ok(root, ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const name of listed.split("\0").filter((name) => name && existsSync(join(root, name)))) {
    mkdirSync(dirname(folder.file(name)), { recursive: true });
    cpSync(join(root, name), folder.file(name));
  }
  return folder;
}

/** A registry on loopback that has the tarball alone. `npmrc` leaves DuckDB's packages with the usual one. */
export async function localRegistry() {
  const bytes = readFileSync(await tarball());
  const server = createServer((request, response) => {
    if (request.url === "/package.tgz") return response.end(bytes);
    if (request.url !== `/${manifest.name}`) return response.writeHead(404).end();
    const dist = {
      tarball: `${url}package.tgz`,
      integrity: `sha512-${createHash("sha512").update(bytes).digest("base64")}`,
    };
    response.setHeader("content-type", "application/json").end(JSON.stringify({
      name: manifest.name,
      "dist-tags": { latest: manifest.version },
      versions: { [manifest.version]: { ...manifest, dist } },
    }));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const url = `http://127.0.0.1:${server.address().port}/`;
  const usual = (await ok(root, ["npm", "config", "get", "registry", "--silent"])).trim();
  return {
    npmrc: `registry=${url}\n@duckdb:registry=${usual}\n`,
    env: { npm_config_registry: url, NPM_CONFIG_REGISTRY: url },
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}
