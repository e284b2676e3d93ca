// Runs a script under Deno and then under Bun. Usage: on-both.ts <script> [arguments]
import { spawnSync } from "node:child_process";
import process from "node:process";
import { BUN, DENO } from "./runtimes.ts";

const args = process.argv.slice(2);
for (const [executable, ...command] of [[DENO, "run", "-A"], [BUN]]) {
  const { status, signal } = spawnSync(executable, [...command, ...args], { stdio: "inherit" });
  if (status !== 0) process.exitCode = status ?? 1;
  if (signal === "SIGINT") break;
}
