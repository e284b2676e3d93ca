// Measures the headline cases on DuckDB 2.0, beside the official client's 2.0, and writes this runtime's table into
// docs/reference/duckdb-2.md. Usage: npm run bench:engine-2
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { useEngine2 } from "../scripts/engine-2.ts";
import { figure } from "./case.ts";
import { HEADLINE } from "./cases/index.ts";
import { RUNTIME } from "./measure.ts";
import { ratioText, table } from "./report.ts";
import { MACHINE, RUNTIME_TITLE } from "./results.ts";
import { speed } from "./sections.ts";

useEngine2();
const rows = await speed(HEADLINE, false, true);
const text = `${RUNTIME_TITLE}, on ${MACHINE}:\n\n` + table(
  2,
  ["Work", "Size", "Ours, ms", "Peer, ms", "Times faster"],
  rows.map((row) => [row.title, row.size, figure(row.ours), figure(row.peer), `${ratioText(row)}×`]),
);
console.log(`\n${text}`);

// A case that failed has set the exit code, and a table with a gap is not written.
if (!process.exitCode) {
  const page = new URL("../docs/reference/duckdb-2.md", import.meta.url);
  const generated = new RegExp(`(?<=<!-- results: ${RUNTIME} -->\n\n)[^]*?(?=<!-- (results|end of results))`);
  writeFileSync(page, readFileSync(page, "utf8").replace(generated, () => text));
}
