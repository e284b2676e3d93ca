// The static checks: format, lint, types as Deno and as Bun see them, the documentation of every export, and
// that types/ and docs/reference/api.md are up to date.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { BUN, DENO, ROOT } from "./runtimes.ts";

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
  [BUN, "scripts/build-types.ts", "--check"],
  ["node", "node_modules/typescript/bin/tsc"],
];

for (const [executable, ...args] of CHECKS) {
  console.log(`$ ${basename(executable, ".exe")} ${args.join(" ")}`);
  if (spawnSync(executable, args, { cwd: ROOT, stdio: "inherit" }).status !== 0) process.exitCode = 1;
}
