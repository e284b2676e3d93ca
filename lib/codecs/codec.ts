import type { TypeSpec } from "../../ffi/type-spec.ts";
import type { Builder } from "./builder.ts";
import type { Slice } from "./slice.ts";

/** How SQL values are returned: as exact values, as plain numbers and Dates, or as values that JSON can hold. */
export type ValueMode = "exact" | "plain" | "json";

/**
 * A {@linkcode ValueMode}, or a variant of "exact". As an "argument", a date that JavaScript cannot hold is an error.
 * "lossless" is for values that users do not get as they are: without Temporal, its dates and times are DuckDB's text.
 */
export type ReadMode = ValueMode | "argument" | "lossless";

/** Whether a mode gives exact values. */
export function isExact(mode: ReadMode): boolean {
  return mode !== "plain" && mode !== "json";
}

/** The typed arrays that hold a vector's stored numbers. */
export type NumberArray =
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array
  | BigInt64Array
  | BigUint64Array;

/** The constructor of a {@linkcode NumberArray}. */
export interface NumberArrayType {
  new (buffer: ArrayBufferLike, at?: number, length?: number): NumberArray;
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
}

/** How a type of fixed width is stored in a vector: `width` bytes a row, seen as `array`. */
export interface Storage {
  readonly width: number;
  readonly array: NumberArrayType;
}

/** Rows to be decoded: part of a vector, or a single value out of a VARIANT. */
export interface Cells {
  readonly length: number;
  /** Null when no row is NULL. A NULL row's cell holds arbitrary bytes. */
  readonly mask: Uint8Array | null;
  /** The cells of a fixed-width type. It may be native memory, gone with the chunk. */
  buffer(width: number): ArrayBufferLike;
  /** The same cells as a typed array, if one element is one cell. Its `buffer` may reach beyond them. */
  numbers(array: NumberArrayType): NumberArray;
  texts(): (string | null)[];
  byteStrings(): (Uint8Array | null)[];
}

/**
 * Decodes rows, with `null` for NULL. Numbers with no NULL among them come as a typed array, which may be
 * the vector's own memory: whoever lets it outlive the chunk must copy it.
 */
export type Reader<Source = Slice> = (source: Source) => ArrayLike<unknown>;

/** Everything about one type's values. */
export interface Codec {
  readonly spec: TypeSpec;
  readonly storage?: Storage;
  sql(): string;
  reader(mode: ReadMode): Reader;
  /** With `exact`, the builder refuses a value that it would have to round. */
  builder(exact: boolean): Builder;
}

/** Finds the codec for a type. */
export type CodecOf = (spec: TypeSpec) => Codec;

/** Makes the codec for one type. A nested type finds its children's through `codecOf`. */
export type Family = (spec: TypeSpec, codecOf: CodecOf) => Codec;

/** The storage of a type that is one element of `array` a row. */
export function storedAs(array: NumberArrayType): Storage {
  return { width: array.BYTES_PER_ELEMENT, array };
}

/** The storage of the 16-byte types: two words a row, the low one first. */
export const TWO_WORDS: Storage = { width: 16, array: BigUint64Array };

/** Whether a value is a typed array. */
export function isNumberArray(value: unknown): value is NumberArray {
  return ArrayBuffer.isView(value) && !(value instanceof DataView);
}

/** Whether a value is an array or a typed array. */
export function isSequence(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || isNumberArray(value);
}
