import { isValid } from "../../ffi/layout/validity.ts";
import { TypeId } from "../../ffi/type-spec.ts";
import { type Codec, isNumberArray, type NumberArray, type Reader } from "../codecs/codec.ts";
import { Slice } from "../codecs/slice.ts";
import { describe } from "../describe.ts";
import { DuckDBError, Unreadable, unreadable } from "../errors.ts";
import { type DataType, dataType } from "../types/data-type.ts";

/** The typed array that holds the stored numbers of a type read as `Value`. */
export type StoredArray<Value> = [NonNullable<Value>] extends [number | boolean]
  ? Exclude<NumberArray, BigInt64Array | BigUint64Array>
  : [NonNullable<Value>] extends [bigint] ? BigInt64Array | BigUint64Array
  : [NonNullable<Value>] extends [Temporal.PlainDateTime | Temporal.PlainTime | Temporal.Instant] ? BigInt64Array
  : [NonNullable<Value>] extends [Temporal.PlainDate] ? Int32Array
  : NumberArray;

/**
 * One column of a chunk. Past its callback or loop step it throws kind `"Closed"`; whatever was taken from it
 * is a copy, and stays valid. A row out of range is a `RangeError`.
 */
export interface VectorReader<Value = unknown> {
  /** The column's name, or an argument's position, from "1". */
  readonly name: string;
  /** The type that the values really have, also for a `t.any` parameter. */
  readonly type: DataType;
  /** The number of rows. */
  readonly length: number;
  /** The stored numbers of a fixed-width type, two words a row for 16-byte types. A NULL's slot holds zero. */
  readonly values: StoredArray<Value>;
  /** Bit `row & 7` of byte `row >> 3` is set unless the row is NULL. `null` when no row is. */
  readonly validity: Uint8Array | null;
  /** Whether a row is not NULL. */
  isValid(row: number): boolean;
  /** A row's value, or `null`. */
  get(row: number): Value | null;
  /** A row's value. Throws if it is NULL. */
  require(row: number): NonNullable<Value>;
  /** The undecoded bytes of a VARCHAR or BLOB, or `null`. */
  bytes(row: number): Uint8Array | null;
  /** All the values, with `null` for NULL. */
  toArray(): (Value | null)[];
}

/** A column and its decoder. */
export interface ColumnDecoder {
  readonly name: string;
  readonly codec: Codec;
  readonly read: Reader;
}

/** Decodes rows of a column, naming it if one cannot be read. */
export function decodeColumn({ name, read }: ColumnDecoder, slice: Slice): ArrayLike<unknown> {
  try {
    return read(slice);
  } catch (error) {
    throw unreadable(error, `column "${name}"`);
  }
}

/** Says whether readers and writers may still be used. Its owner sets `open` to false before freeing the chunk. */
export interface Lifetime {
  open: boolean;
}

/** Throws if the reader or writer may no longer be used. */
export function checkLifetime({ open }: Lifetime): void {
  if (!open) {
    throw new DuckDBError(
      "Closed",
      "This vector belonged to an earlier chunk. Copy the values that you need before the next chunk.",
    );
  }
}

/** Throws unless `row` is one of `length` rows. */
export function checkRow(row: number, length: number): void {
  if (typeof row === "number" && row >>> 0 === row && row < length) return;
  throw new RangeError(`Invalid row: got ${describe(row)}, expected a whole number from 0 to ${length - 1}`);
}

/** The error for `values` on a type that has none. */
export function notFixedWidth(codec: Codec): TypeError {
  return new TypeError(`${codec.sql()} has no fixed width, so its vector has no \`values\`. Go row by row instead.`);
}

/** A {@linkcode VectorReader} over a native vector. */
export class ChunkReader implements VectorReader {
  readonly #column: ColumnDecoder;
  readonly #slice: Slice;
  readonly #lifetime: Lifetime;
  #decoded: ArrayLike<unknown> | null | undefined;
  #values: NumberArray | undefined;
  #validity: Uint8Array | null | undefined;

  constructor(column: ColumnDecoder, slice: Slice, lifetime: Lifetime) {
    this.#column = column;
    this.#slice = slice;
    this.#lifetime = lifetime;
  }

  get name(): string {
    return this.#column.name;
  }

  get type(): DataType {
    return dataType(this.#column.codec.spec);
  }

  get length(): number {
    return this.#slice.length;
  }

  get values(): NumberArray {
    checkLifetime(this.#lifetime);
    return this.#values ??= this.#copyValues();
  }

  get validity(): Uint8Array | null {
    checkLifetime(this.#lifetime);
    return this.#validity ??= this.#slice.mask?.slice() ?? null;
  }

  isValid(row: number): boolean {
    checkLifetime(this.#lifetime);
    checkRow(row, this.#slice.length);
    return isValid(this.#slice.mask, row);
  }

  get(row: number): unknown {
    if (!this.isValid(row)) return null;
    if (this.#decoded === undefined) this.#decoded = this.#tryDecode();
    if (this.#decoded) return this.#decoded[row];
    const { vector, first } = this.#slice;
    return decodeColumn(this.#column, new Slice(vector, first + row, 1))[0];
  }

  require(row: number): NonNullable<unknown> {
    if (this.isValid(row)) return this.get(row)!;
    throw new DuckDBError("InvalidInput", `Row ${row} of column "${this.name}" is NULL, but a value is required`);
  }

  bytes(row: number): Uint8Array | null {
    const { codec } = this.#column;
    if (codec.spec.id !== TypeId.VARCHAR && codec.spec.id !== TypeId.BLOB) {
      throw new TypeError(`Column "${this.name}" is ${codec.sql()}, but bytes() reads VARCHAR and BLOB`);
    }
    return this.isValid(row) ? this.#slice.bytesAt(row) : null;
  }

  toArray(): unknown[] {
    checkLifetime(this.#lifetime);
    const values = decodeColumn(this.#column, this.#slice);
    return isNumberArray(values) ? Array.from(values as ArrayLike<unknown>) : values as unknown[];
  }

  // One row that cannot be read must not keep the others from being read.
  #tryDecode(): ArrayLike<unknown> | null {
    try {
      return this.#column.read(this.#slice);
    } catch (error) {
      if (error instanceof Unreadable) return null;
      throw error;
    }
  }

  #copyValues(): NumberArray {
    const { storage } = this.#column.codec;
    if (!storage) throw notFixedWidth(this.#column.codec);
    const { width, array } = storage;
    const { mask, length } = this.#slice;
    const bytes = new Uint8Array(this.#slice.buffer(width)).slice();
    for (let row = 0; mask && row < length; row++) {
      if (!isValid(mask, row)) bytes.fill(0, row * width, (row + 1) * width);
    }
    return new array(bytes.buffer);
  }
}
