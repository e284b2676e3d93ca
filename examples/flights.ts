// Reports on the routes in a file of flights. DuckDB reads the file; the airports and the distances come from
// JavaScript functions. Run it with --help.
import { resolve } from "node:path";
import process from "node:process";
import { engineVersion, open } from "duckdb-ffi";
import { loadFlights, sampleFlights } from "./flights/load.ts";
import { HELP, type Options, parseOptions } from "./flights/options.ts";
import { describeReport, describeTimings, plural } from "./flights/print.ts";
import { makeReport } from "./flights/report.ts";
import { saveReport, TABLE } from "./flights/save.ts";
import { Stages } from "./flights/stages.ts";

async function run({ file, out, top, decimal, sql }: Options, signal: AbortSignal): Promise<void> {
  await using db = open();
  const source = file === undefined ? await sampleFlights(db) : resolve(file);

  const stages = new Stages(signal);
  await stages.run("read", (controls) => loadFlights(db, source, { decimal, ...controls }));
  const report = await stages.run("measure", (controls) => makeReport(db, controls));
  const number = await stages.run("save", () => saveReport(out, source, report.routes, signal));

  console.log(describeReport(source, report, top));
  console.log(`Saved ${plural(report.routes.length, "route")} as report ${number} in table ${TABLE} of ${out}`);
  console.log(`${describeTimings(stages.timings)}, with DuckDB ${engineVersion()}`);
  if (file === undefined) console.log("Flights: U.S. Bureau of Transportation Statistics, through vega-datasets");
  console.log("Airports: Federal Aviation Administration, through vega-datasets");
  if (sql === undefined) return;
  db.register("routes", report.routes);
  await db.show(sql, [], { signal });
}

async function main(): Promise<number> {
  let options: Options;
  try {
    options = parseOptions(process.argv.slice(2));
  } catch (error) {
    console.error(`flights: ${(error as Error).message}\nRun it with --help for the options.`);
    return 2;
  }
  if (options.help) {
    console.log(HELP);
    return 0;
  }

  // The listener stays after the first signal: a task runner forwards Ctrl-C, so one key press can arrive twice.
  const controller = new AbortController();
  process.on("SIGINT", () => controller.abort());
  try {
    await run(options, controller.signal);
    return 0;
  } catch (error) {
    const cancelled = error === controller.signal.reason;
    console.error(cancelled ? "Cancelled. No report was saved." : `flights: ${(error as Error).message}`);
    return cancelled ? 130 : 1;
  }
}

process.exitCode = await main();
