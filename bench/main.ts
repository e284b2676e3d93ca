// Measures this binding beside @duckdb/node-api, on the runtime that runs this file. docs/performance.md has the method.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { parseArgs } from "node:util";
import { CASES } from "./cases/index.ts";
import { chart } from "./chart.ts";
import { isBun } from "./measure.ts";
import { report } from "./report.ts";
import { goals, type Results, scale, speed } from "./sections.ts";
import { STARTUP } from "./startup.ts";

const CASE_IDS = [...CASES, STARTUP].map(({ id }) => id);
const PARTS = ["speed", "scale", "goals"];
const USAGE = `Usage: npm run bench -- [--write] [part or case …]

  parts    ${PARTS.join(", ")}; all of them by default
  cases    ${CASE_IDS.join(", ")}
  --write  after a full run, put its tables and chart into docs/`;

// Each runtime leaves its results for the other, since the page and the chart show both.
function writeDocs(results: Results): void {
  const saved = (name: string): URL => new URL(`../node_modules/.cache/bench-${name}.json`, import.meta.url);
  mkdirSync(new URL(".", saved("")), { recursive: true });
  writeFileSync(saved(isBun ? "bun" : "deno"), JSON.stringify(results));
  const both = ["deno", "bun"].map(saved).filter(existsSync).map((file): Results =>
    JSON.parse(readFileSync(file, "utf8"))
  );
  const page = new URL("../docs/performance.md", import.meta.url);
  const generated = /(?<=<!-- results -->\n\n)[^]*(?=<!-- end of results -->)/;
  writeFileSync(page, readFileSync(page, "utf8").replace(generated, () => both.map(report).join("")));
  writeFileSync(new URL("../docs/performance.svg", import.meta.url), chart(both));
}

const { values, positionals } = parseArgs({
  options: { write: { type: "boolean" }, help: { type: "boolean" } },
  allowPositionals: true,
});
if (
  values.help || positionals.some((name) => ![...PARTS, ...CASE_IDS].includes(name)) ||
  values.write && positionals.length > 0
) {
  console.log(USAGE);
  process.exit(values.help ? 0 : 2);
}

const ids = positionals.filter((name) => CASE_IDS.includes(name));
const wanted = (part: string): boolean => positionals.length === 0 || positionals.includes(part);
const progress = (text: string): void => console.error(`  ${text} …`);
const timed = wanted("speed") || ids.length > 0 ? await speed(ids, progress) : [];
const results: Results = {
  runtime: isBun ? `Bun ${process.versions.bun}` : `Deno ${process.versions.deno}`,
  speed: timed,
  scale: wanted("scale") ? scale(timed, progress) : [],
  goals: wanted("goals") ? await goals(progress) : [],
};
console.log(`\n${report(results)}`);
if (values.write) writeDocs(results);
