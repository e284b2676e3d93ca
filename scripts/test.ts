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
// Many tests wait for a child process or a timer, so each runtime runs two halves at once to keep the cores busy.
const halves = [0, 1].map((half) => files.filter((_, index) => index % 2 === half)).filter(({ length }) => length > 0);
conclude(await Promise.all(runners.flatMap((runner) => halves.map((half) => runSuite(runner, half)))));
