// Arrow's text and binary types, in all their layouts.
import { writeStrings } from "../../../ffi/handles/vector.ts";
import { INLINE_BYTES } from "../../../ffi/layout/string-t.ts";
import { simpleType, TypeId } from "../../../ffi/type-spec.ts";
import { grown } from "../../codecs/builder.ts";
import { InvalidValue } from "../../errors.ts";
import { MAX_STRING_BYTES } from "../../limits.ts";
import { Decimal } from "../../values/decimal.ts";
import { type ArrowArray, type ArrowType, Damaged } from "./arrays.ts";
import { ArrowColumn, copyBytes } from "./column.ts";
import { decimalWidth, readDecimal } from "./fixed.ts";

const FIRST_BLOCK_BYTES = 2 ** 12;
const BLOCK_BYTES = 2 ** 18;
// Views and dictionaries can repeat one long string, so that a small table would fill all memory.
const MAX_CHUNK_BYTES = 2 ** 32;

/** The strings of some consecutive rows, end to end. */
interface Block {
  readonly firstRow: number;
  readonly bytes: Uint8Array;
  used: number;
}

const newBlock = (firstRow: number, size: number): Block => ({
  firstRow,
  bytes: new Uint8Array(size + INLINE_BYTES),
  used: 0,
});

// In slices, since a block may be longer than a JavaScript string can be.
function isUtf8({ bytes, used }: Block): boolean {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  try {
    for (let at = 0; at < used; at += BLOCK_BYTES) {
      const end = Math.min(at + BLOCK_BYTES, used);
      decoder.decode(bytes.subarray(at, end), { stream: end < used });
    }
    return true;
  } catch {
    return false;
  }
}

abstract class StringColumn extends ArrowColumn {
  protected lengths: Uint32Array = new Uint32Array(0);
  #blocks: Block[] = [];
  #total = 0;
  // Each row's bytes, worked out only for the keys of a MAP.
  #identities: string[] | undefined;

  constructor(id: number) {
    super(simpleType(id));
  }

  // The engine does not check text that is written this way, and bad UTF-8 can invalidate the database.
  override check(): void {
    if (this.spec.id !== TypeId.VARCHAR) return;
    this.#forEachBlock((block, end) => {
      let valid = isUtf8(block);
      for (let row = block.firstRow, at = 0; valid && row < end; at += this.lengths[row++]) {
        valid = at === block.used || (block.bytes[at] & 0xc0) !== 0x80;
      }
      if (!valid) throw new Damaged("its text is not valid UTF-8");
    });
  }

  override reset(): void {
    super.reset();
    const reused = this.#blocks.findLast(({ bytes }) => bytes.length <= BLOCK_BYTES + INLINE_BYTES);
    this.#blocks = reused ? [{ firstRow: 0, bytes: reused.bytes, used: 0 }] : [];
    this.#total = 0;
    this.#identities = undefined;
  }

  /** Stores the bytes of the rows from `row` on. The caller sets their `lengths`. */
  protected store(row: number, from: Uint8Array, start: number, end: number): void {
    const size = end - start;
    if (!(start >= 0 && size >= 0 && end <= from.length)) throw new Damaged("offsets point outside their buffer");
    if (size > MAX_STRING_BYTES || (this.#total += size) > MAX_CHUNK_BYTES) {
      const limit = "at most 1 GiB in a value, and 4 GiB in 2,048 rows";
      throw new InvalidValue(from.subarray(start, end), this.spec.id === TypeId.BLOB ? "BLOB" : "VARCHAR", limit);
    }
    let block = this.#blocks[this.#blocks.length - 1];
    if (block === undefined || block.used + size + INLINE_BYTES > block.bytes.length) {
      const usual = block ? Math.min(block.bytes.length * 4, BLOCK_BYTES) : FIRST_BLOCK_BYTES;
      this.#blocks.push(block = newBlock(row, Math.max(size, usual)));
    }
    copyBytes(from, start, end, block.bytes, block.used);
    block.used += size;
  }

  protected override grow(capacity: number): void {
    this.lengths = grown(this.lengths, capacity);
  }

  protected override addNulls(count: number): void {
    for (let row = this.rows; row < this.rows + count; row++) this.lengths[row] = 0;
  }

  protected override writeValues(vector: number): void {
    this.#forEachBlock(({ firstRow, bytes, used }, end) =>
      writeStrings(vector, firstRow, this.lengths.subarray(firstRow, end), bytes, used)
    );
  }

  protected override identify(row: number): string {
    if (!this.#identities) {
      const all: string[] = this.#identities = [];
      this.#forEachBlock(({ firstRow, bytes }, end) => {
        for (let row = firstRow, at = 0; row < end; row++) {
          all[row] = bytes.subarray(at, at += this.lengths[row]).toHex();
        }
      });
    }
    return this.#identities[row];
  }

  // Rows before the first block are NULL.
  #forEachBlock(visit: (block: Block, endRow: number) => void): void {
    this.#blocks.forEach((block, index) => {
      const end = this.#blocks[index + 1]?.firstRow ?? this.rows;
      if (end > block.firstRow) visit(block, end);
    });
  }
}

/** Utf8 and Binary, with 32-bit or 64-bit offsets. */
export class OffsetStringColumn extends StringColumn {
  protected override addValues({ offsets, values }: ArrowArray, start: number, end: number): void {
    const { lengths } = this, shift = this.rows - start;
    // Consecutive strings are copied together, up to a block at a time.
    let first = start, from = offsets.at(start), to = from;
    for (let row = start; row < end; row++) {
      const next = offsets.at(row + 1);
      if (next < to) throw new Damaged("offsets are out of order");
      if (next - from > BLOCK_BYTES && row > first) {
        this.store(first + shift, values, from, to);
        first = row;
        from = to;
      }
      lengths[row + shift] = next - to;
      to = next;
    }
    this.store(first + shift, values, from, to);
  }
}

/** Utf8View and BinaryView: 16 bytes a row, which hold a short string or point to a long one. */
export class ViewStringColumn extends StringColumn {
  protected override addValues(array: ArrowArray, start: number, end: number): void {
    const { data, values, buffers } = array;
    array.needBytes(end * 16);
    for (let at = start * 16, row = this.rows; at < end * 16; at += 16, row++) {
      const length = this.lengths[row] = data.getInt32(at, true);
      const buffer = length <= 12 ? values : buffers[data.getInt32(at + 8, true)];
      if (!buffer) throw new Damaged("a view points to a buffer that is missing");
      const offset = length <= 12 ? at + 4 : data.getInt32(at + 12, true);
      this.store(row, buffer, offset, offset + length);
    }
  }
}

/** FixedSizeBinary. */
export class FixedBinaryColumn extends StringColumn {
  constructor(readonly size: number) {
    super(TypeId.BLOB);
  }

  protected override addValues({ values }: ArrowArray, start: number, end: number): void {
    for (let index = start, row = this.rows; index < end; index++, row++) {
      this.store(row, values, index * this.size, (index + 1) * this.size);
      this.lengths[row] = this.size;
    }
  }
}

/** A decimal that DECIMAL cannot hold, as the text of its exact value. */
export class DecimalTextColumn extends StringColumn {
  readonly #width: number;
  readonly #scale: number;

  constructor(type: ArrowType) {
    super(TypeId.VARCHAR);
    if (!Number.isInteger(type.scale) || Math.abs(type.scale) > 1000) {
      throw new Damaged(`its type has the scale ${type.scale}`);
    }
    this.#width = decimalWidth(type);
    this.#scale = type.scale;
  }

  protected override addValues(array: ArrowArray, start: number, end: number): void {
    const width = this.#width, scale = this.#scale, encoder = new TextEncoder();
    array.needBytes(end * width);
    for (let index = start, row = this.rows; index < end; index++, row++) {
      const value = readDecimal(array.data, index * width, width);
      const text = scale > 0 ? new Decimal(value, scale).toString() : String(value * 10n ** BigInt(-scale));
      this.store(row, encoder.encode(text), 0, this.lengths[row] = text.length);
    }
  }
}
