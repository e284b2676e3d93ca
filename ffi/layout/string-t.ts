// `duckdb_string_t` is 16 bytes, seen here as four 32-bit words. The first is the length in bytes. Up to
// 12 bytes follow inline, padded with zeros. A longer string keeps a 4-byte prefix, then a pointer.
import { isValid } from "./validity.ts";

/** The longest string that lives inside its cell. */
export const INLINE_BYTES = 12;

/** The most bytes decoded at once. A substring keeps its parent alive, so this limits the memory that one retains. */
export const BLOCK_BYTES = 16384;

/** How the decoders reach the bytes that cells point to. */
export interface StringHeap {
  /** Room for {@linkcode BLOCK_BYTES} and one cell more. */
  readonly block: Uint8Array;
  /** Four words for each string to fetch: its pointer's halves, its offset in `block`, its length. */
  readonly ranges: Uint32Array;
  /** Copies the first `count` ranges into `block`. */
  gather(count: number): void;
  view(address: number, byteLength: number): Uint8Array;
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The address of a long string's bytes. */
export function stringPointer(cells: Uint32Array, row: number): number {
  return cells[row * 4 + 2] + cells[row * 4 + 3] * 2 ** 32;
}

/** One string's bytes, not copied. */
export function stringBytes(cells: Uint32Array, row: number, heap: StringHeap): Uint8Array {
  const length = cells[row * 4];
  return length <= INLINE_BYTES
    ? new Uint8Array(cells.buffer, cells.byteOffset + row * 16 + 4, length)
    : heap.view(stringPointer(cells, row), length);
}

// Copies strings end to end into the heap's block, from row `first` on while they fit.
function fillBlock(
  cells: Uint32Array,
  mask: Uint8Array | null,
  first: number,
  heap: StringHeap,
): { end: number; used: number } {
  const { ranges, block } = heap;
  const data = new DataView(block.buffer, block.byteOffset);
  const rows = cells.length >> 2;
  let used = 0, next = 0, end = first;
  for (; end < rows; end++) {
    if (!isValid(mask, end)) continue;
    const at = end * 4, length = cells[at];
    if (used + length > BLOCK_BYTES) break;
    if (length <= INLINE_BYTES) {
      // The padding is copied too, and the next string overwrites it.
      data.setUint32(used, cells[at + 1], true);
      data.setUint32(used + 4, cells[at + 2], true);
      data.setUint32(used + 8, cells[at + 3], true);
    } else {
      ranges[next] = cells[at + 2];
      ranges[next + 1] = cells[at + 3];
      ranges[next + 2] = used;
      ranges[next + 3] = length;
      next += 4;
    }
    used += length;
  }
  if (next > 0) heap.gather(next >> 2);
  return { end, used };
}

function utf16Length(bytes: Uint8Array, from: number, to: number): number {
  let units = 0;
  for (let at = from; at < to; at++) {
    const byte = bytes[at];
    if ((byte & 0xc0) !== 0x80) units += byte >= 0xf0 ? 2 : 1;
  }
  return units;
}

/** Decodes a vector's UTF-8 strings, with `null` for NULL. */
export function decodeTexts(cells: Uint32Array, mask: Uint8Array | null, heap: StringHeap): (string | null)[] {
  const texts = new Array<string | null>(cells.length >> 2);
  const one = (row: number): string | null => isValid(mask, row) ? decoder.decode(stringBytes(cells, row, heap)) : null;
  for (let first = 0; first < texts.length;) {
    const { end, used } = fillBlock(cells, mask, first, heap);
    if (end === first) {
      texts[first] = one(first++);
      continue;
    }
    const text = decoder.decode(heap.block.subarray(0, used));
    const ascii = text.length === used;
    let unit = 0;
    for (let row = first, byte = 0; row < end; row++) {
      if (!isValid(mask, row)) {
        texts[row] = null;
        continue;
      }
      const length = cells[row * 4];
      const units = ascii ? length : utf16Length(heap.block, byte, byte += length);
      texts[row] = text.substring(unit, unit += units);
    }
    // The lengths disagree only if some UTF-8 is invalid, which must not shift the other strings.
    if (unit !== text.length) { for (let row = first; row < end; row++) texts[row] = one(row); }
    first = end;
  }
  return texts;
}

/** Copies out a vector's byte strings, with `null` for NULL. */
export function decodeBytes(cells: Uint32Array, mask: Uint8Array | null, heap: StringHeap): (Uint8Array | null)[] {
  const values = new Array<Uint8Array | null>(cells.length >> 2);
  for (let row = 0; row < values.length;) {
    const { end } = fillBlock(cells, mask, row, heap);
    if (end === row) values[row] = stringBytes(cells, row++, heap).slice();
    for (let at = 0; row < end; row++) {
      values[row] = isValid(mask, row) ? heap.block.slice(at, at += cells[row * 4]) : null;
    }
  }
  return values;
}

/** Turns each of `lengths[first..end]` from UTF-16 units into the bytes that they took in `encoded`. */
export function measureUtf8(encoded: Uint8Array, lengths: Uint32Array, first: number, end: number): void {
  for (let row = first, at = 0; row < end; row++) {
    const start = at;
    for (let units = lengths[row]; units > 0; units--) {
      const lead = encoded[at];
      at += lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : (units--, 4);
    }
    lengths[row] = at - start;
  }
}

// The low `bytes` bytes of a word.
const keep = (bytes: number): number => bytes >= 4 ? -1 : bytes <= 0 ? 0 : (1 << bytes * 8) - 1;

/**
 * Fills `cells` for strings that lie end to end in `block`, of which the engine has a copy at `address`.
 * `block` must be readable for {@linkcode INLINE_BYTES} past the last string.
 */
export function encodeCells(cells: Uint32Array, lengths: Uint32Array, block: Uint8Array, address: number): void {
  const data = new DataView(block.buffer, block.byteOffset);
  const low = address >>> 0, high = address / 2 ** 32 >>> 0;
  // The offset at which the pointer's low half overflows. No block is that long, so this stays a small integer.
  const carryAt = Math.min(2 ** 32 - low, 2 ** 31 - 1) | 0, start = low | 0;
  for (let row = 0, at = 0; row < lengths.length; row++) {
    const length = lengths[row] | 0, cell = row * 4;
    cells[cell] = length;
    if (length <= INLINE_BYTES) {
      // The engine compares whole words, so the padding must be zero.
      cells[cell + 1] = data.getInt32(at, true) & keep(length);
      cells[cell + 2] = data.getInt32(at + 4, true) & keep(length - 4);
      cells[cell + 3] = data.getInt32(at + 8, true) & keep(length - 8);
    } else {
      cells[cell + 1] = data.getInt32(at, true);
      cells[cell + 2] = start + at | 0;
      cells[cell + 3] = at < carryAt ? high : high + 1;
    }
    at += length;
  }
}
