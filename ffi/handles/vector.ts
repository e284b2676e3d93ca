// Vectors are borrowed from their chunk, so they are passed as bare addresses.
import { bridge } from "../bridge/host.ts";
import { BLOCK_BYTES, encodeCells, INLINE_BYTES, type StringHeap, stringPointer } from "../layout/string-t.ts";
import { fullMask } from "../layout/validity.ts";
import { Block, copyIn, copyOut, destroy, view } from "../memory.ts";
import { c } from "../native.ts";
import type { TypeSpec } from "../type-spec.ts";
import { readType, takeType } from "./logical-type.ts";

/** The most rows in a chunk. */
export const VECTOR_SIZE = 2048;

/** A vector's type. */
export function vectorType(vector: number): TypeSpec {
  return takeType(c.duckdb_vector_get_column_type(vector));
}

/** The cells of `rows` rows from `first` on, not copied. */
export function viewCells(vector: number, first: number, rows: number, width: number): ArrayBuffer {
  return view(rows && cellAddress(vector, first, width), rows * width);
}

/** The address of the cell of row `first`. */
export function cellAddress(vector: number, first: number, width: number): number {
  return c.duckdb_vector_get_data(vector) + first * width;
}

/** A copy of the validity mask's bytes, from the one that holds row `first` to the one that holds row `end - 1`. */
export function readValidity(vector: number, first: number, end: number): Uint8Array | null {
  const address = c.duckdb_vector_get_validity(vector);
  return address ? copyOut(new Uint8Array((end + 7 >> 3) - (first >> 3)), address + (first >> 3)) : null;
}

/** Fills a vector's first `byteLength` bytes. */
export function writeCells(vector: number, cells: ArrayBufferView, byteLength: number): void {
  copyIn(c.duckdb_vector_get_data(vector), cells, byteLength);
}

/** Makes `to` a second owner of the data of `from`, without a copy. */
export function shareVector(from: number, to: number): void {
  c.duckdb_vector_reference_vector(to, from);
}

/** Says which of a vector's first `rows` rows are NULL. */
export function writeValidity(vector: number, mask: Uint8Array | null, rows: number): void {
  if (mask) c.duckdb_vector_ensure_validity_writable(vector);
  const address = c.duckdb_vector_get_validity(vector);
  if (address) copyIn(address, mask ?? fullMask(rows), rows + 7 >> 3);
}

/**
 * Fills the rows from `first` on with strings that lie end to end in the first `used` bytes of `block`,
 * which must be longer by {@linkcode INLINE_BYTES}. The engine does not check them.
 */
export function writeStrings(
  vector: number,
  first: number,
  lengths: Uint32Array,
  block: Uint8Array,
  used: number,
): void {
  const cells = new Uint32Array(viewCells(vector, first, lengths.length, 16));
  // The block goes in as one string, so that the vector owns it. The cells then point into that copy.
  let outOfLine = false;
  for (let row = 0; row < lengths.length && !outOfLine; row++) outOfLine = lengths[row] > INLINE_BYTES;
  if (outOfLine) c.duckdb_unsafe_vector_assign_string_element_len(vector, first, block, used);
  encodeCells(cells, lengths, block, outOfLine ? stringPointer(cells, 0) : 0);
}

let heap: StringHeap | undefined;

/** Gives the string decoders access to the bytes of long strings. */
export function stringHeap(): StringHeap {
  if (heap) return heap;
  const block = new Block(BLOCK_BYTES + 16);
  const ranges = new Block(Math.ceil(BLOCK_BYTES / INLINE_BYTES) * 16);
  return heap = {
    block: block.bytes,
    ranges: new Uint32Array(ranges.bytes.buffer),
    gather: (count) => bridge().calls.gather(block.address, ranges.address, count),
    view: (address, byteLength) => new Uint8Array(view(address, byteLength)),
  };
}

/** The vector of a LIST's items or a MAP's entries. */
export function listChild(vector: number): number {
  return c.duckdb_list_vector_get_child(vector);
}

/** Makes room for `items` items in a LIST or MAP, and gives the vector for them. */
export function sizeList(vector: number, items: number): number {
  c.duckdb_list_vector_reserve(vector, items);
  c.duckdb_list_vector_set_size(vector, items);
  return listChild(vector);
}

/** The vector of an ARRAY's items. */
export function arrayChild(vector: number): number {
  return c.duckdb_array_vector_get_child(vector);
}

/** The vector of a STRUCT's field. A UNION's first is its tag. */
export function structChild(vector: number, index: number): number {
  return c.duckdb_struct_vector_get_child(vector, index);
}

/** Calls `use` with a one-row vector that holds a value, so that the usual decoders can read it. */
export function withValueVector<T>(value: number, use: (vector: number, spec: TypeSpec) => T): T {
  const type = c.duckdb_get_value_type(value);
  const vector = c.duckdb_create_vector(type, 1);
  try {
    c.duckdb_vector_reference_value(vector, value);
    return use(vector, readType(type));
  } finally {
    destroy(c.duckdb_destroy_vector, vector);
  }
}
