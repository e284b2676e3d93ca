// The static checks: format, lint, types as Deno and as Bun see them, and the documentation of every export.
import { spawnSync } from "node:child_process";
import process from "node:process";
import { DENO, ROOT } from "./runtimes.ts";

const CHECKS = [
  [DENO, "fmt", "--check"],
  [DENO, "lint"],
  [DENO, "check", "--quiet", "mod.ts", "examples", "bench", "scripts"],
  [DENO, "doc", "--lint", "mod.ts"],
  ["node", "node_modules/typescript/bin/tsc"],
];

for (const [executable, ...args] of CHECKS) {
  console.log(`$ ${executable === DENO ? "deno" : executable} ${args.join(" ")}`);
  if (spawnSync(executable, args, { cwd: ROOT, stdio: "inherit" }).status !== 0) process.exitCode = 1;
}
