import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { isNumberArray } from "../codecs/codec.ts";
import { type Gather, gatherer, isRecord } from "../codecs/records.ts";
import { describe } from "../describe.ts";
import { busy, DuckDBError, located } from "../errors.ts";
import { compileShared, propertyRead, repeat } from "../generate.ts";
import { batchLength, setColumn } from "../vectors/batches.ts";
import type { Field } from "./layout.ts";
import { DEFAULT } from "./options.ts";
import type { RowBuffer } from "./row-buffer.ts";
import type { Target } from "./target.ts";

type WriteRow = (source: unknown, row: number) => void;
type Locate = (error: unknown, field: number) => unknown;
type RefuseNull = (field: number) => never;
type MakeWriter = (buffer: RowBuffer, DEFAULT: symbol, locate: Locate, refuseNull: RefuseNull) => WriteRow;

// Rows between looks at how full the buffer is. It starts at one, so that a few huge rows are noticed.
const MAX_STRIDE = 128;

function valueSource({ from }: Field, index: number): string {
  if (from === undefined) return `source[${index}]`;
  return from === null ? "null" : typeof from === "string" ? propertyRead("source", from) : `get${index}(source)`;
}

// The engine would notice only at the flush, and then refuse all the rows with this one.
function nullRefused({ destination }: Field, row: number): DuckDBError {
  return new DuckDBError(
    "Constraint",
    `Cannot write ${destination.description} in row ${row}: got no value, but it is NOT NULL`,
  );
}

function nullCheck({ column }: Field, index: number): string {
  if (!column.notNull) return "";
  const omission = column.defaultSql === undefined ? " || value === undefined || value === DEFAULT" : "";
  return `if (value === null${omission}) refuseNull(${index});`;
}

function compileWriter(buffer: RowBuffer, use: string, locate: Locate, refuseNull: RefuseNull): WriteRow {
  const { fields } = buffer;
  const each = (piece: (index: number) => string): string => repeat(fields.length, piece);
  return compileShared<MakeWriter>(
    `${use} ${fields.map(({ column }) => column.spec.id)}`,
    "buffer, DEFAULT, locate, refuseNull",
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
        ${nullCheck(fields[at], at)}
        ${buffer.omitted[at] ? `d${at}[row] = value === undefined || value === DEFAULT ? 1 : 0;` : ""}
        if (value === DEFAULT) b${at}.setNull(row); else b${at}.set(row, value);`
      )
    }
      } catch (error) {
        throw locate(error, field);
      }
    };`,
  )(buffer, DEFAULT, locate, refuseNull);
}

// Read by name, any of these would become a row of defaults.
function lacksProperties(record: NonNullable<unknown>): boolean {
  if (record.constructor === Object) return false;
  return typeof record !== "object" || Array.isArray(record) || record instanceof Map || record instanceof Promise;
}

// A getter has flushed or cleared the buffer, by way of the connection, under the row being written.
function disturbed(): DuckDBError {
  return busy(
    "A getter of the row being appended began or ended a transaction, or closed its connection. The row was refused.",
  );
}

// One column's array, for `addColumns`.
type Values = ArrayLike<unknown> | undefined;

/** Checks users' rows and puts them in a buffer. A row that is refused is never counted, and so leaves no trace. */
export class Intake {
  readonly #buffer: RowBuffer;
  readonly #table: string;
  readonly #names: string[];
  readonly #mapped: boolean;
  readonly #readsProperties: boolean;
  readonly #gather: Gather;
  readonly #write: WriteRow;
  // How many rows have been offered, for errors to say which it was.
  #offered = 0;
  #room = 0;
  #roomEpoch = -1;
  #reading = false;
  #owesCall = false;

  /**
   * Once a chunk has been sealed, `onChunk` is called before more rows are taken. If it throws they are not
   * taken, and it is called again for the next.
   */
  constructor(buffer: RowBuffer, target: Target, mapped: boolean, readonly onChunk: () => void) {
    this.#buffer = buffer;
    this.#table = target.name.table;
    this.#names = buffer.fields.map(({ column }) => column.name);
    this.#mapped = mapped;
    this.#readsProperties = buffer.fields.some(({ from }) => typeof from === "string");
    this.#gather = gatherer(this.#names, "column", target.generated.map(({ name }) => name));
    this.#write = compileWriter(
      buffer,
      target.sql,
      (error, at) => located(error, buffer.fields[at].destination, this.#offered - 1),
      (at) => {
        throw nullRefused(buffer.fields[at], this.#offered - 1);
      },
    );
  }

  /** Throws while one of users' getters is running for a row. */
  checkIdle(): void {
    if (this.#reading) throw busy("An appender cannot be used by a getter of the row that it is reading");
  }

  add(record: unknown): void {
    const buffer = this.#buffer;
    if (buffer.count >= this.#room || buffer.epoch !== this.#roomEpoch) this.#makeRoom();
    const row = buffer.count;
    this.#offered++;
    this.#reading = true;
    try {
      this.#write(this.#sourceOf(record), row);
      if (buffer.epoch !== this.#roomEpoch) throw disturbed();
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
    buffer.mark();
    try {
      const arrays = this.#arraysOf(columns);
      const length = this.#lengthOf(arrays);
      this.#offered += length;
      // Only numbers are sure to be small.
      const onlyNumbers = arrays.every((values) => !Array.isArray(values));
      for (let from = 0; from < length;) {
        if (buffer.epoch !== this.#roomEpoch) throw disturbed();
        const count = Math.min(length - from, this.#reserve(onlyNumbers));
        this.#addRun(arrays, from, count, firstRow);
        from += count;
      }
      if (this.#lengthOf(arrays) !== length) throw this.#refusal("the columns", columns, "they changed length");
      if (buffer.epoch !== this.#roomEpoch) throw disturbed();
    } catch (error) {
      this.#recover();
      buffer.undo();
      throw error;
    }
    buffer.keep();
    this.#reading = false;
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
      const [values, flags, { destination, column }] = [arrays[at], omitted[at], fields[at]];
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
        if (column.notNull && (value === null || !flags && run[index] === undefined)) {
          throw nullRefused(fields[at], firstRow + from + index);
        }
      }
      setColumn(builder, row, run, 0, count, destination, firstRow + from);
    });
    if (buffer.epoch !== this.#roomEpoch) throw disturbed();
    buffer.count = row + count;
  }

  #makeRoom(): void {
    this.#room = 0;
    this.#sealIfFull();
    if (this.#owesCall) this.onChunk();
    const rows = this.#reserve(false);
    this.#owesCall = false;
    this.#room = this.#buffer.count + rows;
  }

  #sealIfFull(): void {
    if (!this.#buffer.isFull) return;
    this.#buffer.seal();
    this.#owesCall = true;
  }

  // Gives how many rows may be set before the next look at the buffer.
  #reserve(wholeChunk: boolean): number {
    const buffer = this.#buffer;
    this.#sealIfFull();
    const stride = wholeChunk ? VECTOR_SIZE : Math.min(Math.max(buffer.count, 1), MAX_STRIDE);
    const rows = Math.min(stride, VECTOR_SIZE - buffer.count);
    buffer.reserve(rows);
    this.#roomEpoch = buffer.epoch;
    return rows;
  }

  // What was written of a refused row takes room until its chunk is sealed, so the next row must look again.
  #recover(): void {
    this.#reading = false;
    this.#room = 0;
    // The builders started over in the middle of a value, and its second half must not reach a vector.
    if (this.#buffer.epoch !== this.#roomEpoch) this.#buffer.seal();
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
      `Cannot append ${what} to table "${this.#table}": got ${describe(given)}; ${problem}`,
    );
  }
}
