import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { isNumberArray } from "../codecs/codec.ts";
import { type Gather, gatherer, isRecord } from "../codecs/records.ts";
import { describe } from "../describe.ts";
import { busy, DuckDBError, invalid, located } from "../errors.ts";
import { compileShared, propertyRead, repeat } from "../generate.ts";
import { batchLength, setColumn } from "../vectors/batches.ts";
import type { Field } from "./layout.ts";
import { DEFAULT } from "./options.ts";
import type { RowBuffer } from "./row-buffer.ts";
import type { Target } from "./target.ts";

type WriteRow = (source: unknown, row: number) => void;
type Locate = (error: unknown, field: number) => unknown;
type MakeWriter = (buffer: RowBuffer, DEFAULT: symbol, locate: Locate) => WriteRow;

// Rows between looks at how full the buffer is. It starts at one, so that a few huge rows are noticed.
const MAX_STRIDE = 128;

function valueSource({ from }: Field, index: number): string {
  if (from === undefined) return `source[${index}]`;
  return from === null ? "null" : typeof from === "string" ? propertyRead("source", from) : `get${index}(source)`;
}

function compileWriter(buffer: RowBuffer, use: string, locate: Locate): WriteRow {
  const { fields } = buffer;
  const each = (piece: (index: number) => string): string => repeat(fields.length, piece);
  return compileShared<MakeWriter>(
    `${use} ${fields.map(({ column }) => column.spec.id)}`,
    "buffer, DEFAULT, locate",
    `${
      each((at) =>
        `const b${at} = buffer.builders[${at}], d${at} = buffer.omitted[${at}], get${at} = buffer.fields[${at}].from;`
      )
    }
    return function (source, row) {
      let field = 0, value;
      try {
        ${
      each((at) =>
        `field = ${at}; value = ${valueSource(fields[at], at)};
        ${buffer.omitted[at] ? `d${at}[row] = value === undefined || value === DEFAULT ? 1 : 0;` : ""}
        if (value === DEFAULT) b${at}.setNull(row); else b${at}.set(row, value);`
      )
    }
      } catch (error) {
        throw locate(error, field);
      }
    };`,
  )(buffer, DEFAULT, locate);
}

/** Checks users' rows and puts them in a buffer. A row that is refused is never counted, and so leaves no trace. */
export class Intake {
  readonly #buffer: RowBuffer;
  readonly #table: string;
  readonly #names: string[];
  readonly #mapped: boolean;
  readonly #gather: Gather;
  readonly #write: WriteRow;
  // How many rows have been offered, for errors to say which it was.
  #offered = 0;
  #room = 0;
  #roomEpoch = -1;
  #reading = false;

  /** `onChunk` is called whenever a chunk has been sealed. */
  constructor(buffer: RowBuffer, target: Target, mapped: boolean, readonly onChunk: () => void) {
    this.#buffer = buffer;
    this.#table = target.name.table;
    this.#names = buffer.fields.map(({ column }) => column.name);
    this.#mapped = mapped;
    this.#gather = gatherer(this.#names, "column", target.generated);
    this.#write = compileWriter(
      buffer,
      target.sql,
      (error, at) => located(error, buffer.fields[at].site, this.#offered - 1),
    );
  }

  /** Throws while one of users' getters is running for a row. */
  checkIdle(): void {
    if (this.#reading) throw busy("An appender cannot be used by a getter of the row that it is reading");
  }

  add(record: unknown): void {
    const buffer = this.#buffer;
    this.checkIdle();
    if (buffer.count >= this.#room || buffer.epoch !== this.#roomEpoch) this.#makeRoom();
    const row = buffer.count;
    this.#offered++;
    this.#reading = true;
    try {
      this.#write(this.#sourceOf(record), row);
    } finally {
      this.#reading = false;
    }
    if (buffer.epoch !== this.#roomEpoch) throw this.#disturbed();
    buffer.count = row + 1;
  }

  /** Takes all the rows or none. */
  addColumns(columns: unknown): void {
    const buffer = this.#buffer;
    this.checkIdle();
    const arrays = isRecord(columns) ? this.#gather(columns) : "expected an object with an array for each column";
    if (typeof arrays === "string") throw this.#refusal("the columns", columns, arrays);
    const given = this.#names.flatMap((name, at) =>
      arrays[at] === undefined ? [] : [{ name, at, values: arrays[at] as unknown[] }]
    );
    const length = batchLength(given.map(({ name }) => name), given.map(({ values }) => values));
    const [chunks, rows, firstRow] = [buffer.sealed.length, buffer.count, this.#offered];
    this.#offered += length;
    this.#reading = true;
    try {
      for (let from = 0; from < length;) from += this.#addRun(given, from, length - from, firstRow);
    } catch (error) {
      buffer.truncate(chunks, rows);
      throw error;
    } finally {
      this.#reading = false;
    }
    if (buffer.sealed.length > chunks) this.onChunk();
  }

  #addRun(given: { at: number; values: unknown[] }[], from: number, left: number, firstRow: number): number {
    const buffer = this.#buffer;
    if (buffer.isFull) buffer.seal();
    const { count: row, epoch, builders, omitted, fields } = buffer;
    const count = Math.min(left, VECTOR_SIZE - row);
    buffer.reserve(count);
    builders.forEach((builder, at) => {
      const values = given.find((column) => column.at === at)?.values;
      if (isNumberArray(values)) {
        omitted[at]?.fill(0, row, row + count);
        return setColumn(builder, row, values, from, count, fields[at].site, firstRow);
      }
      const run = new Array<unknown>(count);
      for (let index = 0; index < count; index++) {
        const value = values?.[from + index];
        run[index] = value === DEFAULT ? undefined : value;
        if (omitted[at]) omitted[at][row + index] = run[index] === undefined ? 1 : 0;
      }
      setColumn(builder, row, run, 0, count, fields[at].site, firstRow + from);
    });
    if (buffer.epoch !== epoch) throw this.#disturbed();
    buffer.count += count;
    return count;
  }

  #makeRoom(): void {
    const buffer = this.#buffer;
    if (buffer.isFull) {
      buffer.seal();
      this.onChunk();
    }
    const rows = Math.min(Math.max(buffer.count, 1), MAX_STRIDE, VECTOR_SIZE - buffer.count);
    buffer.reserve(rows);
    this.#room = buffer.count + rows;
    this.#roomEpoch = buffer.epoch;
  }

  #sourceOf(record: unknown): unknown {
    if (this.#mapped) {
      if (record === null || record === undefined) throw invalid(`row ${this.#offered - 1}`, record, "a record");
      return record;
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
      `Cannot append ${what} to table "${this.#table}": got ${describe(given)}; ${problem}`,
    );
  }

  // A getter has flushed or cleared the buffer, by way of the connection, under the row being written.
  #disturbed(): DuckDBError {
    this.#buffer.seal();
    return busy(
      "A getter of the row being appended committed, rolled back or closed its connection. The row was refused.",
    );
  }
}
