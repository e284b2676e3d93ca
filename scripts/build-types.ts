// Writes types/, one file of declarations for each entry point. With --check, fails instead if they are out of date.
// They are checked in, because Bun installs from a git URL without building. Without them, tsc would check our source
// under the user's settings.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { bundleDeclarations } from "./bundle-declarations.ts";
import { BUN, ROOT } from "./runtimes.ts";

const manifest = JSON.parse(readFileSync(join(ROOT, "deno.json"), "utf8"));
const entries = Object.values<string>(manifest.exports).map((path) => path.slice("./".length, -".ts".length));

const emitted = mkdtempSync(join(tmpdir(), "duckdb-ffi-types-"));
try {
  execFileSync(BUN, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json", "--outDir", emitted], {
    cwd: ROOT,
    stdio: "inherit",
  });
  mkdirSync(join(ROOT, "types"), { recursive: true });
  for (const entry of entries) {
    const path = join(ROOT, "types", `${entry}.d.ts`);
    const text = `// Generated from ${entry}.ts by "npm run build".\n${bundleDeclarations(emitted, entry)}`;
    if (!process.argv.includes("--check")) writeFileSync(path, text);
    else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
      console.error(`types/${entry}.d.ts is out of date: run "npm run build".`);
      process.exitCode = 1;
    }
  }
} finally {
  rmSync(emitted, { recursive: true });
}
