// An HTTP API over the flights, on Bun, Deno or Node. All requests share one pool. Run it with --help.
// Deno warns once that `request.signal` also fires after a response has been sent. That does no harm here, and
// --unstable-no-legacy-abort turns it off.
import { mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { resolve } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { open, type QueryEvent } from "duckdb-ffi";
import { addGeography } from "./flights/geography.ts";
import { parquetFile, sampleFlights } from "./flights/load.ts";
import { flightsApi, POOL_OPTIONS, ROUTES } from "./server/api.ts";
import { RATINGS_TABLE } from "./server/ratings.ts";
import { serve } from "./server/serve.ts";

const HELP = `Usage: server [file] [--port 8000] [--host 127.0.0.1] [--slow 200] [--backups folder]

Serves a Parquet file with the columns date, delay, origin and destination.
With no file, it serves the 3 million flights that come with vega-datasets.
Port 0 takes any free port. There is no authentication. What is added is kept in memory only.
Calls that take --slow milliseconds or more are logged on stderr.

${Object.entries(ROUTES).map(([route, what]) => `  ${route}\n      ${what}`).join("\n")}`;

async function main(): Promise<void> {
  const { values: { host, port, slow, backups, help }, positionals } = parseArgs({
    args: process.argv.slice(2),
    allowPositionals: true,
    options: {
      host: { type: "string", default: "127.0.0.1" },
      port: { type: "string", default: "8000" },
      slow: { type: "string", default: "200" },
      backups: { type: "string" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (help) return console.log(HELP);
  if (positionals.length > 1) throw new Error(`Got ${positionals.length} files, expected one`);
  if (!/^\d+$/.test(port) || Number(port) > 65535) throw new Error(`--port is "${port}", expected 0 to 65535`);
  // A runtime may take an empty host to mean every interface.
  if (host === "") throw new Error("--host is empty, expected an address such as 127.0.0.1");
  if (!/^\d+$/.test(slow)) throw new Error(`--slow is "${slow}", expected a whole number of milliseconds`);
  if (backups !== undefined) mkdirSync(backups, { recursive: true });

  let serving = false;
  function onQuery({ text, milliseconds, rows }: QueryEvent): void {
    // As JSON, so that a client's SQL cannot pass for other lines of the log.
    if (serving && milliseconds >= Number(slow)) {
      console.error(`slow: ${Math.round(milliseconds)} ms, ${rows} rows: ${JSON.stringify(text.trim().slice(0, 500))}`);
    }
  }

  // `using` cancels whatever is still running at the end, where `await using` would wait for it.
  using db = open(":memory:", { valueMode: "json", onQuery });
  addGeography(db);
  const file = positionals.length === 0 ? await sampleFlights(db) : resolve(positionals[0]);
  await db.run("CREATE TABLE airports AS FROM airports()");
  // In order of origin, so that a query on one airport skips most of the table.
  const { changes } = await db.run`
    CREATE TABLE flights AS SELECT date, origin, destination, delay FROM ${parquetFile(file)} ORDER BY origin, date`;
  await db.run(RATINGS_TABLE);
  // From here on, SQL reaches only the temporary folder, which uploads and Parquet downloads pass through.
  await db.run`SET allowed_directories = ${[tmpdir()]}; SET enable_external_access = false`;
  const guests = db.pool({ untrusted: true, timeout: 5000, maxRows: 1000 });
  async function backUp(signal: AbortSignal): Promise<string> {
    const path = resolve(backups!, `flights-${new Date().toISOString().replaceAll(":", "-")}.duckdb`);
    await db.backup(path, { signal });
    return path;
  }
  const api = flightsApi(db.pool(POOL_OPTIONS), { guests, backUp: backups === undefined ? undefined : backUp });

  const stopped = new Promise((stop) => process.on("SIGINT", stop).on("SIGTERM", stop));
  await using server = await serve(host, Number(port), api);
  serving = true;
  console.log(`Serving ${changes.toLocaleString("en-US")} flights at ${server.url}`);
  await stopped;
}

try {
  await main();
} catch (error) {
  console.error(`server: ${(error as Error).message}`);
  process.exitCode = 1;
}
