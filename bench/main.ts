// Measures this binding beside @duckdb/node-api, on the runtime that runs this file.
// docs/reference/performance.md has the method.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { parseArgs } from "node:util";
import { CASES, HEADLINE, MEASUREMENTS } from "./cases/index.ts";
import { chart } from "./chart.ts";
import { report, summary } from "./report.ts";
import { MACHINE, type Results, RUNTIME_TITLE, save } from "./results.ts";
import { measurements, scale, speed } from "./sections.ts";
import { STARTUP } from "./startup.ts";

const PARTS: Record<string, string[]> = {
  speed: [...CASES, STARTUP].map(({ id }) => id),
  scale: ["scale"],
  other: MEASUREMENTS.map(({ id }) => id),
};
const ALL = Object.values(PARTS).flat();
const USAGE = `Usage: npm run bench -- [options] [name …]

Runs the named parts or cases, and by default all of them.

  speed       ${PARTS.speed.join(", ")}
  scale       three cases at ten times the size, with their peak memory
  other       ${PARTS.other.join(", ")}

  --runtime=  deno, bun or node, in place of all three in turn
  --quick     fewer rounds of the headline cases: ${HEADLINE.join(", ")}
  --together  time the cases in one process, to see whether they slow each other's code
  --write     update the figures that were measured, in bench/results.json, the README and the performance page`;

function parseCommandLine(): { ids: string[]; together: boolean; quick: boolean; write: boolean } {
  try {
    const flag = { type: "boolean", default: false } as const;
    const { values: { quick, together, write, help }, positionals } = parseArgs({
      options: { quick: flag, together: flag, write: flag, help: flag },
      allowPositionals: true,
    });
    if (help) {
      console.log(USAGE);
      process.exit(0);
    }
    const ids = [...quick ? HEADLINE : [], ...positionals.flatMap((name) => PARTS[name] ?? name)];
    const unknown = ids.find((id) => !ALL.includes(id));
    if (unknown !== undefined) throw new Error(`There is no part or case named "${unknown}"`);
    if (together && write) throw new Error("The manual's figures are not taken with --together");
    return { ids: ids.length > 0 ? ids : ALL, together, quick, write };
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`);
    process.exit(2);
  }
}

function writeResults(path: string, text: string): void {
  const page = new URL(path, import.meta.url);
  const generated = /(?<=<!-- results -->\n\n)[^]*(?=<!-- end of results -->)/;
  writeFileSync(page, readFileSync(page, "utf8").replace(generated, () => text));
}

function writeDocs(runtimes: readonly Results[]): void {
  writeResults("../README.md", summary(runtimes));
  writeResults("../docs/reference/performance.md", report(runtimes, false));
  writeFileSync(new URL("../docs/reference/performance.svg", import.meta.url), chart(runtimes));
}

const { ids, together, quick, write } = parseCommandLine();
const timed = await speed(ids, together, quick);
const results: Results = {
  runtime: RUNTIME_TITLE,
  machine: MACHINE,
  speed: timed,
  scale: ids.includes("scale") ? await scale(timed) : [],
  measurements: await measurements(ids),
};
console.log(`\n${report([results], true)}`);
if (write) writeDocs(save(results));
