// Prints the common scalar types as JSON from their stored form, which makes no JavaScript value for each cell.
// Each loop prints `count` rows into `view`, each followed by a comma, and notes in `offsets` where they end. One that
// returns false has met a value outside its range. The loops take only numbers and typed arrays: V8 drops optimized
// code that refers to a closure or a class's instances once those are collected, which is after every export.
import { readInt64AsNumber } from "../../ffi/layout/integers.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import { isoDate } from "../codecs/calendar.ts";
import { endRow, fourDigits, MINUS, POINT, putBytes, putDigits, putInteger, putNull, QUOTE } from "./json-text.ts";

type Mask = Uint8Array | null;

/** The most bytes that a row of fixed width takes, with its comma. */
export const MAX_CELL_BYTES = 32;

const TRUE = 0x65757274, FALS = 0x736c6166, E = 0x65, COLON = 0x3a, ZERO = 0x30, Z = 0x5a;

export function printBooleans(view: DataView, offsets: Int32Array, count: number, mask: Mask, cells: DataView): true {
  for (let row = 0, at = 0; row < count; row++) {
    const truth = cells.getUint8(row) !== 0;
    view.setInt32(at, truth ? TRUE : FALS, true);
    view.setUint8(at + 4, E);
    at = endRow(view, offsets, row, isValid(mask, row) ? at + (truth ? 4 : 5) : putNull(view, at));
  }
  return true;
}

/** Reads 64-bit integers as numbers. False if one is not safe. */
export function readLongs(values: Float64Array, count: number, mask: Mask, cells: DataView, signed: boolean): boolean {
  for (let row = 0; row < count; row++) {
    const value = values[row] = readInt64AsNumber(cells, row * 8);
    if ((Math.abs(value) >= 2 ** 53 || value < 0 && !signed) && isValid(mask, row)) return false;
  }
  return true;
}

export function printIntegers(
  view: DataView,
  offsets: Int32Array,
  count: number,
  mask: Mask,
  values: Float64Array,
): true {
  for (let row = 0, at = 0; row < count; row++) {
    at = endRow(view, offsets, row, isValid(mask, row) ? putInteger(view, at, values[row]) : putNull(view, at));
  }
  return true;
}

function putDecimal(view: DataView, at: number, unscaled: number, scale: number, unit: number): number {
  const fraction = Math.abs(unscaled) % unit;
  view.setUint8(at++, QUOTE);
  if (unscaled < 0) view.setUint8(at++, MINUS);
  at = putInteger(view, at, (Math.abs(unscaled) - fraction) / unit);
  if (scale > 0) {
    view.setUint8(at, POINT);
    at = putDigits(view, at + 1, fraction, scale);
  }
  view.setUint8(at, QUOTE);
  return at + 1;
}

/** For a scale of at most 9. */
export function printDecimals(
  view: DataView,
  offsets: Int32Array,
  count: number,
  mask: Mask,
  unscaled: Float64Array,
  scale: number,
): true {
  const unit = 10 ** scale;
  for (let row = 0, at = 0; row < count; row++) {
    at = isValid(mask, row) ? putDecimal(view, at, unscaled[row], scale, unit) : putNull(view, at);
    at = endRow(view, offsets, row, at);
  }
  return true;
}

const DAY_MICROS = 86_400e6;

// Puts "T01:02:03.5", and returns where it ends.
function putTimeOfDay(view: DataView, at: number, micros: number): number {
  const seconds = Math.floor(micros / 1e6) | 0, fraction = micros - seconds * 1e6 | 0;
  const minutes = seconds / 60 | 0, hours = minutes / 60 | 0;
  const clock = fourDigits(hours * 100 + minutes - hours * 60), rest = fourDigits((seconds - minutes * 60) * 100);
  view.setInt32(at, 0x54 | (clock & 0xffff) << 8 | COLON << 24, true);
  view.setInt32(at + 4, clock >> 16 | COLON << 16, true);
  view.setInt32(at + 7, rest & 0xffff | POINT << 16, true);
  if (fraction === 0) return at + 9;
  const high = fraction / 100 | 0;
  view.setInt32(at + 10, fourDigits(high), true);
  view.setInt16(at + 14, fourDigits(fraction - high * 100) >> 16, true);
  for (at += 16; view.getUint8(at - 1) === ZERO;) at--;
  return at;
}

/** For microseconds within 142 years of 1970: there the arithmetic on numbers is exact. */
export function printTimestamps(
  view: DataView,
  offsets: Int32Array,
  count: number,
  mask: Mask,
  micros: Float64Array,
  zoned: boolean,
): boolean {
  // Where the latest date was printed, to be copied while it repeats.
  let lastDays = 2 ** 30, lastDate = 0;
  for (let row = 0, at = 0; row < count; row++) {
    if (!isValid(mask, row)) {
      at = endRow(view, offsets, row, putNull(view, at));
      continue;
    }
    if (Math.abs(micros[row]) >= 2 ** 52) return false;
    const days = Math.floor(micros[row] / DAY_MICROS) | 0;
    view.setUint8(at++, QUOTE);
    if (days === lastDays) putBytes(view, at, view, lastDate, lastDate + 10);
    else {
      const date = isoDate(lastDays = days);
      for (let index = 0; index < 10; index++) view.setUint8(at + index, date.charCodeAt(index));
      lastDate = at;
    }
    at = putTimeOfDay(view, at + 10, micros[row] - days * DAY_MICROS);
    if (zoned) view.setUint8(at++, Z);
    view.setUint8(at, QUOTE);
    at = endRow(view, offsets, row, at + 1);
  }
  return true;
}

/** Notes where rows `first` to `end - 1` end, in text that has a comma after each and no other. */
export function findCommas(view: DataView, offsets: Int32Array, first: number, end: number): void {
  for (let row = first, at = offsets[first]; row < end;) {
    // Tests four bytes at once. The lowest bit that is set marks the first comma.
    const zeros = view.getInt32(at, true) ^ 0x2c2c2c2c, commas = zeros - 0x01010101 & ~zeros & 0x80808080;
    if (commas === 0) at += 4;
    else offsets[++row] = at += (31 - Math.clz32(commas & -commas) >> 3) + 1;
  }
}
