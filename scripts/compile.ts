// Builds the flights CLI with `deno compile`. Usage: deno task compile [more flags for deno compile]
import { spawnSync } from "node:child_process";
import process from "node:process";
import { runtime } from "../ffi/current-runtime.ts";
import { platformLibrary } from "../ffi/library.ts";
import { DENO, ROOT } from "./runtimes.ts";

const flags = process.argv.slice(2).filter((argument) => argument !== "--");
const target = /--target[= ](\S+)/.exec(flags.join(" "))?.[1];
const { name, version } = platformLibrary(
  target === undefined ? runtime : {
    os: target.includes("windows") ? "win32" : target.includes("darwin") ? "darwin" : "linux",
    arch: target.startsWith("aarch64") ? "arm64" : "x64",
    isMusl: () => target.endsWith("musl"),
  },
)!;

const { status } = spawnSync(DENO, [
  ...["compile", "--allow-ffi", "--allow-read", "--allow-env=DUCKDB_LIBRARY_PATH"],
  // Left to itself, Deno would embed all of node_modules, both runtimes included.
  ...["--node-modules-dir=none", "--exclude-unused-npm", "--include", `npm:${name}@${version}`],
  ...flags,
  "examples/flights.ts",
], { cwd: ROOT, env: { ...process.env, DENO_NO_PACKAGE_JSON: "1" }, stdio: "inherit" });
process.exitCode = status ?? 1;
