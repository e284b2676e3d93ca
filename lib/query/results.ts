// Turns a statement's result into what each method returns.
import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { simpleType, TypeId } from "../../ffi/type-spec.ts";
import type { NumberArray } from "../codecs/codec.ts";
import { IS_COUNT } from "../internals.ts";
import { ColumnCollector } from "../vectors/columns.ts";
import { type Column, columnDecoders, describeColumns, RowDecoder } from "../vectors/rows.ts";
import { placeOfChanges } from "./changes.ts";
import { ChunkBuffer } from "./chunk-buffer.ts";
import type { OpenStatement } from "./open-statement.ts";
import type { CheckedOptions } from "./options.ts";

/** A result's rows. `columns` and `changes` are not enumerable, and are there even when there are no rows. */
export type Rows<Row> = Row[] & {
  /** The name and type of each column. */
  readonly columns: Column[];
  /** The rows inserted, updated, deleted or copied, as `run` reports them. */
  readonly changes: number;
};

/** What `run` and `insert` give. */
export interface Changes {
  /** The rows inserted, updated, deleted or copied. */
  changes: number;
}

/** What `columns` gives: a typed array for a number column with no NULL, else an array. */
export type ColumnValues = Record<string, NumberArray | unknown[]>;

/** Turns an open statement into a method's result. */
export type Collect<T> = (statement: OpenStatement, options: CheckedOptions) => Steps<T>;

/** Decodes a chunk's rows into `rows` from index `at`, pausing as it goes. Frees the chunk, and gives its size. */
export function* drainChunk(
  chunk: Chunk,
  decoder: RowDecoder,
  rows: unknown[],
  at: number,
  most = Infinity,
): Steps<number> {
  try {
    const count = Math.min(chunk.rowCount, most);
    for (let first = 0; first < count; first += decoder.portion) {
      decoder.decode(chunk, first, Math.min(decoder.portion, count - first), rows, at + first);
      if (count > 1) yield PAUSE;
    }
    return count;
  } finally {
    chunk.destroy();
  }
}

interface Decoding {
  readonly columns: readonly ColumnSpec[];
  readonly valueMode: CheckedOptions["valueMode"];
  readonly asArrays: boolean;
  readonly decoder: RowDecoder;
}

// For a result of a few rows, choosing the decoder costs more than decoding, so a repeated statement keeps its last.
const lastDecoding = new WeakMap<object, Decoding>();

function decoderFor({ parsed }: OpenStatement, columns: readonly ColumnSpec[], options: CheckedOptions): RowDecoder {
  const { valueMode, asArrays } = options, last = lastDecoding.get(parsed);
  const fits = last?.valueMode === valueMode && last.asArrays === asArrays && last.columns.length === columns.length &&
    last.columns.every(({ name, spec }, index) => name === columns[index].name && spec === columns[index].spec);
  if (fits) return last.decoder;
  const decoder = new RowDecoder(columns, valueMode, asArrays);
  // Only a simple type has the same spec in every result. A DATE's reader would keep the dates that it has made.
  if (columns.every(({ spec }) => spec === simpleType(spec.id) && spec.id !== TypeId.DATE)) {
    lastDecoding.set(parsed, { columns, valueMode, asArrays, decoder });
  }
  return decoder;
}

/** All rows. */
export function* collectRows(statement: OpenStatement, options: CheckedOptions): Steps<Rows<unknown>> {
  const columns = statement.result.columns();
  const decoder = decoderFor(statement, columns, options);
  const rows = new Array<unknown>(statement.result.rowCount);
  for (let at = 0, chunk; (chunk = yield* statement.fetch());) at += yield* drainChunk(chunk, decoder, rows, at);
  const place = yield* placeOfChanges(statement);
  const changes = place === "value" ? Number(Object.values(rows[0] as object)[0]) : place === "rows" ? rows.length : 0;
  return asRowsResult(rows, columns, changes, place === "value");
}

/** The methods that features give to every result of `query`. */
export const ROWS_METHODS: PropertyDescriptorMap = {};

/** Makes an array of rows the result of `query`. `isCount` says that its one row is the count of `changes`. */
export function asRowsResult(
  rows: unknown[],
  columns: readonly ColumnSpec[],
  changes: number,
  isCount: boolean,
): Rows<unknown> {
  if (isCount) Object.defineProperty(rows, IS_COUNT, { value: true });
  Object.defineProperties(rows, ROWS_METHODS);
  Object.defineProperty(rows, "columns", { value: describeColumns(columns) });
  return Object.defineProperty(rows, "changes", { value: changes }) as Rows<unknown>;
}

/** The first row. The statement streams, so that the rest need not be computed. */
export function* collectFirst(statement: OpenStatement, options: CheckedOptions): Steps<unknown> {
  const rows: unknown[] = [];
  statement.maxRows = Infinity;
  const decoder = decoderFor(statement, statement.result.columns(), options);
  const chunk = yield* statement.fetch();
  if (!chunk) return undefined;
  yield* drainChunk(chunk, decoder, rows, 0, 1);
  // Most such statements have no more, and finding their end is cheaper than stopping them.
  if (statement.execution.session.native.executionFinished) (yield* statement.fetch())?.destroy();
  return rows[0];
}

/** The number of rows changed. */
export function* collectChanges(statement: OpenStatement): Steps<Changes> {
  while (statement.result.unfinished) (yield* statement.fetch())?.destroy();
  const { result } = statement, place = yield* placeOfChanges(statement);
  if (place !== "value") return { changes: place === "rows" ? result.rowCount : 0 };
  const rows: [number][] = [];
  yield* drainChunk((yield* statement.fetch())!, new RowDecoder(result.columns(), "plain", true), rows, 0);
  return { changes: rows[0][0] };
}

function* addChunk(chunk: Chunk, collectors: readonly ColumnCollector[]): Steps<void> {
  try {
    const count = chunk.rowCount;
    for (let index = 0; index < collectors.length; index++) {
      collectors[index].add(chunk.vector(index), count);
      yield PAUSE;
    }
  } finally {
    chunk.destroy();
  }
}

/** How many rows a method's result gives, or says were changed. */
export function rowsIn(value: unknown, collect: Collect<unknown>): number {
  if (collect === collectChanges) return (value as Changes).changes;
  if (collect === collectFirst) return Number(value !== undefined);
  if (collect === collectColumns) return Object.values(value as ColumnValues)[0]?.length ?? 0;
  const rows = value as Rows<unknown>;
  return IS_COUNT in rows ? rows.changes : rows.length;
}

/** All values, by column. */
export function* collectColumns(statement: OpenStatement, { valueMode }: CheckedOptions): Steps<ColumnValues> {
  const { result } = statement;
  const decoders = columnDecoders(result.columns(), valueMode);
  const fetched = new ChunkBuffer();
  let collectors: ColumnCollector[];
  try {
    // The arrays are made at their full size, which a streaming result tells only at its end.
    for (let chunk; result.unfinished && (chunk = yield* statement.fetch());) fetched.push(chunk);
    const rows = statement.rowsRead || result.rowCount;
    collectors = decoders.map((column) => new ColumnCollector(column, rows, valueMode !== "json"));
    for (let chunk; (chunk = fetched.shift() ?? (yield* statement.fetch()));) yield* addChunk(chunk, collectors);
  } finally {
    fetched.clear();
  }
  return Object.fromEntries(decoders.map(({ name }, index) => [name, collectors[index].values]));
}
