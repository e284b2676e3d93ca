import assert from "node:assert/strict";
import {
  chownSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { runtime } from "../../ffi/current-runtime.ts";
import { platformLibrary } from "../../ffi/library.ts";
import { root, temporaryFolder } from "../support/index.ts";
import { BUN, DENO, installedProject, ok, run, sourceCopy, WORKS } from "./support.ts";

const EXECUTABLE = process.platform === "win32" ? "program.exe" : "program";

// An empty folder to run in, with a temporary folder of its own.
function machine() {
  const folder = temporaryFolder(), temporary = folder.file("tmp");
  mkdirSync(temporary);
  const env = { TMPDIR: temporary, TEMP: temporary, TMP: temporary };
  const executable = folder.file(EXECUTABLE);
  const unpacked = () =>
    readdirSync(temporary, { recursive: true }).map((name) => join(temporary, name))
      .filter((path) => /\.(so|dylib|dll)$/.test(path));
  return { ...folder, executable, unpacked, env, start: (...args) => ok(folder.path, [executable, ...args], env) };
}

async function assertReportsFlights(target) {
  writeFileSync(target.file("mine.csv"), "origin,destination,delay\nSFO,LAX,5\n");
  assert.match(await target.start("mine.csv"), /SFO → LAX.*543 km/);
}

test("Bun compiles a user's program, which runs alone and unpacks one private file", async () => {
  using target = machine();
  {
    using folder = await installedProject();
    await ok(folder.path, [BUN, "build", "--compile", "main.ts", "--outfile", target.executable]);
  }
  for (const output of await Promise.all([target.start(), target.start()])) assert.match(output, WORKS);
  assert.match(await target.start(), WORKS);
  assert.equal(target.unpacked().length, 1);
  if (process.platform === "win32") return;

  const [library] = target.unpacked();
  assert.equal(statSync(library).mode & 0o077, 0);
  assert.equal(statSync(library).uid, process.getuid());
  // A link of that name is not followed, nor is another user's file of the right size trusted.
  writeFileSync(target.file("zeros"), new Uint8Array(statSync(library).size));
  rmSync(library);
  symlinkSync(target.file("zeros"), library);
  assert.match(await target.start(), WORKS);
  if (process.getuid() !== 0) return;
  rmSync(library);
  cpSync(target.file("zeros"), library);
  chownSync(library, 65534, 65534);
  assert.match(await target.start(), WORKS);
});

test("Bun's executable also works minified and as bytecode, and so does a plain bundle", async () => {
  using target = machine();
  {
    using folder = await installedProject();
    const flags = ["--minify", "--bytecode", "--format=esm"];
    await ok(folder.path, [BUN, "build", "--compile", ...flags, "main.ts", "--outfile", target.executable]);
    await ok(folder.path, [BUN, "build", "--target=bun", "main.ts", "--outdir", target.file("bundle")]);
  }
  assert.match(await target.start(), WORKS);
  assert.match(await ok(target.path, [BUN, "--no-install", "bundle/main.js"]), WORKS);
});

test("an executable compiled without the library says so, and ignores the node_modules that it is started in", async () => {
  using target = machine(), folder = await installedProject();
  cpSync(folder.file("node_modules"), target.file("node_modules"), { recursive: true });
  rmSync(folder.file("node_modules/@duckdb"), { recursive: true });
  await ok(folder.path, [BUN, "build", "--compile", "main.ts", "--outfile", target.executable]);
  assert.match(
    (await run(target.path, [target.executable])).output,
    /not installed: run "bun add .*" and compile again/,
  );
});

// A copy, so that it can be gone by the time the executable runs.
async function checkout() {
  const folder = await sourceCopy();
  for (const name of ["@duckdb", "vega-datasets/data/airports.csv"]) {
    cpSync(join(root, "node_modules", name), folder.file(`node_modules/${name}`), { recursive: true });
  }
  return folder;
}

test("Bun compiles the flights CLI, which runs with the checkout gone", async () => {
  using target = machine();
  {
    using source = await checkout();
    await ok(source.path, [BUN, "build", "--compile", "examples/flights.ts", "--outfile", target.executable]);
  }
  await assertReportsFlights(target);
});

const COMPILE_PROGRAM = [DENO, "compile", "--allow-ffi", "--output"];
const COMPILE_FLIGHTS = [DENO, "task", "compile", "--output"];

// With Deno itself in place of its runtime stub, `deno compile` embeds as ever, but the result does not run.
async function assertEmbedsOneLibrary(cwd, command, target) {
  await ok(cwd, command, { DENORT_BIN: DENO });
  const { name, file } = platformLibrary(runtime);
  const library = readFileSync(join(root, "node_modules", name, file));
  const executable = readFileSync(target.executable);
  assert.ok(executable.includes(library.subarray(0, 4096)), "the library is not embedded");
  const rest = executable.length - statSync(DENO).size - library.length;
  assert.ok(rest < 10e6, `${rest} bytes are embedded besides`);
}

test("Deno embeds one library in a user's program", async () => {
  using target = machine(), folder = await installedProject();
  await assertEmbedsOneLibrary(folder.path, [...COMPILE_PROGRAM, target.executable, "main.ts"], target);
});

test("deno task compile embeds one library, and nothing else of the checkout's packages", async () => {
  using target = machine();
  await assertEmbedsOneLibrary(root, [...COMPILE_FLIGHTS, target.executable], target);
});

// Deno downloads its stub at the first `deno compile`. The checks use one that is there, and download none.
const { denoDir } = JSON.parse(await ok(root, [DENO, "info", "--json"]));
const stub = join(denoDir, `dl/release/v${Deno.version.deno}/denort-${Deno.build.target}.zip`);
const needsStub = {
  skip: !process.env.DENORT_BIN && !existsSync(stub) && "run deno task compile once, for Deno's stub",
};

test("Deno's executable of a user's program runs alone, and unpacks one file", needsStub, async () => {
  using target = machine();
  {
    using folder = await installedProject();
    await ok(folder.path, [...COMPILE_PROGRAM, target.executable, "main.ts"]);
  }
  for (let launch = 0; launch < 2; launch++) assert.match(await target.start(), WORKS);
  assert.equal(target.unpacked().length, 1);
});

test("Deno's executable of the flights CLI runs in an empty folder", needsStub, async () => {
  using target = machine();
  await ok(root, [...COMPILE_FLIGHTS, target.executable]);
  await assertReportsFlights(target);
});
