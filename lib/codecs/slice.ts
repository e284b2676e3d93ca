import {
  arrayChild,
  cellAddress,
  listChild,
  readValidity,
  stringHeap,
  structChild,
  viewCells,
} from "../../ffi/handles/vector.ts";
import { readWord } from "../../ffi/layout/integers.ts";
import { decodeBytes, decodeTexts, stringBytes } from "../../ffi/layout/string-t.ts";
import { allValid, fullMask, intersect, isValid, setInvalid } from "../../ffi/layout/validity.ts";
import { copyOut } from "../../ffi/memory.ts";
import type { Cells, NumberArray, NumberArrayType } from "./codec.ts";

/**
 * Some rows of a vector: a consecutive range, or a selection where lists share or skip their items. Either way a
 * decoder sees rows 0 to `length`, and a row is NULL if anything that contains it is. Valid while the chunk is.
 */
export class Slice implements Cells {
  readonly mask: Uint8Array | null;
  /**
   * Where `numbers` may put a copy. That is cheaper than a view at a new address, which is slow to make and which
   * the collector counts as memory taken.
   */
  room: ArrayBufferView | undefined;

  constructor(
    readonly vector: number,
    readonly first: number,
    readonly length: number,
    outerMask: Uint8Array | null = null,
    /** Offsets from `first`, within `span`, if the rows are not consecutive. */
    readonly picks?: Uint32Array,
    readonly span: number = length,
  ) {
    const mask = length === 0 ? null : intersect(this.#ownMask(), outerMask);
    this.mask = mask && !allValid(mask, length) ? mask : null;
  }

  buffer(width: number): ArrayBufferLike {
    const cells = viewCells(this.vector, this.first, this.span, width);
    const { picks } = this;
    if (!picks) return cells;
    const [from, to] = [new Uint8Array(cells), new Uint8Array(picks.length * width)];
    for (let row = 0, at = 0; row < picks.length; row++) {
      for (let byte = picks[row] * width, end = byte + width; byte < end;) to[at++] = from[byte++];
    }
    return to.buffer;
  }

  numbers(array: NumberArrayType): NumberArray {
    const width = array.BYTES_PER_ELEMENT;
    const { room, length } = this;
    if (!room || this.picks || room.byteLength < length * width) return new array(this.buffer(width));
    return copyOut(new array(room.buffer, room.byteOffset, length), cellAddress(this.vector, this.first, width));
  }

  texts(): (string | null)[] {
    return decodeTexts(new Uint32Array(this.buffer(16)), this.mask, stringHeap());
  }

  byteStrings(): (Uint8Array | null)[] {
    return decodeBytes(new Uint32Array(this.buffer(16)), this.mask, stringHeap());
  }

  /** A copy of one string's bytes. The row must not be NULL. */
  bytesAt(row: number): Uint8Array {
    return stringBytes(new Uint32Array(this.buffer(16)), row, stringHeap()).slice();
  }

  /** A STRUCT's field, with NULL in the rows that `mask` excludes. */
  field(index: number, mask: Uint8Array | null = this.mask): Slice {
    return new Slice(structChild(this.vector, index), this.first, this.length, mask, this.picks, this.span);
  }

  /** The items of a LIST or MAP, in order, and how many belong to each row. */
  listItems(): { items: Slice; counts: Uint32Array } {
    const entries = new DataView(this.buffer(16));
    return this.#items(
      listChild(this.vector),
      (row) => readWord(entries, row * 16),
      (row) => entries.getUint32(row * 16 + 8, true),
    );
  }

  /** The same for an ARRAY of `size`. */
  arrayItems(size: number): { items: Slice; counts: Uint32Array } {
    const { first, picks } = this;
    return this.#items(arrayChild(this.vector), (row) => (first + (picks ? picks[row] : row)) * size, () => size);
  }

  #items(
    child: number,
    offsetOf: (row: number) => number,
    countOf: (row: number) => number,
  ): { items: Slice; counts: Uint32Array } {
    const counts = new Uint32Array(this.length);
    let low = Infinity, high = 0, total = 0, run = true;
    for (let row = 0; row < counts.length; row++) {
      const count = isValid(this.mask, row) ? counts[row] = countOf(row) : 0;
      if (count === 0) continue;
      const offset = offsetOf(row);
      if (total > 0 && offset !== high) run = false;
      low = Math.min(low, offset);
      high = Math.max(high, offset + count);
      total += count;
    }
    if (run) return { items: new Slice(child, total && low, total), counts };
    const picks = new Uint32Array(total);
    for (let row = 0, at = 0; row < counts.length; row++) {
      for (let item = 0, offset = offsetOf(row) - low; item < counts[row]; item++) picks[at++] = offset + item;
    }
    return { items: new Slice(child, low, total, null, picks, high - low), counts };
  }

  #ownMask(): Uint8Array | null {
    const { first, length, picks } = this;
    const stored = readValidity(this.vector, first, first + this.span);
    const shift = first & 7;
    if (!stored || (shift === 0 && !picks)) return stored;
    const mask = fullMask(length);
    for (let row = 0; row < length; row++) {
      if (!isValid(stored, shift + (picks ? picks[row] : row))) setInvalid(mask, row);
    }
    return mask;
  }
}
