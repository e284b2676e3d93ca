// Installs DuckDB 2.0 and the official client's 2.0 beside the checkout's own, which stay the default.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { ENGINE_2_PACKAGE } from "../ffi/capabilities.ts";
import { runtime } from "../ffi/current-runtime.ts";
import { PATH_VARIABLE, platformLibrary } from "../ffi/library.ts";
import { ROOT } from "./runtimes.ts";

// Not in node_modules, which npm empties.
const FOLDER = join(ROOT, ".cache", `duckdb-${ENGINE_2_PACKAGE}`);
// Written last, so that an install that was cut short is made again.
const DONE = join(FOLDER, "installed");

function install(): void {
  console.error(`Installing @duckdb/node-api ${ENGINE_2_PACKAGE} in ${FOLDER}…`);
  mkdirSync(FOLDER, { recursive: true });
  const manifest = { private: true, dependencies: { "@duckdb/node-api": ENGINE_2_PACKAGE } };
  writeFileSync(join(FOLDER, "package.json"), JSON.stringify(manifest));
  // Windows starts npm through a shell.
  const command = "npm install --prefix . --include=optional --ignore-scripts --no-audit --no-fund";
  if (spawnSync(command, { cwd: FOLDER, shell: true, stdio: ["ignore", 2, 2] }).status !== 0) {
    console.error("DuckDB 2.0 could not be installed.");
    process.exit(1);
  }
  writeFileSync(DONE, "");
}

/** Makes the processes that this one starts use DuckDB 2.0, and the official client's 2.0. They are installed once. */
export function useEngine2(): void {
  if (!existsSync(DONE)) install();
  const { name, file } = platformLibrary(runtime)!;
  process.env[PATH_VARIABLE] = join(FOLDER, "node_modules", name, file);
  process.env.OFFICIAL_CLIENT_FOLDER = FOLDER;
}
