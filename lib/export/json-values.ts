// Writes a vector's values as JSON. The "json" value mode defines the result, and its reader serves any type. The
// common types have a shortcut from their stored form, which makes no JavaScript value for each cell.
import { decimalBytes, readInt64AsNumber, readWord } from "../../ffi/layout/integers.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import { JSON_TYPE, structOf, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { isoDate } from "../codecs/calendar.ts";
import type { Slice } from "../codecs/slice.ts";
import { codecOf } from "../codecs/table.ts";
import { distinctNames } from "../names.ts";
import { ByteWriter } from "./byte-writer.ts";
import { recordWriter, type WriteCell } from "./json-record.ts";
import { constant, fourDigits, isPlain, putDigits, QUOTE, writeConstant } from "./json-text.ts";
import { writeInteger, writeNumber, writePlain, writeUtf8, writeValue } from "./json-text.ts";
import { StringColumn } from "./strings.ts";

/** Prepares to write rows of a slice. The result is valid until the next call, and while the chunk is. */
export type ColumnWriter = (slice: Slice) => WriteCell;

const COMMA = 0x2c, OPEN_ARRAY = 0x5b, CLOSE_ARRAY = 0x5d, COLON = 0x3a, POINT = 0x2e;

/** The writer for a column of this type, NULLs included. */
export function columnWriter(out: ByteWriter, spec: TypeSpec): ColumnWriter {
  const prepare = valueWriter(out, spec);
  return (slice) => {
    const write = prepare(slice), { mask } = slice;
    return mask ? (row) => isValid(mask, row) ? write(row) : out.ascii("null") : write;
  };
}

function valueWriter(out: ByteWriter, spec: TypeSpec): ColumnWriter {
  switch (spec.id) {
    case TypeId.BOOLEAN:
      return booleans(out);
    case TypeId.TINYINT:
    case TypeId.SMALLINT:
    case TypeId.INTEGER:
    case TypeId.UTINYINT:
    case TypeId.USMALLINT:
    case TypeId.UINTEGER:
      return integers(out, spec);
    case TypeId.FLOAT:
    case TypeId.DOUBLE:
      return floats(out, spec);
    case TypeId.BIGINT:
    case TypeId.UBIGINT:
      return bigIntegers(out, spec);
    case TypeId.DECIMAL:
      return spec.width! <= 18 && spec.scale! <= 9 ? decimals(out, spec) : decoded(out, spec);
    case TypeId.TIMESTAMP:
    case TypeId.TIMESTAMP_TZ:
      return timestamps(out, spec);
    case TypeId.VARCHAR:
      return spec.alias === JSON_TYPE.alias ? decoded(out, spec) : texts(out);
    case TypeId.LIST:
      return sequences(out, spec.children![0]);
    case TypeId.ARRAY:
      return sequences(out, spec.children![0], spec.size);
    case TypeId.MAP:
      return sequences(out, structOf(["key", "value"], spec.children!));
    case TypeId.STRUCT:
      return structs(out, spec);
    default:
      return decoded(out, spec);
  }
}

// The shortcuts also fall back on this for unusual values, so the slice is decoded only when a row is asked for.
function decoded(out: ByteWriter, spec: TypeSpec): ColumnWriter {
  const read = codecOf(spec).reader("json");
  return (slice) => {
    let values: ArrayLike<unknown> | undefined;
    return (row) => writeValue(out, (values ??= read(slice))[row]);
  };
}

function booleans(out: ByteWriter): ColumnWriter {
  const [yes, no] = [constant("true"), constant("false")];
  return (slice) => {
    const cells = new Uint8Array(slice.buffer(1));
    return (row) => writeConstant(out, cells[row] ? yes : no);
  };
}

// Copies a slice's numbers into one type of array, whatever the column's, which keeps the code that reads them fast.
function numberReader(spec: TypeSpec): (slice: Slice) => Float64Array {
  const { array } = codecOf(spec).storage!;
  let values = new Float64Array(0);
  return (slice) => {
    if (values.length < slice.length) values = new Float64Array(slice.length);
    values.set(slice.numbers(array) as ArrayLike<number>);
    return values;
  };
}

function integers(out: ByteWriter, spec: TypeSpec): ColumnWriter {
  const read = numberReader(spec);
  return (slice) => {
    const values = read(slice);
    return (row) => writeInteger(out, values[row]);
  };
}

// Printing many numbers in one call of JSON.stringify takes half as long as making a string of each.
const FLOATS_AT_ONCE = 2048;
const MAX_NUMBER_LENGTH = 32;

function floats(out: ByteWriter, spec: TypeSpec): ColumnWriter {
  const read = numberReader(spec), printed = new ByteWriter();
  return (slice) => {
    const values = read(slice), { length, mask } = slice;
    // The first row that has not been printed, and where the text of the next row to be written starts.
    let end = 0, next = 0;
    function print(first: number): void {
      const numbers: number[] = [];
      for (end = first; end < length && numbers.length < FLOATS_AT_ONCE; end++) {
        if (isValid(mask, end) && values[end] !== 0 && Number.isFinite(values[end])) numbers.push(values[end]);
      }
      printed.length = 0;
      printed.text(JSON.stringify(numbers));
      printed.bytes[printed.length - 1] = COMMA;
      printed.reserve(4);
      next = 1;
    }
    return (row) => {
      if (values[row] === 0 || !Number.isFinite(values[row])) return writeNumber(out, values[row]);
      if (row >= end) print(row);
      const at = out.reserve(MAX_NUMBER_LENGTH), { view } = out, source = printed.view, start = next;
      // Copies four bytes at a time, up to the comma.
      for (let count = 0;; count += 4) {
        const word = source.getInt32(start + count, true), zeros = word ^ 0x2c2c2c2c;
        view.setInt32(at + count, word, true);
        const commas = zeros - 0x01010101 & ~zeros & 0x80808080;
        if (commas === 0) continue;
        count += 31 - Math.clz32(commas & -commas) >> 3;
        next = start + count + 1;
        out.length = at + count;
        return;
      }
    };
  };
}

function bigIntegers(out: ByteWriter, spec: TypeSpec): ColumnWriter {
  const fallback = decoded(out, spec), signed = spec.id === TypeId.BIGINT;
  return (slice) => {
    const cells = new DataView(slice.buffer(8)), writeDecoded = fallback(slice);
    return (row) => {
      const value = signed ? readInt64AsNumber(cells, row * 8) : readWord(cells, row * 8);
      if (Number.isSafeInteger(value)) writeInteger(out, value);
      else writeDecoded(row);
    };
  };
}

function decimals(out: ByteWriter, spec: TypeSpec): ColumnWriter {
  const fallback = decoded(out, spec), width = decimalBytes(spec.width!), scale = spec.scale!, unit = 10 ** scale;
  return (slice) => {
    const cells = new DataView(slice.buffer(width)), writeDecoded = fallback(slice);
    return (row) => {
      const at = row * width;
      const unscaled = width === 8
        ? readInt64AsNumber(cells, at)
        : width === 4
        ? cells.getInt32(at, true)
        : cells.getInt16(at, true);
      if (!Number.isSafeInteger(unscaled)) return writeDecoded(row);
      const fraction = Math.abs(unscaled) % unit;
      out.ascii(unscaled < 0 ? '"-' : '"');
      writeInteger(out, (Math.abs(unscaled) - fraction) / unit);
      if (scale > 0) {
        out.byte(POINT);
        const first = out.reserve(scale);
        putDigits(out.bytes, first, fraction, scale);
        out.length += scale;
      }
      out.byte(QUOTE);
    };
  };
}

const DAY_MICROS = 86_400e6;

// For the microsecond types, within 142 years of 1970: there the arithmetic on numbers is exact.
function timestamps(out: ByteWriter, spec: TypeSpec): ColumnWriter {
  const fallback = decoded(out, spec), zoned = spec.id === TypeId.TIMESTAMP_TZ;
  // The latest date, as "2024-02-29T" and a byte of padding.
  const date = new Int32Array(3), dateBytes = new Uint8Array(date.buffer);
  let lastDays = NaN;
  return (slice) => {
    const cells = new DataView(slice.buffer(8)), writeDecoded = fallback(slice);
    return (row) => {
      const micros = readInt64AsNumber(cells, row * 8);
      if (Math.abs(micros) >= 2 ** 52) return writeDecoded(row);
      const days = Math.floor(micros / DAY_MICROS), ofDay = micros - days * DAY_MICROS;
      const seconds = Math.floor(ofDay / 1e6) | 0, fraction = ofDay - seconds * 1e6 | 0;
      if (days !== lastDays) {
        lastDays = days;
        const text = `${isoDate(days)}T `;
        for (let index = 0; index < text.length; index++) dateBytes[index] = text.charCodeAt(index);
      }
      let at = out.reserve(30);
      const { view } = out, minutes = seconds / 60 | 0, hours = minutes / 60 | 0;
      const clock = fourDigits(hours * 100 + minutes - hours * 60), rest = fourDigits((seconds - minutes * 60) * 100);
      view.setUint8(at, QUOTE);
      view.setInt32(at + 1, date[0], true);
      view.setInt32(at + 5, date[1], true);
      view.setInt32(at + 9, date[2], true);
      view.setInt32(at + 12, clock & 0xffff | COLON << 16, true);
      view.setInt32(at + 15, clock >> 16 | COLON << 16, true);
      view.setInt32(at + 18, rest & 0xffff | POINT << 16, true);
      at += 20;
      if (fraction > 0) {
        const high = fraction / 100 | 0;
        view.setInt32(at + 1, fourDigits(high), true);
        view.setInt16(at + 5, fourDigits(fraction - high * 100) >> 16, true);
        for (at += 7; view.getUint8(at - 1) === 0x30;) at--;
      }
      if (zoned) view.setUint8(at++, 0x5a);
      view.setUint8(at, QUOTE);
      out.length = at + 1;
    };
  };
}

function texts(out: ByteWriter): ColumnWriter {
  const strings = new StringColumn();
  return (slice) => {
    const { text, offsets } = strings.load(slice);
    if (isPlain(text)) {
      const { view } = text;
      return (row) => writePlain(out, view, offsets[row], offsets[row + 1]);
    }
    return (row) => writeUtf8(out, text, offsets[row], offsets[row + 1]);
  };
}

// `size` is an ARRAY's length.
function sequences(out: ByteWriter, item: TypeSpec, size?: number): ColumnWriter {
  const prepareItems = columnWriter(out, item);
  return (slice) => {
    const { items, counts } = size === undefined ? slice.listItems() : slice.arrayItems(size);
    const writeItem = prepareItems(items);
    let next = 0;
    return (row) => {
      out.byte(OPEN_ARRAY);
      for (let index = 0; index < counts[row]; index++) {
        if (index > 0) out.byte(COMMA);
        writeItem(next++);
      }
      out.byte(CLOSE_ARRAY);
    };
  };
}

function structs(out: ByteWriter, { names, children }: TypeSpec): ColumnWriter {
  const fields = children!.map((child) => columnWriter(out, child));
  const unnamed = names!.every((name) => name === "");
  const writeRecord = recordWriter(out, unnamed ? undefined : distinctNames(names!), fields.length);
  return (slice) => {
    const cells = fields.map((prepare, index) => prepare(slice.field(index)));
    return (row) => writeRecord(cells, row);
  };
}
