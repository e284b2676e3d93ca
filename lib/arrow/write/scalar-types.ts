// The Arrow type for each scalar type, and how a vector becomes that type's buffers. DuckDB's own conversion is not
// used: it silently changes some values, depends on settings, and leaves old memory in the slots of NULLs.
import { decimalBytes, readInt128, readInt64AsNumber, readWord, writeWord } from "../../../ffi/layout/integers.ts";
import { isValid } from "../../../ffi/layout/validity.ts";
import { enumBytes, TypeId, type TypeSpec } from "../../../ffi/type-spec.ts";
import type { Reader } from "../../codecs/codec.ts";
import { eachCell } from "../../codecs/fixed.ts";
import type { Slice } from "../../codecs/slice.ts";
import { codecOf } from "../../codecs/table.ts";
import { timeTzText } from "../../codecs/times.ts";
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

const SCALARS: Record<number, (spec: TypeSpec, dictionaries: Dictionaries) => ArrowType> = {
  [TypeId.SQLNULL]: () => ({ tag: Arrow.NULL, write: (batch, { length }) => batch.nodes.push(length, length) }),
  [TypeId.BOOLEAN]: () => ({ tag: Arrow.BOOL, write: writeBooleans }),
  [TypeId.TINYINT]: () => integer(1, true),
  [TypeId.SMALLINT]: () => integer(2, true),
  [TypeId.INTEGER]: () => integer(4, true),
  [TypeId.BIGINT]: () => integer(8, true),
  [TypeId.UTINYINT]: () => integer(1, false),
  [TypeId.USMALLINT]: () => integer(2, false),
  [TypeId.UINTEGER]: () => integer(4, false),
  [TypeId.UBIGINT]: () => integer(8, false),
  [TypeId.FLOAT]: () => fixed(Arrow.FLOAT, table(int16(SINGLE)), 4),
  [TypeId.DOUBLE]: () => fixed(Arrow.FLOAT, table(int16(DOUBLE)), 8),
  [TypeId.DECIMAL]: ({ width, scale }) => decimal(width!, scale!),
  // The type of sum() over integers, so it has to stay a number.
  [TypeId.HUGEINT]: () => fixed(Arrow.DECIMAL, table(int32(38), int32(0), int32(128)), 16, checkHugeint),
  [TypeId.DATE]: () => fixed(Arrow.DATE, table(int16(DAY)), 4, checkDate),
  [TypeId.TIME]: () => time(MICROSECOND, 86_400e6),
  [TypeId.TIME_NS]: () => time(NANOSECOND, 86_400e9),
  [TypeId.TIMESTAMP_S]: () => timestamp(SECOND),
  [TypeId.TIMESTAMP_MS]: () => timestamp(MILLISECOND),
  [TypeId.TIMESTAMP]: () => timestamp(MICROSECOND),
  [TypeId.TIMESTAMP_NS]: () => timestamp(NANOSECOND),
  [TypeId.TIMESTAMP_TZ]: () => timestamp(MICROSECOND, "UTC"),
  [TypeId.TIMESTAMP_TZ_NS]: () => timestamp(NANOSECOND, "UTC"),
  [TypeId.INTERVAL]: () => fixed(Arrow.INTERVAL, table(int16(MONTH_DAY_NANO)), 16, convertInterval),
  [TypeId.VARCHAR]: () => ({ tag: Arrow.UTF8, write: stringWriter() }),
  [TypeId.BLOB]: () => ({ tag: Arrow.BINARY, write: stringWriter() }),
  [TypeId.GEOMETRY]: ({ crs }) => ({ tag: Arrow.BINARY, write: stringWriter(), metadata: geoArrow(crs) }),
  [TypeId.UUID]: asExactText,
  [TypeId.BIT]: asExactText,
  [TypeId.BIGNUM]: asExactText,
  [TypeId.UHUGEINT]: asExactText,
  [TypeId.TIME_TZ]: () => asText(eachCell(8, timeTzText)),
  [TypeId.ENUM]: ({ names }, dictionaries) => enumeration(names!, dictionaries),
};

/** The Arrow type for a DuckDB type that has no children. Throws `Unreadable` if there is none. */
export function scalarType(spec: TypeSpec, dictionaries: Dictionaries): ArrowType {
  if (spec.id in SCALARS) return SCALARS[spec.id](spec, dictionaries);
  throw new Unreadable(`Arrow has no type for ${codecOf(spec).sql()}. Cast it to JSON or VARCHAR in SQL.`);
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

function asText(read: Reader): ArrowType {
  return {
    tag: Arrow.UTF8,
    write: (batch, slice) =>
      batch.addTexts(Array.from(read(slice), (value) => value === null ? null : String(value)), slice.mask),
  };
}

// For the types whose exact value prints as DuckDB prints it.
function asExactText(spec: TypeSpec): ArrowType {
  return asText(codecOf(spec).reader("exact"));
}

function enumeration(labels: readonly string[], dictionaries: Dictionaries): ArrowType {
  const { parameters, write } = integer(enumBytes(labels.length), false);
  return { tag: Arrow.UTF8, dictionary: table(int64(dictionaries.push(labels) - 1), parameters), write };
}
