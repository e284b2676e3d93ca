// Copies a vector's strings as bytes, without making JavaScript strings of them.
import { stringHeap } from "../../ffi/handles/vector.ts";
import { fillBlock, stringBytes } from "../../ffi/layout/string-t.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import type { Slice } from "../codecs/slice.ts";
import { ByteWriter } from "../byte-writer.ts";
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

  load(slice: Slice): this {
    const { length, mask } = slice, cells = new Uint32Array(slice.buffer(16)), heap = stringHeap();
    this.clear(length);
    fillOffsets(this.offsets, cells, mask);
    this.mask = mask;
    for (let row = 0; row < length;) {
      const { end, used } = fillBlock(cells, mask, row, heap);
      // A string that is longer than the block is copied by itself.
      this.text.append(end === row ? stringBytes(cells, row, heap) : heap.block.subarray(0, used));
      row = Math.max(end, row + 1);
    }
    return this;
  }
}

function fillOffsets(offsets: Int32Array, cells: Uint32Array, mask: Uint8Array | null): void {
  for (let row = 0, total = 0; row < cells.length / 4; row++) {
    if (isValid(mask, row)) total += cells[row * 4];
    if (total >= 2 ** 31) throw new TooManyBytes();
    offsets[row + 1] = total;
  }
}
