import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import type { ReadMode } from "../codecs/codec.ts";
import { type Assemble, assembler } from "../codecs/records.ts";
import { Slice } from "../codecs/slice.ts";
import { codecOf } from "../codecs/table.ts";
import { distinctNames } from "../names.ts";
import { type DataType, dataType } from "../types/data-type.ts";
import { type ColumnDecoder, decodeColumn } from "./reader.ts";

/** A column of a result. */
export interface Column {
  /** Its name, made distinct if it repeats an earlier one. */
  readonly name: string;
  /** Its type. */
  readonly type: DataType;
}

/** Describes columns to users. */
export function describeColumns(columns: readonly ColumnSpec[]): Column[] {
  const names = distinctNames(columns.map((column) => column.name));
  return columns.map(({ spec }, index) => ({ name: names[index], type: dataType(spec) }));
}

/** Picks each column's decoder, once for a whole result. */
export function columnDecoders(columns: readonly ColumnSpec[], mode: ReadMode): ColumnDecoder[] {
  const names = distinctNames(columns.map((column) => column.name));
  return columns.map(({ spec }, index) => {
    const codec = codecOf(spec);
    return { name: names[index], codec, read: codec.reader(mode) };
  });
}

// Enough cells to make a vector's set-up cheap, and few enough to let the event loop in between.
const CELLS_AT_ONCE = 32_768;

/** Turns chunks into rows. */
export class RowDecoder {
  /** The most rows to give `decode` at a time. */
  readonly portion: number;
  readonly #columns: ColumnDecoder[];
  readonly #assemble: Assemble;

  constructor(columns: readonly ColumnSpec[], mode: ReadMode, asArrays: boolean) {
    this.#columns = columnDecoders(columns, mode);
    const names = asArrays ? undefined : this.#columns.map((column) => column.name);
    this.#assemble = assembler(this.#columns.map((column) => column.codec), mode, names);
    this.portion = Math.max(Math.floor(CELLS_AT_ONCE / (columns.length || 1) / 64), 1) * 64;
  }

  /** Puts `count` rows of a chunk, from row `first` on, into `rows` at index `at`. */
  decode(chunk: Chunk, first: number, count: number, rows: unknown[], at: number): void {
    const values = this.#columns.map((column, index) =>
      decodeColumn(column, new Slice(chunk.vector(index), first, count))
    );
    this.#assemble(values, count, rows, at);
  }
}
