import { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { VECTOR_SIZE, writeCells } from "../../ffi/handles/vector.ts";
import { simpleType, TypeId } from "../../ffi/type-spec.ts";
import type { Builder } from "../codecs/builder.ts";
import { codecOf } from "../codecs/table.ts";
import type { Field } from "./layout.ts";

/** Rows that have left the builders for native memory. */
export interface Sealed {
  readonly chunk: Chunk;
  rows: number;
  readonly bytes: number;
  /** For each field with a default, a byte for each row: 1 where the row takes the default. */
  readonly omitted: readonly (Uint8Array | undefined)[];
}

// A chunk of long strings or lists is sealed early.
const CHUNK_BYTES = 2 ** 24;
const BOOLEAN = simpleType(TypeId.BOOLEAN);

/** The column of a chunk that holds field `index`. */
export const valueColumn = (index: number): string => `v${index}`;

/** The column of a chunk that says which rows leave field `index` to its default. */
export const omittedColumn = (index: number): string => `d${index}`;

/** Holds rows until they are written to their table: the latest in builders, the others in chunks. */
export class RowBuffer {
  readonly builders: Builder[];
  readonly omitted: (Uint8Array | undefined)[];
  /** The columns of the chunks. */
  readonly schema: ColumnSpec[];
  /** The rows in the builders. */
  count = 0;
  /** Rises whenever the builders start over. */
  epoch = 0;
  sealed: Sealed[] = [];
  #mark: { chunks: number; rows: number } | undefined;

  constructor(readonly fields: readonly Field[]) {
    this.builders = fields.map(({ column }) => codecOf(column.spec).builder(false));
    this.omitted = fields.map(({ column }) =>
      column.defaultSql === undefined ? undefined : new Uint8Array(VECTOR_SIZE)
    );
    this.schema = [
      ...fields.map(({ column }, index) => ({ name: valueColumn(index), spec: column.spec })),
      ...fields.flatMap((_, index) => this.omitted[index] ? [{ name: omittedColumn(index), spec: BOOLEAN }] : []),
    ];
    // Rows made of defaults alone must still be counted by something.
    if (fields.length === 0) this.schema.push({ name: omittedColumn(0), spec: BOOLEAN });
  }

  get isEmpty(): boolean {
    return this.count === 0 && this.sealed.length === 0;
  }

  /** Makes room for `rows` more rows in the builders, which must not take them past a chunk. */
  reserve(rows: number): void {
    for (const builder of this.builders) builder.reserve(this.count + rows);
  }

  /** Whether the builders hold a chunk's worth. */
  get isFull(): boolean {
    return this.count === VECTOR_SIZE || this.#extraBytes() > CHUNK_BYTES;
  }

  /** Moves the builders' rows into a chunk. */
  seal(): void {
    const { count: rows, builders } = this;
    if (rows > 0) {
      const chunk = this.#toChunk();
      const bytes = this.#extraBytes() + VECTOR_SIZE * 16 * builders.length;
      this.sealed.push({ chunk, rows, bytes, omitted: this.omitted.map((flags) => flags?.slice(0, rows)) });
    }
    this.#restart();
  }

  /** Notes how many rows there are. Those that follow are provisional, until `keep` or `undo`. */
  mark(): void {
    this.#mark = { chunks: this.sealed.length, rows: this.count };
  }

  keep(): void {
    this.#mark = undefined;
  }

  /** Drops the provisional rows, if any. */
  undo(): void {
    if (!this.#mark) return;
    const { chunks, rows } = this.#mark;
    this.#mark = undefined;
    if (this.sealed.length === chunks) return void (this.count = rows);
    this.#restart();
    for (const { chunk } of this.sealed.splice(rows > 0 ? chunks + 1 : chunks)) chunk.destroy();
    if (rows > 0) this.sealed[chunks].rows = this.sealed[chunks].chunk.rowCount = rows;
  }

  clear(): void {
    this.#mark = undefined;
    for (const { chunk } of this.sealed.splice(0)) chunk.destroy();
    this.#restart();
  }

  #toChunk(): Chunk {
    const { count: rows, builders } = this;
    const chunk = Chunk.create(this.schema.map((column) => column.spec));
    try {
      builders.forEach((builder, index) => builder.writeTo(chunk.vector(index), rows));
    } catch (error) {
      chunk.destroy();
      throw error;
    }
    const flags = builders.length === 0 ? [new Uint8Array(rows)] : this.omitted.filter((flags) => flags !== undefined);
    flags.forEach((bytes, at) => writeCells(chunk.vector(builders.length + at), bytes, rows));
    chunk.rowCount = rows;
    return chunk;
  }

  #extraBytes(): number {
    return this.builders.reduce((sum, builder) => sum + builder.extraBytes, 0);
  }

  #restart(): void {
    for (const builder of this.builders) builder.reset();
    this.count = 0;
    this.epoch++;
  }
}
