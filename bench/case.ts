import type { DuckDBConnection, DuckDBInstance } from "@duckdb/node-api";
import { fileURLToPath } from "node:url";
import type { Database } from "../mod.ts";

/** One timed run. What it returns is compared between the two sides, outside the timing. */
export type Run = () => unknown;

/** The same work, done by this binding and by `@duckdb/node-api`. */
export interface Case {
  readonly id: string;
  readonly title: string;
  readonly size: string;
  /** How many times faster than the peer this binding should be, at least. */
  readonly floor: number;
  /** SQL that both sides run once. */
  readonly setup?: string;
  /** SQL that both sides run before each run, untimed. */
  readonly reset?: string;
  /** SQL whose result is the answer, where the work leaves its answer in the database. */
  readonly check?: string;
  ours(db: Database): Run;
  /** The peer's documented ways. Each is tried, and the fastest is the one measured. */
  peer(connection: DuckDBConnection, instance: DuckDBInstance): Record<string, Run>;
  /** The engine's own share: the same statement with nothing decoded, or with a built-in function. */
  engine?(db: Database): Run;
  /** Plain JavaScript that makes the same answer with no database, where that costs more than the engine's share. */
  limit?(db: Database): Run;
}

/** A figure for this binding alone, which is taken in a process of its own. */
export interface Measurement {
  readonly id: string;
  readonly title: string;
  /** Set if `run` is to be called once for each of these sizes, each time in a new process. */
  readonly sizes?: readonly number[];
  /** Returns the figure as it is to be shown, with its unit. */
  run(db: Database, size: number): Promise<string> | string;
}

/** The 3 million flights of vega-datasets. */
export const FLIGHTS: string = fileURLToPath(
  new URL("../node_modules/vega-datasets/data/flights-3m.parquet", import.meta.url),
);

/** A count in words, for a case's size. */
export function counted(count: number, noun: string): string {
  return `${count >= 1e6 ? `${count / 1e6} million` : count.toLocaleString("en-US")} ${noun}`;
}

/** A number to show: with one decimal if it is under 10, and otherwise whole. */
export function figure(value: number): string {
  return value < 9.95 ? value.toFixed(1) : Math.round(value).toLocaleString("en-US");
}

/** Makes a value when it is first asked for, so that listing the cases costs nothing. */
export function lazy<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => value ??= make();
}
