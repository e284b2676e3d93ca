// Writes types/, one file of declarations for each entry point, and docs/reference/api.md from those. With --check,
// fails instead if they are out of date. They are checked in, because Bun installs from a git URL without building.
// Without them, tsc would check our source under the user's settings.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { build, type OutputChunk } from "rolldown";
import { dts } from "rolldown-plugin-dts";
import { apiPage } from "./api-page.ts";
import { ENTRY_POINTS, oneCopy, SHARED_OPTIONS } from "./bundling.ts";
import { ROOT } from "./runtimes.ts";

function write(path: string, text: string): void {
  if (!process.argv.includes("--check")) return writeFileSync(join(ROOT, path), text);
  if (readFileSync(join(ROOT, path), "utf8").replaceAll("\r\n", "\n") === text) return;
  console.error(`${path} is out of date: run "npm run build".`);
  process.exitCode = 1;
}

const logger = { ...console, info: () => {}, warn: () => {} };
const bundles: OutputChunk[] = [];
for (const input of ENTRY_POINTS) {
  const plugins = [oneCopy, dts({ cwd: ROOT, dtsOnly: true, logger })];
  const { output: [bundle] } = await build({ ...SHARED_OPTIONS, input, plugins, write: false });
  write(`types/${bundle.fileName}`, `// Generated from ${input} by "npm run build".\n${bundle.code}\n`);
  bundles.push(bundle);
}
write("docs/reference/api.md", apiPage(bundles));
