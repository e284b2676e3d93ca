// Just enough of FlatBuffers to write Arrow's metadata. Offsets must point forwards, so each table is written before
// the values that it refers to.
import { writeWord } from "../../../ffi/layout/integers.ts";
import type { ByteWriter } from "../../byte-writer.ts";

/** An integer or a boolean of so many bytes. */
export interface Scalar {
  readonly size: 1 | 2 | 4 | 8;
  readonly value: number;
}

/** A table's fields, by slot. `undefined` leaves a field at its default. */
export interface Table {
  readonly fields: readonly (Scalar | Referenced | undefined)[];
}

/** A vector of structs that each hold two 64-bit integers, given as one flat list. */
export interface Pairs {
  readonly pairs: readonly number[];
}

/** A vector of 32-bit integers. */
export interface Integers {
  readonly integers: readonly number[];
}

type Referenced = string | Table | Table[] | Pairs | Integers;

export const table = (...fields: Table["fields"]): Table => ({ fields });
export const int8 = (value: number | boolean): Scalar => ({ size: 1, value: Number(value) });
export const int16 = (value: number): Scalar => ({ size: 2, value });
export const int32 = (value: number): Scalar => ({ size: 4, value });
export const int64 = (value: number): Scalar => ({ size: 8, value });

/** Appends a buffer with this root table. The writer's length must be a multiple of 8. */
export function writeFlatBuffer(out: ByteWriter, root: Table): void {
  writeReferenced(out, out.zeros(4), root);
}

function writeScalar(out: ByteWriter, { size, value }: Scalar): number {
  out.align(size);
  const at = out.reserve(8);
  // In little-endian order, a narrower integer is the first bytes of the wide one.
  writeWord(out.view, at, value);
  out.length += size;
  return at;
}

// Writes a value, and points the offset at `slot` to it.
function writeReferenced(out: ByteWriter, slot: number, value: Referenced): void {
  const at = typeof value === "object" && "fields" in value ? writeTable(out, value) : writeVector(out, value);
  out.view.setUint32(slot, at - slot, true);
}

function writeVector(out: ByteWriter, value: Exclude<Referenced, Table>): number {
  // The items follow a 4-byte count, and need up to 8-byte alignment.
  out.align(8, 4);
  const at = out.zeros(4);
  let count: number;
  if (typeof value === "string") {
    out.text(value);
    count = out.length - at - 4;
    out.byte(0);
  } else if (Array.isArray(value)) {
    count = value.length;
    const slots = out.zeros(count * 4);
    value.forEach((item, index) => writeReferenced(out, slots + index * 4, item));
  } else if ("pairs" in value) {
    count = value.pairs.length / 2;
    const first = out.zeros(count * 16);
    value.pairs.forEach((item, index) => writeWord(out.view, first + index * 8, item));
  } else {
    count = value.integers.length;
    for (const item of value.integers) writeScalar(out, int32(item));
  }
  out.view.setUint32(at, count, true);
  return at;
}

const isScalar = (field: Scalar | Referenced): field is Scalar => typeof field === "object" && "size" in field;

function writeTable(out: ByteWriter, { fields }: Table): number {
  out.align(2);
  // The vtable holds its own size, the table's size, and each field's offset within the table.
  const vtable = out.zeros(4 + fields.length * 2);
  out.align(4);
  const start = writeScalar(out, int32(out.length - vtable));
  const slots = fields.map((field) =>
    field === undefined ? start : writeScalar(out, isScalar(field) ? field : int32(0))
  );
  [4 + fields.length * 2, out.length - start, ...slots.map((slot) => slot - start)]
    .forEach((entry, index) => out.view.setUint16(vtable + index * 2, entry, true));
  fields.forEach((field, index) => {
    if (field !== undefined && !isScalar(field)) writeReferenced(out, slots[index], field);
  });
  return start;
}
