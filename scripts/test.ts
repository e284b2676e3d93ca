// Runs the tests under Deno and Bun, side by side. Usage: npm test [-- <files or folders>]
import { existsSync } from "node:fs";
import process from "node:process";
import { BUN, DENO } from "./runtimes.ts";
import { conclude, runSuite, testFiles } from "./suite.ts";

const paths = process.argv.slice(2).filter((argument) => argument !== "--");
const files = paths.every(existsSync) ? testFiles(paths.length > 0 ? paths : ["tests"]) : [];
if (files.length === 0) {
  console.error(`Expected *.test.ts files, or folders that hold some, but got: ${paths.join(" ")}`);
  process.exit(2);
}
const runners = [{ runtime: "deno", command: [DENO] }, { runtime: "bun", command: [BUN] }] as const;
conclude(await Promise.all(runners.map((runner) => runSuite(runner, files))));
