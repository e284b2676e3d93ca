// An HTTP API over the flights, on Bun.serve or Deno.serve. All requests share one pool. Run it with --help.
// Deno warns once that `request.signal` also fires after a response has been sent. That does no harm here, and
// --unstable-no-legacy-abort turns it off.
import { resolve } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { open } from "duckdb-ffi";
import { addGeography } from "./flights/geography.ts";
import { parquetFile, sampleFlights } from "./flights/load.ts";
import { flightsApi, ROUTES } from "./server/api.ts";
import { serve } from "./server/serve.ts";

const HELP = `Usage: server [file] [--port 8000] [--host 127.0.0.1]

Serves a Parquet file with the columns date, delay, origin and destination.
With no file, it serves the 3 million flights that come with vega-datasets.
Port 0 takes any free port. There is no authentication. Added flights are kept in memory only.

${Object.entries(ROUTES).map(([route, what]) => `  ${route}\n      ${what}`).join("\n")}`;

async function main(): Promise<void> {
  const { values: { host, port, help }, positionals } = parseArgs({
    args: process.argv.slice(2),
    allowPositionals: true,
    options: {
      host: { type: "string", default: "127.0.0.1" },
      port: { type: "string", default: "8000" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (help) return console.log(HELP);
  if (positionals.length > 1) throw new Error(`Got ${positionals.length} files, expected one`);
  if (!/^\d+$/.test(port) || Number(port) > 65535) throw new Error(`--port is "${port}", expected 0 to 65535`);
  // A runtime may take an empty host to mean every interface.
  if (host === "") throw new Error("--host is empty, expected an address such as 127.0.0.1");

  // `using` cancels whatever is still running at the end, where `await using` would wait for it.
  using db = open(":memory:", { valueMode: "json" });
  addGeography(db);
  const file = positionals.length === 0 ? await sampleFlights(db) : resolve(positionals[0]);
  await db.run("CREATE TABLE airports AS FROM airports()");
  // In order of origin, so that a query on one airport skips most of the table.
  const { changes } = await db.run`
    CREATE TABLE flights AS SELECT date, origin, destination, delay FROM ${parquetFile(file)} ORDER BY origin, date`;

  const stopped = new Promise((stop) => process.on("SIGINT", stop).on("SIGTERM", stop));
  await using server = serve(host, Number(port), flightsApi(db.pool()));
  console.log(`Serving ${changes.toLocaleString("en-US")} flights at ${server.url}`);
  await stopped;
}

try {
  await main();
} catch (error) {
  console.error(`server: ${(error as Error).message}`);
  process.exitCode = 1;
}
