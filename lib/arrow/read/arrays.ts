// One view of the arrays of apache-arrow and flechette. Both follow the Arrow format, under slightly different names.
// Nothing in a table is trusted: every index is checked against its buffer before it is used.
import { readInt64AsNumber } from "../../../ffi/layout/integers.ts";
import { Arrow } from "../type-ids.ts";

/** A type object of either library. Each type has only some of these. */
export interface ArrowType {
  readonly typeId: number;
  readonly bitWidth: number;
  readonly precision: number;
  readonly scale: number;
  readonly unit: number;
  readonly mode: number;
  readonly timezone?: string | null;
  readonly children?: readonly ArrowField[] | null;
  readonly typeIds: ArrayLike<number>;
  readonly dictionary: ArrowType;
  readonly indices?: ArrowType;
  // apache-arrow's names, then flechette's.
  readonly isSigned?: boolean;
  readonly byteWidth?: number;
  readonly listSize?: number;
  readonly signed?: boolean;
  readonly stride?: number;
}

/** A column of a schema, or a child of a nested type. */
export interface ArrowField {
  readonly name: string;
  readonly type: ArrowType;
}

/** apache-arrow's `Data`, or flechette's `Batch`. */
export interface LibraryArray {
  readonly type?: ArrowType;
  readonly length: number;
  readonly nullCount?: number;
  readonly values?: unknown;
  readonly typeIds?: unknown;
  readonly children?: readonly LibraryArray[];
  readonly dictionary?: { readonly data?: readonly LibraryArray[] };
  // apache-arrow's. Slicing cuts its buffers, except the bitmaps, which start at bit `offset`.
  readonly offset?: number;
  readonly nullBitmap?: unknown;
  readonly valueOffsets?: unknown;
  readonly variadicBuffers?: readonly unknown[];
  // flechette's.
  readonly validity?: unknown;
  readonly offsets?: unknown;
  readonly sizes?: unknown;
  readonly data?: readonly unknown[];
}

/** Thrown for buffers that break the Arrow format. The caller knows the column and row. */
export class Damaged {
  constructor(readonly reason: string) {}
}

/** Whether an integer type has a sign. */
export const isSigned = (type: ArrowType): boolean => type.isSigned ?? type.signed ?? true;

const sizeOf = (type: ArrowType): number | undefined => type.byteWidth ?? type.listSize ?? type.stride;

/** Whether a value can be a length or an index. */
export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && value as number >= 0;

/** The bytes of a fixed-size binary, or the items of a fixed-size list. */
export function fixedSize(type: ArrowType): number {
  const size = sizeOf(type);
  if (!isCount(size)) throw new Damaged(`its type has the size ${size}`);
  return size;
}

const NO_BYTES = new Uint8Array(0);

const bytesOf = (buffer: unknown): Uint8Array =>
  ArrayBuffer.isView(buffer) && buffer.byteLength > 0
    ? new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.byteLength)
    : NO_BYTES;

/** A buffer of offsets, sizes or indexes, none of which may be negative. */
export class Indexes {
  readonly #data: DataView;
  readonly #length: number;

  constructor(buffer: unknown, readonly width: number, readonly signed: boolean = true) {
    const bytes = bytesOf(buffer);
    this.#data = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#length = Math.floor(bytes.length / width);
  }

  at(index: number): number {
    if (index >= this.#length) throw new Damaged("a buffer of offsets or indexes is too short");
    const data = this.#data, { width, signed } = this;
    const value = width === 4
      ? signed ? data.getInt32(index * 4, true) : data.getUint32(index * 4, true)
      : width === 8
      ? readInt64AsNumber(data, index * 8)
      : width === 2
      ? signed ? data.getInt16(index * 2, true) : data.getUint16(index * 2, true)
      : signed
      ? data.getInt8(index)
      : data.getUint8(index);
    if (value < 0) throw new Damaged("an offset or index is negative");
    return value;
  }
}

const WIDE_OFFSETS: readonly number[] = [Arrow.LARGE_BINARY, Arrow.LARGE_UTF8, Arrow.LARGE_LIST, Arrow.LARGE_LIST_VIEW];

// What decides how a type's buffers are read, apart from its children.
const layoutOf = (type: ArrowType): string =>
  `${[type.typeId, type.bitWidth, type.precision, type.scale, type.unit, type.mode, isSigned(type), sizeOf(type)]}`;

function integers(buffer: unknown, type: ArrowType | undefined): Indexes {
  if (![8, 16, 32, 64].includes(type?.bitWidth!)) throw new Damaged("its indexes are not integers");
  return new Indexes(buffer, type!.bitWidth / 8, isSigned(type!));
}

/** One batch of one column, or of one child of a nested column. */
export class ArrowArray {
  readonly typeId: number;
  readonly length: number;
  /** Where row 0 is in `validity`, and in a boolean's `values`. */
  readonly firstBit: number;
  /** Null if no row is NULL. */
  readonly validity: Uint8Array | null = null;
  readonly values: Uint8Array;
  /** The same bytes as `values`. */
  readonly data: DataView;
  /** Also a dictionary's indexes, and the ends of a run-end encoding's runs. */
  readonly offsets: Indexes;
  /** A list view's lengths, or a union's type ids. */
  readonly extra: Indexes;
  /** For a dictionary, its values, which may have come in several batches. */
  readonly children: readonly ArrowArray[];
  /** What the long strings of a view type point into. */
  readonly buffers: readonly Uint8Array[];

  constructor(given: LibraryArray | undefined, declared: ArrowType) {
    if (!given) throw new Damaged("an array is missing");
    // apache-arrow fills in a column that a batch lacks with the Null type.
    const type = given.type?.typeId === Arrow.NULL ? given.type : declared;
    const { typeId } = type, { length, offset = 0 } = given;
    if (given.type && layoutOf(given.type) !== layoutOf(type)) {
      throw new Damaged("a batch has another type than the schema");
    }
    if (!isCount(length) || !isCount(offset)) throw new Damaged("an array's length or offset is not valid");
    [this.typeId, this.length, this.firstBit] = [typeId, length, offset];
    if (typeId !== Arrow.NULL && typeId !== Arrow.UNION && typeId !== Arrow.RUN_END_ENCODED) {
      const validity = bytesOf(given.nullBitmap ?? given.validity);
      // apache-arrow counts the NULLs of a slice when asked, which is safe only once the bitmap is known to cover it.
      const isShort = validity.length * 8 < offset + length;
      if (isShort && (validity.length > 0 || given.nullCount! > 0)) throw new Damaged("a validity bitmap is too short");
      if (!isShort && given.nullCount !== 0) this.validity = validity;
    }
    this.values = bytesOf(given.values);
    this.data = new DataView(this.values.buffer, this.values.byteOffset, this.values.length);
    const width = WIDE_OFFSETS.includes(typeId) ? 8 : 4;
    this.extra = typeId === Arrow.UNION ? new Indexes(given.typeIds, 1) : new Indexes(given.sizes, width);
    this.buffers = Array.from(given.variadicBuffers ?? given.data ?? [], bytesOf);
    if (typeId === Arrow.DICTIONARY) {
      this.offsets = integers(given.values, given.type?.indices ?? type.indices);
      this.children = Array.from(given.dictionary?.data ?? [], (batch) => new ArrowArray(batch, type.dictionary));
      return;
    }
    this.children = (type.children ?? []).map((field, index) => new ArrowArray(given.children?.[index], field.type));
    this.offsets = typeId === Arrow.RUN_END_ENCODED
      ? integers(this.children[0].values, type.children![0].type)
      : new Indexes(given.valueOffsets ?? given.offsets, width);
  }

  isValid(row: number): boolean {
    const bit = this.firstBit + row;
    return this.validity === null || (this.validity[bit >>> 3] >> (bit & 7) & 1) === 1;
  }

  /** Throws unless `values` has at least so many bytes. */
  needBytes(count: number): void {
    if (count > this.values.length) throw new Damaged("a buffer of values is too short");
  }
}
