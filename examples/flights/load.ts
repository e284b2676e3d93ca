import { type Connection, type Controls, type Fragment, sql } from "duckdb-ffi";
import { closeSync, openSync, readSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { findColumns, NEEDED } from "./columns.ts";
import type { DecimalMark } from "./numbers.ts";
import { spreadsheetFlights } from "./spreadsheet.ts";
import { textLines } from "./text.ts";

/** Escapes a path. DuckDB takes it as a pattern, so that `flights[1].parquet` would read `flights1.parquet`. */
const literally = (path: string): string => path.replace(/[*?[]/g, "[$&]");

/** The path of the 3 million flights in vega-datasets, which are the U.S. Bureau of Transportation Statistics'. */
export async function sampleFlights(db: Connection): Promise<string> {
  const path = fileURLToPath(new URL("../../node_modules/vega-datasets/data/flights-3m.parquet", import.meta.url));
  // Ask DuckDB whether the file exists: one that is embedded in an executable is visible only to JavaScript.
  if (await db.first(sql`FROM glob(${literally(path)})`)) return path;
  throw new Error(
    "The sample of 3 million flights is not here: it comes with the npm package vega-datasets, and is no part of " +
      "an executable. Give the path of a file of flights.",
  );
}

/** A Parquet file, for a FROM clause. The path is written as a literal, since a view can have no parameters. */
export function parquetFile(path: string): Fragment {
  return sql`read_parquet(${sql.literal(literally(path))}, hive_partitioning = false)`;
}

function isParquet(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new Error("there is no such file");
  if (!stats.isFile()) throw new Error(`it is ${stats.isDirectory() ? "a folder" : "a pipe or a device"}, not a file`);
  const file = openSync(path, "r"), magic = new Uint8Array(4);
  try {
    readSync(file, magic);
  } finally {
    closeSync(file);
  }
  return String.fromCharCode(...magic) === "PAR1";
}

async function viewParquet(db: Connection, path: string, { signal }: Controls): Promise<void> {
  const names = (await db.query(sql`FROM ${parquetFile(path)} LIMIT 0`, { signal })).columns.map(({ name }) => name);
  const columns = findColumns(names);
  if (!columns) throw new Error(`it has the columns ${names.join(", ")}, expected ${NEEDED}`);
  await db.run(
    sql`CREATE VIEW flights AS
      SELECT ${sql.id(names[columns.origin])}::VARCHAR AS origin,
        ${sql.id(names[columns.destination])}::VARCHAR AS destination,
        ${columns.delay === undefined ? sql`NULL` : sql.id(names[columns.delay])}::DOUBLE AS delay
      FROM ${parquetFile(path)}`,
    { signal },
  );
}

/** Makes `flights (origin, destination, delay)` from a Parquet or CSV file, whose contents tell which it is. */
export async function loadFlights(
  db: Connection,
  path: string,
  { decimal, signal, onProgress }: Controls & { decimal?: DecimalMark },
): Promise<void> {
  try {
    if (isParquet(path)) return await viewParquet(db, path, { signal });
    await db.run("CREATE TABLE flights (origin VARCHAR, destination VARCHAR, delay DOUBLE)");
    await db.insert("flights", spreadsheetFlights(textLines(path, onProgress), decimal), { signal });
  } catch (error) {
    signal?.throwIfAborted();
    throw new Error(`Cannot read ${path}: ${(error as Error).message}`, { cause: error });
  }
}
