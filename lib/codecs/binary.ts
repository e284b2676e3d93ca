// The types kept as strings of bytes: BLOB, GEOMETRY, BIT and BIGNUM.
import { writeStrings } from "../../ffi/handles/vector.ts";
import { decodeBignum, encodeBignum } from "../../ffi/layout/bignum.ts";
import { decodeBit, encodeBit } from "../../ffi/layout/bit.ts";
import { INLINE_BYTES } from "../../ffi/layout/string-t.ts";
import { normalizeWkb } from "../../ffi/layout/wkb.ts";
import { TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { MAX_STRING_BYTES } from "../limits.ts";
import { quoteText } from "../names.ts";
import { LeafBuilder } from "./builder.ts";
import { type Codec, type Family, isExact, type ReadMode } from "./codec.ts";
import { exportedInteger, isWhole, narrowInteger } from "./numbers.ts";

interface BinaryFormat {
  sql(spec: TypeSpec): string;
  decode(bytes: Uint8Array, mode: ReadMode): unknown;
  /** Bytes that nothing else can change, or a hint at what would fit. */
  encode(value: unknown, exact: boolean): Uint8Array | string;
}

const EMPTY = new Uint8Array(0);
const BLOCK_BYTES = 2 ** 18;

class BinaryBuilder extends LeafBuilder {
  #values: Uint8Array[] = [];
  #bytes = 0;

  constructor(codec: Codec, exact: boolean, readonly format: BinaryFormat) {
    super(codec, exact);
  }

  override setNull(row: number): void {
    super.setNull(row);
    this.#values[row] = EMPTY;
  }

  override stored(row: number): Uint8Array {
    return this.#values[row];
  }

  override reset(): void {
    super.reset();
    this.#values.fill(EMPTY);
    this.#bytes = 0;
  }

  override get extraBytes(): number {
    return this.#bytes;
  }

  protected override grow(capacity: number): void {
    while (this.#values.length < capacity) this.#values.push(EMPTY);
  }

  protected override store(row: number, value: unknown): void {
    if (value instanceof Uint8Array && value.length > MAX_STRING_BYTES) this.refuse(value, "at most 1 GiB");
    const bytes = this.format.encode(value, this.exact);
    if (typeof bytes === "string") this.refuse(value, bytes);
    this.#values[row] = bytes;
    this.#bytes += bytes.length;
  }

  protected override writeValues(vector: number, rows: number): void {
    const values = this.#values;
    const lengths = new Uint32Array(rows);
    for (let first = 0, end = 0; first < rows; first = end) {
      let used = 0;
      do used += lengths[end] = values[end].length; while (++end < rows && used + values[end].length <= BLOCK_BYTES);
      const block = new Uint8Array(used + INLINE_BYTES);
      for (let row = first, at = 0; row < end; at += lengths[row++]) block.set(values[row], at);
      writeStrings(vector, first, lengths.subarray(first, end), block, used);
    }
  }
}

function binary(format: BinaryFormat): Family {
  return (spec) => {
    const codec: Codec = {
      spec,
      sql: () => format.sql(spec),
      reader: (mode) => (cells) => cells.byteStrings().map((bytes) => bytes && format.decode(bytes, mode)),
      builder: (exact) => new BinaryBuilder(codec, exact, format),
    };
    return codec;
  };
}

const bytesOrBase64 = (bytes: Uint8Array, mode: ReadMode): unknown => mode === "json" ? bytes.toBase64() : bytes;

/** The families of this file, by type id. */
export const BINARY: Record<number, Family> = {
  [TypeId.BLOB]: binary({
    sql: () => "BLOB",
    decode: bytesOrBase64,
    encode: (value) => value instanceof Uint8Array ? new Uint8Array(value) : "a Uint8Array",
  }),
  [TypeId.GEOMETRY]: binary({
    sql: ({ crs }) => crs ? `GEOMETRY(${quoteText(crs)})` : "GEOMETRY",
    decode: bytesOrBase64,
    encode(value): Uint8Array | string {
      try {
        return value instanceof Uint8Array ? normalizeWkb(value) : "a Uint8Array of WKB";
      } catch (error) {
        return `WKB: ${(error as Error).message}`;
      }
    },
  }),
  [TypeId.BIT]: binary({
    sql: () => "BIT",
    decode: decodeBit,
    encode: (value) => typeof value === "string" && /^[01]+$/.test(value) ? encodeBit(value) : "a string of 0 and 1",
  }),
  [TypeId.BIGNUM]: binary({
    sql: () => "BIGNUM",
    decode: (bytes, mode) => isExact(mode) ? decodeBignum(bytes) : narrowInteger(decodeBignum(bytes), mode),
    encode(given, exact): Uint8Array | string {
      const value = isWhole(given) ? BigInt(given) : exportedInteger(given, exact);
      return value !== undefined && encodeBignum(value) || "a whole number of under 8 MiB";
    },
  }),
};
