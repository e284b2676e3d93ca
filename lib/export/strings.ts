// Copies a vector's strings as bytes, without making JavaScript strings of them.
import { stringHeap } from "../../ffi/handles/vector.ts";
import { fillBlock, stringBytes } from "../../ffi/layout/string-t.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import type { Slice } from "../codecs/slice.ts";
import type { ByteWriter } from "./byte-writer.ts";
import { TooManyBytes } from "./encoder.ts";

/** Where each string starts when all are laid end to end, followed by their total length. A NULL takes no room. */
export function stringOffsets(slice: Slice): Int32Array {
  const { length, mask } = slice;
  const cells = new Uint32Array(slice.buffer(16));
  const offsets = new Int32Array(length + 1);
  for (let row = 0, total = 0; row < length; row++) {
    if (isValid(mask, row)) total += cells[row * 4];
    if (total >= 2 ** 31) throw new TooManyBytes();
    offsets[row + 1] = total;
  }
  return offsets;
}

/** Appends the bytes of all the strings, end to end. */
export function appendStrings(out: ByteWriter, slice: Slice): void {
  const cells = new Uint32Array(slice.buffer(16)), heap = stringHeap();
  for (let row = 0; row < slice.length;) {
    const { end, used } = fillBlock(cells, slice.mask, row, heap);
    // A string that is longer than the block is copied by itself.
    out.append(end === row ? stringBytes(cells, row, heap) : heap.block.subarray(0, used));
    row = Math.max(end, row + 1);
  }
}
