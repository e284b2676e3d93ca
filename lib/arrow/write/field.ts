import type { Slice } from "../../codecs/slice.ts";
import { Unreadable } from "../../errors.ts";
import type { ArrowBatch } from "./batch.ts";
import { int8, type Table, table } from "./flatbuffers.ts";

/** How a DuckDB type is written as Arrow. */
export interface ArrowType {
  readonly tag: number;
  /** The table that goes with that tag. */
  readonly parameters?: Table;
  readonly children?: Table[];
  readonly dictionary?: Table;
  readonly metadata?: Readonly<Record<string, string>>;
  /** Adds the slice's array, and those of its children, to a batch. */
  write(batch: ArrowBatch, slice: Slice): void;
}

/** A `Field` of Arrow's schema. */
export function arrowField(name: string, type: ArrowType, nullable = true): Table {
  const metadata = type.metadata && Object.entries(type.metadata).map((entry) => table(...entry));
  const { tag, parameters = table(), dictionary, children = [] } = type;
  return table(name, int8(nullable), int8(tag), parameters, dictionary, children, metadata);
}

/** What to throw for a value that Arrow would change. */
export const unrepresentable = (what: string): Unreadable =>
  new Unreadable(`Arrow cannot hold ${what}. Cast the column to VARCHAR in SQL.`);
