import type { DuckDBConnection } from "@duckdb/node-api";
import { fileURLToPath } from "node:url";
import type { Database } from "../mod.ts";

/** One timed run. What it gives is compared between the two sides, outside the timing. */
export type Run = () => unknown;

/** The same work, done by this binding and by `@duckdb/node-api`. */
export interface Case {
  readonly id: string;
  readonly title: string;
  readonly size: string;
  /** How many times faster than the peer this binding means to be, at least. */
  readonly floor: number;
  /** SQL that both sides run once. */
  readonly setup?: string;
  /** SQL that both sides run before each run, untimed. */
  readonly reset?: string;
  /** SQL whose result is the answer, where the work leaves its answer in the database. */
  readonly check?: string;
  ours(db: Database): Run;
  /** The peer's documented ways. Each is tried, and the fastest is the one measured. */
  peer(connection: DuckDBConnection): Record<string, Run>;
  /** The engine's own share: the same statement with nothing decoded, or with a built-in function. */
  engine?(db: Database): Run;
}

/** The 3 million flights of vega-datasets. */
export const FLIGHTS: string = fileURLToPath(
  new URL("../node_modules/vega-datasets/data/flights-3m.parquet", import.meta.url),
);

/** A count in words, for a case's size. */
export function counted(count: number, noun: string): string {
  return `${count >= 1e6 ? `${count / 1e6} million` : count.toLocaleString("en-US")} ${noun}`;
}

/** Makes a value when it is first asked for, so that listing the cases costs nothing. */
export function lazy<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => value ??= make();
}
