// Writes JSON's numbers and strings straight into bytes.
import { Unreadable } from "../errors.ts";
import type { ByteWriter } from "./byte-writer.ts";

export const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const ZERO = 0x30;

/** Puts `value`, which is below 2^31, at `at` as exactly `count` digits. */
export function putDigits(bytes: Uint8Array, at: number, value: number, count: number): void {
  for (let index = at + count - 1, rest = value | 0; index >= at; index--) {
    const tens = rest / 10 | 0;
    bytes[index] = ZERO + rest - tens * 10;
    rest = tens;
  }
}

/** The four ASCII digits of a number below 10,000, as a little-endian word. */
export function fourDigits(value: number): number {
  // The multiplications divide by 100, and then both halves by 10 at once.
  const hundreds = Math.imul(value, 5243) >> 19, halves = hundreds | value - hundreds * 100 << 16;
  const tens = Math.imul(halves, 103) >> 10 & 0x000f000f;
  return tens | halves - tens * 10 << 8 | 0x30303030;
}

// Puts a number below 10^8, and returns where it ends. Up to three bytes after that are overwritten.
function putShortInteger(view: DataView, at: number, value: number): number {
  const high = value / 1e4 | 0, leading = high || value;
  const count = leading < 100 ? leading < 10 ? 1 : 2 : leading < 1000 ? 3 : 4;
  view.setInt32(at, fourDigits(leading) >> 32 - count * 8, true);
  if (high === 0) return at + count;
  view.setInt32(at + count, fourDigits(value - high * 1e4), true);
  return at + count + 4;
}

/** Writes a safe integer. */
export function writeInteger(out: ByteWriter, value: number): void {
  let at = out.reserve(20);
  const { view } = out, size = Math.abs(value);
  if (value < 0) view.setUint8(at++, 0x2d);
  if (size < 1e8) {
    out.length = putShortInteger(view, at, size | 0);
    return;
  }
  // In two parts, so that the digits come from 32-bit arithmetic.
  const high = size / 1e8 | 0, low = size - high * 1e8 | 0, middle = low / 1e4 | 0;
  at = putShortInteger(view, at, high);
  view.setInt32(at, fourDigits(middle), true);
  view.setInt32(at + 4, fourDigits(low - middle * 1e4), true);
  out.length = at + 8;
}

/** Writes a number. NaN and the infinities become strings, and the sign of zero is kept. */
export function writeNumber(out: ByteWriter, value: number): void {
  if (Object.is(value, -0)) out.ascii("-0");
  else if (Number.isSafeInteger(value)) writeInteger(out, value);
  else out.ascii(Number.isFinite(value) ? String(value) : `"${value}"`);
}

// Tests four bytes at once for a control character, a quote or a backslash.
function needsEscape(word: number): boolean {
  const quotes = word ^ 0x22222222, backslashes = word ^ 0x5c5c5c5c;
  return ((word - 0x20202020 | quotes - 0x01010101 | backslashes - 0x01010101) & ~word & 0x80808080) !== 0;
}

/** Whether UTF-8 text can go into JSON strings as it is. This pads it for {@linkcode writePlain}. */
export function isPlain(text: ByteWriter): boolean {
  const end = text.reserve(4), { view } = text;
  view.setInt32(end, 0x20202020);
  for (let at = 0; at < end; at += 4) if (needsEscape(view.getInt32(at, true))) return false;
  return true;
}

/** Writes part of a text that {@linkcode isPlain} as a JSON string, four bytes at a time. */
export function writePlain(out: ByteWriter, source: DataView, start: number, end: number): void {
  const at = out.reserve(end - start + 5) + 1, { view } = out;
  view.setUint8(at - 1, QUOTE);
  for (let from = start, to = at; from < end; from += 4, to += 4) view.setInt32(to, source.getInt32(from, true), true);
  view.setUint8(at + end - start, QUOTE);
  out.length = at + end - start + 1;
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

// JSON.stringify would drop the sign.
const keepNegativeZero = (_key: string, value: unknown): unknown =>
  Object.is(value, -0) ? (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON("-0") : value;

function stringify(value: unknown): string {
  try {
    return JSON.stringify(value, keepNegativeZero);
  } catch (error) {
    throw error instanceof RangeError ? new Unreadable("its JSON nests too deeply. Cast it to VARCHAR in SQL.") : error;
  }
}

/** Writes any value of the "json" value mode. */
export function writeValue(out: ByteWriter, value: unknown): void {
  if (typeof value === "number") return writeNumber(out, value);
  if (typeof value !== "string") return out.text(stringify(value));
  const at = out.reserve(value.length + 2), { bytes } = out;
  for (let index = 0; index < value.length; index++) {
    const code = bytes[at + 1 + index] = value.charCodeAt(index);
    if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) return out.text(JSON.stringify(value));
  }
  bytes[at] = bytes[at + 1 + value.length] = QUOTE;
  out.length = at + value.length + 2;
}

/** Text that is written many times, such as a key, packed for {@linkcode writeConstant}. */
export interface Constant {
  readonly words: Int32Array;
  readonly length: number;
}

/** Packs text for {@linkcode writeConstant}. */
export function constant(text: string): Constant {
  const bytes = new TextEncoder().encode(text), words = new Int32Array(bytes.length + 3 >> 2);
  new Uint8Array(words.buffer).set(bytes);
  return { words, length: bytes.length };
}

/** Writes a constant, four bytes at a time. */
export function writeConstant(out: ByteWriter, { words, length }: Constant): void {
  const at = out.reserve(length + 3), { view } = out;
  for (let index = 0; index < words.length; index++) view.setInt32(at + index * 4, words[index], true);
  out.length = at + length;
}
