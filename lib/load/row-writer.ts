import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { keepBuildersAlive } from "../codecs/builder.ts";
import { isNumberArray } from "../codecs/codec.ts";
import { type Gather, gatherer, isRecord } from "../codecs/records.ts";
import { describe } from "../describe.ts";
import { busy, DuckDBError } from "../errors.ts";
import { openSource } from "../async/source.ts";
import { keepAlive } from "../generate.ts";
import { Cancellation } from "../async/cancellation.ts";
import { batchLength, setColumn } from "../vectors/batches.ts";
import { DEFAULT } from "./options.ts";
import { RowBuffer } from "./row-buffer.ts";
import { checkNotNull, rowWriter, shapedRowWriter, type WriteRow, type WriteShapedRow } from "./row-code.ts";
import type { Target } from "./target.ts";

// The most rows between two checks of the buffer's size. The interval starts at one, to notice a few huge rows.
const MAX_CHECK_INTERVAL = 128;
// After this many objects, it pays to generate code for their shape.
const OBJECTS_BEFORE_SPECIALISING = 64;

// A map finds none of its properties on such a value, and would store a row of defaults in place of an error.
function lacksProperties(record: NonNullable<unknown>): boolean {
  if (record.constructor === Object) return false;
  return typeof record !== "object" || Array.isArray(record) || record instanceof Map || record instanceof Promise;
}

// A getter used the connection in a way that flushed or cleared the buffer while its row was half written.
function bufferWasReset(): DuckDBError {
  return busy(
    "A getter of the row being appended began or ended a transaction, or closed its connection. The row was refused.",
  );
}

function keepClassesAlive({ builders }: RowBuffer): void {
  keepBuildersAlive(builders);
  keepAlive("a row writer", () => {
    const target = { generated: [], sql: "" } as unknown as Target;
    return [new RowWriter(new RowBuffer([]), target, false, () => {}), openSource([], ""), new Cancellation()];
  });
}

// One column's array, for `addColumns`.
type Values = ArrayLike<unknown> | undefined;

/** Checks users' rows and puts them in a buffer. A row counts only once all its values are accepted. */
export class RowWriter {
  readonly #buffer: RowBuffer;
  readonly #target: Target;
  readonly #names: string[];
  readonly #mapped: boolean;
  readonly #readsProperties: boolean;
  readonly #gather: Gather;
  readonly #write: WriteRow;
  #writeShaped: WriteShapedRow | undefined;
  #objectCount = 0;
  // The rows given so far, refused ones too. Errors number rows by it.
  #offered = 0;
  // The builders have room for this many rows, as long as the buffer's `resetCount` is the one noted here.
  #reservedRows = 0;
  #reservedAt = -1;
  #reading = false;
  #onChunkPending = false;

  /**
   * After a chunk is finished, `onChunk` is called before the next row is taken. If it throws, that row is not
   * taken, and it is called again for the following one.
   */
  constructor(buffer: RowBuffer, target: Target, mapped: boolean, readonly onChunk: () => void) {
    this.#buffer = buffer;
    this.#target = target;
    this.#names = buffer.fields.map(({ column }) => column.name);
    this.#mapped = mapped;
    this.#readsProperties = buffer.fields.some(({ from }) => typeof from === "string");
    this.#gather = gatherer(this.#names, "column", target.generated.map(({ name }) => name));
    this.#write = rowWriter(buffer, target.sql);
  }

  /** Throws if a row is being read, which means that the caller is one of its getters. */
  checkIdle(): void {
    if (this.#reading) throw busy("An appender cannot be used by a getter of the row that it is reading");
  }

  add(record: unknown): void {
    const buffer = this.#buffer;
    if (buffer.count >= this.#reservedRows || buffer.resetCount !== this.#reservedAt) this.#makeRoom();
    const row = buffer.count;
    const rowNumber = this.#offered++;
    this.#reading = true;
    try {
      if (!this.#writeShaped?.(record, row, rowNumber)) this.#writeAny(record, row, rowNumber);
      if (buffer.resetCount !== this.#reservedAt) throw bufferWasReset();
    } catch (error) {
      this.#recover();
      throw error;
    }
    this.#reading = false;
    buffer.count = row + 1;
  }

  /** Takes all the rows or none. */
  addColumns(columns: unknown): void {
    const buffer = this.#buffer;
    this.#makeRoom();
    const firstRow = this.#offered;
    this.#reading = true;
    buffer.setSavepoint();
    try {
      const arrays = this.#arraysOf(columns);
      const length = this.#lengthOf(arrays);
      this.#offered += length;
      // Typed arrays have a known size for each row, so a whole chunk of them can be copied without checking it.
      const onlyNumbers = arrays.every((values) => !Array.isArray(values));
      for (let from = 0; from < length;) {
        if (buffer.resetCount !== this.#reservedAt) throw bufferWasReset();
        const count = Math.min(length - from, this.#reserve(onlyNumbers));
        this.#addRun(arrays, from, count, firstRow);
        from += count;
      }
      if (this.#lengthOf(arrays) !== length) throw this.#refusal("the columns", columns, "they changed length");
      if (buffer.resetCount !== this.#reservedAt) throw bufferWasReset();
    } catch (error) {
      this.#recover();
      buffer.rollBackToSavepoint();
      throw error;
    }
    buffer.releaseSavepoint();
    this.#reading = false;
  }

  #writeAny(record: unknown, row: number, rowNumber: number): void {
    const source = this.#sourceOf(record);
    this.#write(source, row, rowNumber);
    if (rowNumber === OBJECTS_BEFORE_SPECIALISING - 1) keepClassesAlive(this.#buffer);
    if (source !== record && ++this.#objectCount === OBJECTS_BEFORE_SPECIALISING) {
      this.#writeShaped = shapedRowWriter(this.#buffer, this.#target.sql, record as object);
    }
  }

  #arraysOf(columns: unknown): Values[] {
    const arrays = isRecord(columns) ? this.#gather(columns) : "expected an object with an array for each column";
    if (typeof arrays === "string") throw this.#refusal("the columns", columns, arrays);
    return arrays.slice(0, this.#names.length) as Values[];
  }

  #lengthOf(arrays: readonly Values[]): number {
    const given = (_: unknown, at: number): boolean => arrays[at] !== undefined;
    return batchLength(this.#names.filter(given), arrays.filter(given));
  }

  #addRun(arrays: readonly Values[], from: number, count: number, firstRow: number): void {
    const buffer = this.#buffer;
    const { count: row, builders, omitted, fields } = buffer;
    builders.forEach((builder, at) => {
      const [values, flags, { destination }] = [arrays[at], omitted[at], fields[at]];
      if (isNumberArray(values)) {
        flags?.fill(0, row, row + count);
        return setColumn(builder, row, values, from, count, destination, firstRow);
      }
      const absent = fields[at].from === null ? null : undefined;
      const run = new Array<unknown>(count);
      for (let index = 0; index < count; index++) {
        const value = values ? values[from + index] : absent;
        run[index] = value === DEFAULT ? undefined : value;
        if (flags) flags[row + index] = run[index] === undefined ? 1 : 0;
        checkNotNull(fields[at], run[index], firstRow + from + index);
      }
      setColumn(builder, row, run, 0, count, destination, firstRow + from);
    });
    if (buffer.resetCount !== this.#reservedAt) throw bufferWasReset();
    buffer.count = row + count;
  }

  #makeRoom(): void {
    this.#reservedRows = 0;
    this.#finishChunkIfFull();
    if (this.#onChunkPending) this.onChunk();
    const rows = this.#reserve(false);
    this.#onChunkPending = false;
    this.#reservedRows = this.#buffer.count + rows;
  }

  #finishChunkIfFull(): void {
    if (!this.#buffer.isFull) return;
    this.#buffer.finishChunk();
    this.#onChunkPending = true;
  }

  // Returns how many rows may be set before the buffer's size must be checked again.
  #reserve(wholeChunk: boolean): number {
    const buffer = this.#buffer;
    this.#finishChunkIfFull();
    const interval = wholeChunk ? VECTOR_SIZE : Math.min(Math.max(buffer.count, 1), MAX_CHECK_INTERVAL);
    const rows = Math.min(interval, VECTOR_SIZE - buffer.count);
    buffer.reserve(rows);
    this.#reservedAt = buffer.resetCount;
    return rows;
  }

  // The accepted part of a refused row uses memory until its chunk is finished, so the next row checks the size again.
  #recover(): void {
    this.#reading = false;
    this.#reservedRows = 0;
    // The builders were reset in the middle of a value. Reset them again, to drop the rest of that value.
    if (this.#buffer.resetCount !== this.#reservedAt) this.#buffer.finishChunk();
  }

  #sourceOf(record: unknown): unknown {
    if (this.#mapped) {
      if (record !== null && record !== undefined && !(this.#readsProperties && lacksProperties(record))) return record;
      throw this.#refusal(`row ${this.#offered - 1}`, record, "expected a record for the map to read");
    }
    const count = this.#names.length;
    const values = Array.isArray(record)
      ? record.length === count ? record : `expected ${count} values, for ${this.#names.join(", ")}`
      : isRecord(record)
      ? this.#gather(record)
      : "expected an object or an array";
    if (typeof values === "string") throw this.#refusal(`row ${this.#offered - 1}`, record, values);
    return values;
  }

  #refusal(what: string, given: unknown, problem: string): DuckDBError {
    return new DuckDBError(
      "InvalidInput",
      `Cannot append ${what} to table "${this.#target.name.table}": got ${describe(given)}; ${problem}`,
    );
  }
}
