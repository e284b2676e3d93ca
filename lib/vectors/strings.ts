// Copies a vector's strings as bytes, without making JavaScript strings of them.
import { measureStrings, OVERRUN, packStrings } from "../../ffi/bytes.ts";
import { ByteWriter } from "../byte-writer.ts";
import type { Slice } from "../codecs/slice.ts";
import { TooManyBytes } from "../errors.ts";

/** The strings of one slice, end to end. Its memory is reused for the next slice. */
export class StringColumn {
  readonly text: ByteWriter = new ByteWriter();
  /** Where each row's string starts in `text`, and then where the last one ends. A NULL takes no room. */
  offsets: Int32Array = new Int32Array(1);
  mask: Uint8Array | null = null;

  /** Empties it, and makes room for the offsets of `rows` rows. */
  clear(rows: number): this {
    if (this.offsets.length <= rows) this.offsets = new Int32Array(rows + 1);
    this.text.length = 0;
    return this;
  }

  /** Fills `offsets` alone, and returns the slice's cells. */
  measure(slice: Slice): Uint32Array {
    const cells = new Uint32Array(slice.buffer(16));
    if (measureStrings(cells, this.mask = slice.mask, this.clear(slice.length).offsets) >= 2 ** 31) {
      throw new TooManyBytes();
    }
    return cells;
  }

  /** Fills `offsets`, and appends the strings to `text` or to another writer. */
  load(slice: Slice, to: ByteWriter = this.text): this {
    const cells = this.measure(slice), length = this.offsets[slice.length], at = to.reserve(length + OVERRUN);
    packStrings(cells, this.offsets, to.bytes.subarray(at));
    to.length += length;
    return this;
  }
}
