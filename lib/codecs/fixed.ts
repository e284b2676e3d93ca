// What the types of fixed width have in common.
import { writeCells } from "../../ffi/handles/vector.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { grown, LeafBuilder } from "./builder.ts";
import type { Cells, Codec, NumberArray, Reader, ReadMode, Storage } from "./codec.ts";

/** Reads the cell at byte `at`. */
export type Decode = (data: DataView, at: number) => unknown;

/** A type of fixed width, one cell at a time. */
export interface CellFormat {
  readonly sql: string | (() => string);
  readonly storage: Storage;
  reader(mode: ReadMode): Reader<Cells>;
  /** Writes a value that is not NULL. If it does not fit, writes nothing and returns a hint about what would. */
  encode(data: DataView, at: number, value: unknown, exact: boolean): string | void;
  /** Whether these bytes are a valid value, for types where some bit patterns are not. */
  isValue?(data: DataView, at: number): boolean;
  /** A builder with a shortcut for the type's usual values. */
  readonly builder?: typeof FixedBuilder;
}

/** The builder of a type of fixed width. */
export class FixedBuilder extends LeafBuilder {
  protected data: DataView = new DataView(new ArrayBuffer(0));
  readonly #format: CellFormat;
  readonly #width: number;

  constructor(codec: Codec, exact: boolean, format: CellFormat) {
    super(codec, exact);
    this.#format = format;
    this.#width = format.storage.width;
  }

  /** Sets the rows below `rows` whose byte in `skip` is zero from their stored form. Refuses invalid bytes. */
  setStored(numbers: NumberArray, rows: number, skip: Uint8Array): void {
    if (numbers.byteLength < rows * this.#width) this.refuse(numbers, "`values` must not be detached");
    const from = new Uint8Array(numbers.buffer, numbers.byteOffset, rows * this.#width);
    const to = new Uint8Array(this.data.buffer);
    const width = this.#width;
    for (let row = 0; row < rows; row++) {
      const first = row;
      while (row < rows && skip[row] === 0) row++;
      to.set(from.subarray(first * width, row * width), first * width);
      this.nulls.fill(0, first, row);
    }
    const { isValue } = this.#format;
    for (let row = 0; isValue && row < rows; row++) {
      if (this.isNull(row) || isValue(this.data, row * width)) continue;
      this.refuse(numbers[row * width / numbers.BYTES_PER_ELEMENT], `values[${row}] is no stored value of this type`);
    }
  }

  override stored(row: number): Uint8Array {
    return new Uint8Array(this.data.buffer, row * this.#width, this.#width);
  }

  protected override grow(capacity: number): void {
    // Not `transfer`: once any buffer has been detached, V8 checks for that at every access to a typed array.
    this.data = new DataView(grown(new Uint8Array(this.data.buffer), capacity * this.#width).buffer);
  }

  protected override store(row: number, value: unknown): void {
    const hint = this.#format.encode(this.data, row * this.#width, value, this.exact);
    if (hint !== undefined) this.refuse(value, hint);
  }

  protected override writeValues(vector: number, rows: number): void {
    writeCells(vector, this.data, rows * this.#width);
  }
}

/** The codec for a {@linkcode CellFormat}. */
export function fixedCodec(spec: TypeSpec, format: CellFormat): Codec {
  const { sql, storage, reader, builder: Builder = FixedBuilder } = format;
  const codec: Codec = {
    spec,
    storage,
    sql: typeof sql === "string" ? () => sql : sql,
    reader,
    builder: (exact) => new Builder(codec, exact, format),
  };
  return codec;
}

/** A reader that decodes each cell by itself. */
export function eachCell(width: number, decode: Decode): Reader<Cells> {
  return (cells) => {
    const { length, mask } = cells;
    const data = new DataView(cells.buffer(width));
    const values = new Array(length);
    for (let row = 0; row < length; row++) values[row] = isValid(mask, row) ? decode(data, row * width) : null;
    return values;
  };
}

/** Like {@linkcode eachCell}, for a decoder of numbers: with no NULL, the result is a typed array. */
export function eachNumber(width: number, decode: (data: DataView, at: number) => number): Reader<Cells> {
  const withNulls = eachCell(width, decode);
  return (cells) => {
    if (cells.mask) return withNulls(cells);
    const data = new DataView(cells.buffer(width));
    const values = new Float64Array(cells.length);
    for (let row = 0; row < values.length; row++) values[row] = decode(data, row * width);
    return values;
  };
}
