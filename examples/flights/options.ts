import { parseArgs } from "node:util";
import type { DecimalMark } from "./numbers.ts";

/** What `--help` prints. */
export const HELP = `Usage: flights [file] [options]

Reports on the routes in a Parquet or CSV file of flights between US airports.
With no file, it reads the 3 million flights that come with vega-datasets.

The file's columns, in any order and letter case:
  origin                  the airport's code, such as SFO
  destination, or dest    likewise
  delay, or arr_delay     minutes late (optional)

Options:
  -o, --out <file>        the DuckDB file to add the report to (default: flights.duckdb);
                          what it already holds is kept
  -n, --top <count>       how many routes to print (default: 10)
      --decimal <mark>    "point" or "comma", for a CSV file where 1,234 could mean either
      --sql <query>       also print the result of a query, which can read flights and routes
  -h, --help              print this text`;

/** The command line, checked. */
export interface Options {
  file: string | undefined;
  out: string;
  top: number;
  decimal: DecimalMark | undefined;
  sql: string | undefined;
  help: boolean;
}

/** Reads the command line, or throws what is wrong with it. */
export function parseOptions(args: string[]): Options {
  const { values: { out, top, decimal, sql, help }, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      out: { type: "string", short: "o", default: "flights.duckdb" },
      top: { type: "string", short: "n", default: "10" },
      decimal: { type: "string" },
      sql: { type: "string" },
      help: { type: "boolean", short: "h", default: false },
    },
  });
  if (positionals.length > 1) throw new Error(`Got ${positionals.length} files, expected one`);
  if (out === "") throw new Error("--out is empty, expected a file name");
  if (!/^0*[1-9]\d*$/.test(top)) throw new Error(`--top is "${top}", expected a whole number from 1 up`);
  if (decimal !== undefined && decimal !== "point" && decimal !== "comma") {
    throw new Error(`--decimal is "${decimal}", expected "point" or "comma"`);
  }
  return { file: positionals[0], out, top: Number(top), decimal, sql, help };
}
