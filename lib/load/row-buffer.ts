import { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { VECTOR_SIZE, writeCells } from "../../ffi/handles/vector.ts";
import { simpleType, TypeId } from "../../ffi/type-spec.ts";
import type { Builder } from "../codecs/builder.ts";
import { codecOf } from "../codecs/table.ts";
import type { Field } from "./layout.ts";

/** Rows that have been copied from the builders to native memory. */
export interface BufferedChunk {
  readonly chunk: Chunk;
  rows: number;
  readonly bytes: number;
  /** For each field with a default, a byte for each row: 1 where the row takes the default. */
  readonly omitted: readonly (Uint8Array | undefined)[];
}

// A chunk of long strings or lists is finished before it has 2,048 rows.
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
  /** How many times the builders have been emptied. */
  resetCount = 0;
  chunks: BufferedChunk[] = [];
  #savepoint: { chunks: number; rows: number } | undefined;

  constructor(readonly fields: readonly Field[]) {
    this.builders = fields.map(({ column }) => codecOf(column.spec).builder(false));
    this.omitted = fields.map(({ column }) => column.hasDefault ? new Uint8Array(VECTOR_SIZE) : undefined);
    this.schema = [
      ...fields.map(({ column }, index) => ({ name: valueColumn(index), spec: column.spec })),
      ...fields.flatMap((_, index) => this.omitted[index] ? [{ name: omittedColumn(index), spec: BOOLEAN }] : []),
    ];
    // A chunk needs at least one column, even if every value of its rows is a default.
    if (fields.length === 0) this.schema.push({ name: omittedColumn(0), spec: BOOLEAN });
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
  finishChunk(): void {
    const { count: rows, builders } = this;
    if (rows > 0) {
      const chunk = this.#toChunk();
      const bytes = this.#extraBytes() + VECTOR_SIZE * 16 * builders.length;
      this.chunks.push({ chunk, rows, bytes, omitted: this.omitted.map((flags) => flags?.slice(0, rows)) });
    }
    this.#resetBuilders();
  }

  /** Notes how many rows there are, so that those added next can be dropped together. */
  setSavepoint(): void {
    this.#savepoint = { chunks: this.chunks.length, rows: this.count };
  }

  releaseSavepoint(): void {
    this.#savepoint = undefined;
  }

  /** Drops the rows added since the savepoint, if there is one. */
  rollBackToSavepoint(): void {
    if (!this.#savepoint) return;
    const { chunks, rows } = this.#savepoint;
    this.#savepoint = undefined;
    if (this.chunks.length === chunks) return void (this.count = rows);
    this.#resetBuilders();
    for (const { chunk } of this.chunks.splice(rows > 0 ? chunks + 1 : chunks)) chunk.destroy();
    if (rows > 0) this.chunks[chunks].rows = this.chunks[chunks].chunk.rowCount = rows;
  }

  clear(): void {
    this.#savepoint = undefined;
    for (const { chunk } of this.chunks.splice(0)) chunk.destroy();
    this.#resetBuilders();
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

  #resetBuilders(): void {
    for (const builder of this.builders) builder.reset();
    this.count = 0;
    this.resetCount++;
  }
}
