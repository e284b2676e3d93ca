// The Arrow type for each scalar type, and how a vector becomes that type's buffers. DuckDB's own conversion is not
// used: it silently changes some values, depends on settings, and leaves old memory in the slots of NULLs.
import { decimalBytes, readInt128, readInt64AsNumber, readWord, writeWord } from "../../../ffi/layout/integers.ts";
import { readTimeTz } from "../../../ffi/layout/time.ts";
import { isValid } from "../../../ffi/layout/validity.ts";
import { enumBytes, TypeId, type TypeSpec } from "../../../ffi/type-spec.ts";
import { clockText } from "../../codecs/calendar.ts";
import type { Slice } from "../../codecs/slice.ts";
import { codecOf } from "../../codecs/table.ts";
import { Unreadable } from "../../errors.ts";
import { StringColumn } from "../../vectors/strings.ts";
import { Arrow } from "../type-ids.ts";
import type { ArrowBatch } from "./batch.ts";
import { type ArrowType, unrepresentable } from "./field.ts";
import { int16, int32, int64, int8, type Table, table } from "./flatbuffers.ts";

/** The labels of each ENUM met so far. A dictionary's id is its index. */
export type Dictionaries = (readonly string[])[];

// The units and precisions of Schema.fbs.
const SECOND = 0, MILLISECOND = 1, MICROSECOND = 2, NANOSECOND = 3;
const SINGLE = 1, DOUBLE = 2, DAY = 0, MONTH_DAY_NANO = 2;

/** The Arrow type for a DuckDB type that has no children. Throws `Unreadable` if there is none. */
export function scalarType(spec: TypeSpec, dictionaries: Dictionaries): ArrowType {
  switch (spec.id) {
    case TypeId.SQLNULL:
      return { tag: Arrow.NULL, write: (batch, { length }) => batch.nodes.push(length, length) };
    case TypeId.BOOLEAN:
      return { tag: Arrow.BOOL, write: writeBooleans };
    case TypeId.TINYINT:
    case TypeId.SMALLINT:
    case TypeId.INTEGER:
    case TypeId.BIGINT:
      return integer(codecOf(spec).storage!.width, true);
    case TypeId.UTINYINT:
    case TypeId.USMALLINT:
    case TypeId.UINTEGER:
    case TypeId.UBIGINT:
      return integer(codecOf(spec).storage!.width, false);
    case TypeId.FLOAT:
      return fixed(Arrow.FLOAT, table(int16(SINGLE)), 4);
    case TypeId.DOUBLE:
      return fixed(Arrow.FLOAT, table(int16(DOUBLE)), 8);
    case TypeId.DECIMAL:
      return decimal(spec.width!, spec.scale!);
    // The type of sum() over integers, so it has to stay a number.
    case TypeId.HUGEINT:
      return fixed(Arrow.DECIMAL, table(int32(38), int32(0), int32(128)), 16, checkHugeint);
    case TypeId.DATE:
      return fixed(Arrow.DATE, table(int16(DAY)), 4, checkDate);
    case TypeId.TIME:
      return time(MICROSECOND, 86_400e6);
    case TypeId.TIME_NS:
      return time(NANOSECOND, 86_400e9);
    case TypeId.TIMESTAMP_S:
      return timestamp(SECOND);
    case TypeId.TIMESTAMP_MS:
      return timestamp(MILLISECOND);
    case TypeId.TIMESTAMP:
      return timestamp(MICROSECOND);
    case TypeId.TIMESTAMP_NS:
      return timestamp(NANOSECOND);
    case TypeId.TIMESTAMP_TZ:
      return timestamp(MICROSECOND, "UTC");
    case TypeId.TIMESTAMP_TZ_NS:
      return timestamp(NANOSECOND, "UTC");
    case TypeId.INTERVAL:
      return fixed(Arrow.INTERVAL, table(int16(MONTH_DAY_NANO)), 16, convertInterval);
    case TypeId.VARCHAR:
      return { tag: Arrow.UTF8, write: stringWriter() };
    case TypeId.BLOB:
      return { tag: Arrow.BINARY, write: stringWriter() };
    case TypeId.GEOMETRY:
      return { tag: Arrow.BINARY, write: stringWriter(), metadata: geoArrow(spec.crs) };
    case TypeId.UUID:
    case TypeId.BIT:
    case TypeId.BIGNUM:
    case TypeId.UHUGEINT:
      return asText(spec);
    case TypeId.TIME_TZ:
      return { tag: Arrow.UTF8, write: (batch, slice) => batch.addTexts(timeTzTexts(slice), slice.mask) };
    case TypeId.ENUM:
      return enumeration(spec.names!, dictionaries);
    default:
      throw new Unreadable(`Arrow has no type for ${codecOf(spec).sql()}. Cast it to JSON or VARCHAR in SQL.`);
  }
}

// A type whose cells are copied. `visit` checks or converts each copy that is not NULL.
function fixed(
  tag: number,
  parameters: Table,
  width: number,
  visit?: (cells: DataView, at: number) => void,
): ArrowType {
  return {
    tag,
    parameters,
    write(batch, slice): void {
      const { length, mask } = slice, { body } = batch;
      batch.startArray(length, mask);
      const start = body.length;
      batch.addBuffer(() => body.append(new Uint8Array(slice.buffer(width))));
      if (!mask && !visit) return;
      const { bytes, view } = body;
      for (let row = 0, at = start; row < length; row++, at += width) {
        if (isValid(mask, row)) visit?.(view, at);
        else for (let index = 0; index < width; index++) bytes[at + index] = 0;
      }
    },
  };
}

function integer(width: number, signed: boolean): ArrowType {
  return fixed(Arrow.INT, table(int32(width * 8), int8(signed)), width);
}

function writeBooleans(batch: ArrowBatch, slice: Slice): void {
  const { length, mask } = slice, cells = new Uint8Array(slice.buffer(1));
  batch.startArray(length, mask);
  const start = batch.addZeros(length + 7 >> 3).byteOffset, { bytes } = batch.body;
  for (let row = 0; row < length; row++) {
    if (cells[row] !== 0 && isValid(mask, row)) bytes[start + (row >> 3)] |= 1 << (row & 7);
  }
}

// Always 128 bits wide, which is the one width that every reader knows.
function decimal(digits: number, scale: number): ArrowType {
  const width = decimalBytes(digits), parameters = table(int32(digits), int32(scale), int32(128));
  if (width === 16) return fixed(Arrow.DECIMAL, parameters, width);
  return {
    tag: Arrow.DECIMAL,
    parameters,
    write(batch, slice): void {
      const { length, mask } = slice, cells = new DataView(slice.buffer(width));
      batch.startArray(length, mask);
      const wide = batch.addZeros(length * 16);
      for (let row = 0; row < length; row++) {
        if (!isValid(mask, row)) continue;
        const low = width === 2 ? cells.getInt16(row * 2, true) : cells.getInt32(row * width, true);
        const high = width === 8 ? cells.getInt32(row * 8 + 4, true) : low >> 31;
        wide.setInt32(row * 16, low, true);
        wide.setInt32(row * 16 + 4, high, true);
        writeWord(wide, row * 16 + 8, high >> 31);
      }
    },
  };
}

function checkHugeint(cells: DataView, at: number): void {
  // Below 2^126 a value has at most 38 digits.
  if (Math.abs(cells.getInt32(at + 12, true)) < 2 ** 30) return;
  const value = readInt128(cells, at);
  if (value >= 10n ** 38n || value <= -(10n ** 38n)) throw unrepresentable(`${value}, which has more than 38 digits`);
}

const infinite = (what: string): Unreadable =>
  new Unreadable(`Arrow has no infinite ${what}. Cast the column to VARCHAR in SQL, or filter it with isfinite().`);

function checkDate(cells: DataView, at: number): void {
  if (Math.abs(cells.getInt32(at, true)) === 2 ** 31 - 1) throw infinite("date");
}

function checkTimestamp(cells: DataView, at: number): void {
  if (Math.abs(cells.getInt32(at + 4, true)) < 2 ** 31 - 1) return;
  const ticks = cells.getBigInt64(at, true);
  if ((ticks < 0n ? -ticks : ticks) === 2n ** 63n - 1n) throw infinite("timestamp");
}

function timestamp(unit: number, zone?: string): ArrowType {
  return fixed(Arrow.TIMESTAMP, table(int16(unit), zone), 8, checkTimestamp);
}

function time(unit: number, ticksPerDay: number): ArrowType {
  return fixed(Arrow.TIME, table(int16(unit), int32(64)), 8, (cells, at) => {
    if (readWord(cells, at) >= ticksPerDay) throw unrepresentable("the time 24:00:00");
  });
}

// Both have months, days and a 64-bit time, which Arrow counts in nanoseconds.
function convertInterval(cells: DataView, at: number): void {
  const near = readInt64AsNumber(cells, at + 8) * 1000;
  if (Number.isSafeInteger(near)) return writeWord(cells, at + 8, near);
  const nanos = cells.getBigInt64(at + 8, true) * 1000n;
  if (BigInt.asIntN(64, nanos) !== nanos) throw unrepresentable("an interval whose time part is over 2,562,047 hours");
  cells.setBigInt64(at + 8, nanos, true);
}

function stringWriter(): ArrowType["write"] {
  const strings = new StringColumn();
  return (batch, slice) => {
    batch.startArray(slice.length, slice.mask);
    strings.measure(slice);
    batch.addOffsets(strings.offsets.subarray(0, slice.length + 1));
    batch.addBuffer((body) => strings.load(slice, body));
  };
}

function geoArrow(crs: string | undefined): Record<string, string> {
  return {
    "ARROW:extension:name": "geoarrow.wkb",
    "ARROW:extension:metadata": JSON.stringify({ crs: crs || undefined }),
  };
}

// For the types whose exact value prints as DuckDB prints it.
function asText(spec: TypeSpec): ArrowType {
  const read = codecOf(spec).reader("exact");
  return {
    tag: Arrow.UTF8,
    write: (batch, slice) =>
      batch.addTexts(Array.from(read(slice), (value) => value === null ? null : String(value)), slice.mask),
  };
}

function timeTzTexts(slice: Slice): (string | null)[] {
  const cells = new DataView(slice.buffer(8));
  return Array.from({ length: slice.length }, (_, row) => {
    if (!isValid(slice.mask, row)) return null;
    const { micros, offsetSeconds } = readTimeTz(cells, row * 8);
    const offset = clockText(Math.abs(offsetSeconds) * 1e9).replace(/(:00)+$/, "");
    return clockText(micros * 1000) + (offsetSeconds < 0 ? "-" : "+") + offset;
  });
}

function enumeration(labels: readonly string[], dictionaries: Dictionaries): ArrowType {
  const { parameters, write } = integer(enumBytes(labels.length), false);
  return { tag: Arrow.UTF8, dictionary: table(int64(dictionaries.push(labels) - 1), parameters), write };
}
