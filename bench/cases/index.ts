import type { Case, Measurement } from "../case.ts";
import { appendObjects, insertObjects, LOADING } from "./appending.ts";
import { EXPORT, EXPORT_MEMORY } from "./export.ts";
import { FUNCTIONS, stringFunction } from "./functions.ts";
import { HTTP } from "./http.ts";
import { LISTS } from "./lists.ts";
import { LOOKUPS } from "./lookups.ts";
import { mixedRows, READING } from "./reading.ts";
import { MEMORY, RESPONSIVENESS } from "./resources.ts";
import { QUERY_OBJECTS } from "./tables.ts";
import { WORKERS } from "./workers.ts";
import { WRITES } from "./writes.ts";

/** Every case of the speed table, in its order. */
export const CASES: Case[] = [
  ...READING,
  ...LOOKUPS,
  ...FUNCTIONS,
  insertObjects(500_000),
  appendObjects(500_000),
  ...WRITES,
  QUERY_OBJECTS,
  ...EXPORT,
];

/** The ids of the cases that `--quick` runs. */
export const HEADLINE: string[] = [
  "rows",
  "columns",
  "point",
  "pool",
  "int-function",
  "table-function",
  "insert",
  "query-objects",
  "export-json",
  "startup",
];

/** The cases that are also run at ten times the size, by id. */
export const SCALABLE: Record<string, (count: number) => Case> = {
  rows: mixedRows,
  "string-function": stringFunction,
  append: appendObjects,
};

/** Every figure that is not a ratio to the peer, in its table's order. */
export const MEASUREMENTS: Measurement[] = [
  ...LOADING,
  ...LISTS,
  ...WORKERS,
  HTTP,
  ...RESPONSIVENESS,
  ...MEMORY,
  EXPORT_MEMORY,
];
