// Starts the checkout's Deno with these arguments, after installing the locked dependencies if need be.
// Plain JavaScript, because on a fresh clone only Node can run it.
import { spawn, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { constants } from "node:os";
import process from "node:process";
import { fileURLToPath } from "node:url";

const root = new URL("../", import.meta.url);
const read = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8"));

// The lock file lists every platform's optional packages, and only this platform's are installed.
const isCurrent = ([folder, { version, optional }]) =>
  existsSync(new URL(`${folder}/package.json`, root)) ? read(`${folder}/package.json`).version === version : optional;

if (!Object.entries(read("package-lock.json").packages).filter(([folder]) => folder).every(isCurrent)) {
  console.error("Installing dependencies with npm ci…");
  // npm reports on stderr, which leaves stdout to the command that follows. Windows starts npm through a shell.
  const { status } = spawnSync("npm ci --include=dev --include=optional --no-audit --no-fund", {
    cwd: fileURLToPath(root),
    shell: true,
    stdio: ["ignore", 2, 2],
  });
  if (status !== 0) {
    console.error("The dependencies could not be installed. Working on duckdb-ffi needs Node 20 or later and npm.");
    process.exit(1);
  }
}

const deno = fileURLToPath(new URL(`node_modules/deno/deno${process.platform === "win32" ? ".exe" : ""}`, root));
const child = spawn(deno, process.argv.slice(2), { stdio: "inherit" });
// Ctrl-C reaches the child from the terminal, and the child decides what it means.
process.on("SIGINT", () => {});
process.on("SIGTERM", () => child.kill());
child.on("exit", (status, signal) => process.exit(status ?? 128 + constants.signals[signal]));
