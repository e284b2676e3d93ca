// The static checks: format, lint, types as Deno and as Bun see them, the documentation of every export, and
// that types/ is up to date.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { DENO, ROOT } from "./runtimes.ts";

// Tests carry no type annotations, so a script that imports from them is not checked.
const scripts = readdirSync(join(ROOT, "scripts")).filter((name) => name.endsWith(".ts")).map((name) =>
  `scripts/${name}`
)
  .filter((path) => !/from "\.\.\/tests\//.test(readFileSync(join(ROOT, path), "utf8")));

const ENTRY_POINTS = ["mod.ts", "kysely.ts", "drizzle.ts"];

const CHECKS = [
  [DENO, "fmt", "--check"],
  [DENO, "lint"],
  [DENO, "check", "--quiet", ...ENTRY_POINTS, "examples", "bench", ...scripts],
  [DENO, "doc", "--lint", "mod.ts"],
  [DENO, "run", "-A", "scripts/build-types.ts", "--check"],
  ["node", "node_modules/typescript/bin/tsc"],
];

for (const [executable, ...args] of CHECKS) {
  console.log(`$ ${executable === DENO ? "deno" : executable} ${args.join(" ")}`);
  if (spawnSync(executable, args, { cwd: ROOT, stdio: "inherit" }).status !== 0) process.exitCode = 1;
}
