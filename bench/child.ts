// Every measurement runs in a process of its own, which prints its result as JSON.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { RUNTIME } from "./measure.ts";

const TIME_LIMIT_MS = 10 * 60_000;
const FLAGS = {
  deno: ["run", "-A", "--quiet", "--v8-flags=--expose-gc,--max-old-space-size=8192"],
  bun: ["--expose-gc"],
  node: ["--expose-gc", "--max-old-space-size=8192"],
};

function command(probe: string, args: readonly (string | number)[]): string[] {
  return [...FLAGS[RUNTIME], fileURLToPath(new URL(`probes/${probe}.ts`, import.meta.url)), ...args.map(String)];
}

/** Runs a file of probes/ to its end, and returns what it printed. */
export function probe<Result>(name: string, ...args: (string | number)[]): Result {
  const options = { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"], timeout: TIME_LIMIT_MS } as const;
  return JSON.parse(execFileSync(process.execPath, command(name, args), { ...options, stdio: [...options.stdio] }));
}

/** Starts a file of probes/, and leaves it running. */
export function startProbe(name: string, ...args: string[]): ChildProcess {
  return spawn(process.execPath, command(name, args), { stdio: ["ignore", "pipe", "inherit"], timeout: TIME_LIMIT_MS });
}
