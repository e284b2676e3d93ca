// Puts JSON's numbers and strings straight into bytes. Each `put` function returns where its text ends, and may
// overwrite up to OVERRUN bytes after that.
import { OVERRUN } from "../../ffi/bytes.ts";
import type { ByteWriter } from "../byte-writer.ts";
import { TooManyBytes, Unreadable } from "../errors.ts";

export const QUOTE = 0x22, COMMA = 0x2c, MINUS = 0x2d, POINT = 0x2e;
const BACKSLASH = 0x5c;
const ZERO = 0x30;
const NULL = 0x6c6c756e;

/** Makes room for `count` more bytes and the overrun, within what 32-bit offsets can reach. */
export function makeRoom(text: ByteWriter, count: number): DataView {
  if (text.length + count + OVERRUN >= 2 ** 31) throw new TooManyBytes();
  text.reserve(count + OVERRUN);
  return text.view;
}

export function putNull(view: DataView, at: number): number {
  view.setInt32(at, NULL, true);
  return at + 4;
}

/** Puts the comma after a row, and notes in `offsets` where the row ends. */
export function endRow(view: DataView, offsets: Int32Array, row: number, at: number): number {
  view.setUint8(at, COMMA);
  return offsets[row + 1] = at + 1;
}

/** Copies the bytes between two offsets of `source`, which must have room for the overrun too. */
export function putBytes(view: DataView, at: number, source: DataView, start: number, end: number): number {
  for (let from = start, to = at; from < end; from += 8, to += 8) {
    view.setInt32(to, source.getInt32(from, true), true);
    view.setInt32(to + 4, source.getInt32(from + 4, true), true);
  }
  return at + end - start;
}

/** Puts `value`, which is below 2^31, as exactly `count` digits. */
export function putDigits(view: DataView, at: number, value: number, count: number): number {
  for (let index = at + count - 1, rest = value | 0; index >= at; index--) {
    const tens = rest / 10 | 0;
    view.setUint8(index, ZERO + rest - tens * 10);
    rest = tens;
  }
  return at + count;
}

/** The four ASCII digits of a number below 10,000, as a little-endian word. */
export function fourDigits(value: number): number {
  // The multiplications divide by 100, and then both halves by 10 at once.
  const hundreds = Math.imul(value, 5243) >> 19, halves = hundreds | value - hundreds * 100 << 16;
  const tens = Math.imul(halves, 103) >> 10 & 0x000f000f;
  return tens | halves - tens * 10 << 8 | 0x30303030;
}

// For a number below 10^8.
function putShortInteger(view: DataView, at: number, value: number): number {
  const high = value / 1e4 | 0, leading = high || value;
  const count = leading < 100 ? leading < 10 ? 1 : 2 : leading < 1000 ? 3 : 4;
  view.setInt32(at, fourDigits(leading) >> 32 - count * 8, true);
  if (high === 0) return at + count;
  view.setInt32(at + count, fourDigits(value - high * 1e4), true);
  return at + count + 4;
}

/** Puts a safe integer, in at most 17 bytes. */
export function putInteger(view: DataView, at: number, value: number): number {
  const size = Math.abs(value);
  if (value < 0) view.setUint8(at++, MINUS);
  if (size < 1e8) return putShortInteger(view, at, size | 0);
  // In two parts, so that the digits come from 32-bit arithmetic.
  const high = size / 1e8 | 0, low = size - high * 1e8 | 0, middle = low / 1e4 | 0;
  at = putShortInteger(view, at, high);
  view.setInt32(at, fourDigits(middle), true);
  view.setInt32(at + 4, fourDigits(low - middle * 1e4), true);
  return at + 8;
}

// Tests four bytes at once for a control character, a quote or a backslash.
function needsEscape(word: number): boolean {
  const quotes = word ^ 0x22222222, backslashes = word ^ 0x5c5c5c5c;
  return ((word - 0x20202020 | quotes - 0x01010101 | backslashes - 0x01010101) & ~word & 0x80808080) !== 0;
}

/** Writes the UTF-8 text between two offsets of `source` as a JSON string. */
export function writeUtf8(out: ByteWriter, source: ByteWriter, start: number, end: number): void {
  let at = out.reserve(end - start + 2), from = start;
  const { view } = out, words = source.view;
  view.setUint8(at++, QUOTE);
  for (; from + 4 <= end; from += 4, at += 4) {
    const word = words.getInt32(from, true);
    if (needsEscape(word)) break;
    view.setInt32(at, word, true);
  }
  for (; from < end; from++) {
    const byte = source.bytes[from];
    if (byte >= 0x20 && byte !== QUOTE && byte !== BACKSLASH) {
      out.bytes[at++] = byte;
      continue;
    }
    out.length = at;
    out.ascii(JSON.stringify(String.fromCharCode(byte)).slice(1, -1));
    at = out.reserve(end - from);
  }
  out.bytes[at] = QUOTE;
  out.length = at + 1;
}

/** What to give JSON.stringify for a value. It would drop the sign of zero, and make null of NaN and the infinities. */
export function forStringify(value: unknown): unknown {
  if (typeof value !== "number" || Number.isFinite(value) && !Object.is(value, -0)) return value;
  return value === 0 ? (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON("-0") : String(value);
}

function stringify(value: unknown): string {
  try {
    return JSON.stringify(value, (_key, part) => forStringify(part));
  } catch (error) {
    throw error instanceof RangeError ? new Unreadable("its JSON nests too deeply. Cast it to VARCHAR in SQL.") : error;
  }
}

/** Writes any value of the "json" value mode. */
export function writeValue(out: ByteWriter, value: unknown): void {
  if (value === null) return out.ascii("null");
  if (Number.isFinite(value) && value !== 0) return out.ascii(String(value));
  if (typeof value !== "string") return out.text(stringify(value));
  const at = out.reserve(value.length + 2), { bytes } = out;
  for (let index = 0; index < value.length; index++) {
    const code = bytes[at + 1 + index] = value.charCodeAt(index);
    if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) return out.text(JSON.stringify(value));
  }
  bytes[at] = bytes[at + 1 + value.length] = QUOTE;
  out.length = at + value.length + 2;
}
