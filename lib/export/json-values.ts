// Prints a vector's values as JSON, a column at a time. The "json" value mode defines the result, and its reader serves
// any type. The common types have shortcuts.
import { quoteStrings } from "../../ffi/bytes.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import { isTuple, JSON_TYPE, structOf, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import type { Slice } from "../codecs/slice.ts";
import { codecOf } from "../codecs/table.ts";
import { distinctNames } from "../names.ts";
import { StringColumn } from "../vectors/strings.ts";
import { joinLists, recordJoiner } from "./json-record.ts";
import {
  findCommas,
  MAX_CELL_BYTES,
  printBooleans,
  printDecimals,
  printIntegers,
  printTimestamps,
  readLongs,
} from "./json-scalars.ts";
import { COMMA, endRow, forStringify, makeRoom, writeUtf8, writeValue } from "./json-text.ts";

// Fills an empty column with each row's JSON and a comma. It returns false if it cannot print one of these values.
type Print = (printed: StringColumn, slice: Slice) => boolean | void;

/** Gives each row's JSON, followed by a comma. The result is valid until the next call. */
export type Printer = (slice: Slice) => StringColumn;

/** The printer for a column of this type, NULLs included. */
export function columnPrinter(spec: TypeSpec): Printer {
  const printed = new StringColumn(), shortcut = shortcutFor(spec);
  let general: Print | undefined;
  return (slice) => {
    printed.clear(slice.length);
    if (!shortcut || shortcut(printed, slice) === false) (general ??= decoded(spec))(printed, slice);
    printed.text.length = printed.offsets[slice.length];
    makeRoom(printed.text, 0);
    return printed;
  };
}

function shortcutFor(spec: TypeSpec): Print | undefined {
  switch (spec.id) {
    case TypeId.BOOLEAN:
      return ({ text, offsets }, slice) => {
        const view = makeRoom(text, slice.length * MAX_CELL_BYTES);
        printBooleans(view, offsets, slice.length, slice.mask, new DataView(slice.buffer(1)));
      };
    case TypeId.TINYINT:
    case TypeId.SMALLINT:
    case TypeId.INTEGER:
    case TypeId.BIGINT:
    case TypeId.UTINYINT:
    case TypeId.USMALLINT:
    case TypeId.UINTEGER:
    case TypeId.UBIGINT:
      return fromNumbers(spec, printIntegers, undefined);
    case TypeId.FLOAT:
    case TypeId.DOUBLE:
      return floats(spec);
    case TypeId.DECIMAL:
      return spec.width! <= 18 && spec.scale! <= 9 ? fromNumbers(spec, printDecimals, spec.scale!) : undefined;
    case TypeId.TIMESTAMP:
    case TypeId.TIMESTAMP_TZ:
      return fromNumbers(spec, printTimestamps, spec.id === TypeId.TIMESTAMP_TZ);
    case TypeId.VARCHAR:
      return spec.alias === JSON_TYPE.alias ? undefined : texts();
    case TypeId.LIST:
      return sequences(spec.children![0]);
    case TypeId.ARRAY:
      return sequences(spec.children![0], spec.size);
    case TypeId.MAP:
      return sequences(structOf(["key", "value"], spec.children!));
    case TypeId.STRUCT:
      return spec.children!.length > 0 ? structs(spec) : undefined;
  }
}

function endWrittenRow({ text, offsets }: StringColumn, row: number): void {
  text.length = endRow(makeRoom(text, 1), offsets, row, text.length);
}

function decoded(spec: TypeSpec): Print {
  const read = codecOf(spec).reader("json");
  return (printed, slice) => {
    const values = read(slice);
    for (let row = 0; row < slice.length; row++) {
      writeValue(printed.text, values[row]);
      endWrittenRow(printed, row);
    }
  };
}

// Copies a slice's stored numbers into one type of array, whatever the column's, which keeps the loops over them fast.
// Gives `undefined` if a 64-bit integer is not safe.
function numberReader(spec: TypeSpec): (slice: Slice) => Float64Array | undefined {
  const { array, width } = codecOf(spec).storage!, areLongs = width === 8 && spec.id !== TypeId.DOUBLE;
  let values = new Float64Array(0);
  return (slice) => {
    const { length, mask } = slice;
    if (values.length < length) values = new Float64Array(length);
    if (!areLongs) values.set(slice.numbers(array) as ArrayLike<number>);
    else if (!readLongs(values, length, mask, new DataView(slice.buffer(8)), spec.id !== TypeId.UBIGINT)) return;
    return values;
  };
}

function fromNumbers<Option>(
  spec: TypeSpec,
  loop: (...args: [...Parameters<typeof printIntegers>, Option]) => boolean,
  option: Option,
): Print {
  const read = numberReader(spec);
  return ({ text, offsets }, slice) => {
    const values = read(slice), { length, mask } = slice;
    return values !== undefined && loop(makeRoom(text, length * MAX_CELL_BYTES), offsets, length, mask, values, option);
  };
}

// Printing many numbers in one call of JSON.stringify takes half as long as making a string of each.
const FLOATS_AT_ONCE = 2048;

function floatsText(values: Float64Array, mask: Uint8Array | null, first: number, end: number): string {
  const numbers: unknown[] = [];
  for (let row = first; row < end; row++) numbers.push(isValid(mask, row) ? forStringify(values[row]) : null);
  return JSON.stringify(numbers).slice(1);
}

function floats(spec: TypeSpec): Print {
  const read = numberReader(spec);
  return ({ text, offsets }, slice) => {
    const values = read(slice)!;
    for (let first = 0; first < slice.length; first += FLOATS_AT_ONCE) {
      const end = Math.min(first + FLOATS_AT_ONCE, slice.length);
      text.text(floatsText(values, slice.mask, first, end));
      const view = makeRoom(text, 0);
      view.setUint8(text.length - 1, COMMA);
      findCommas(view, offsets, first, end);
    }
  };
}

function texts(): Print {
  const strings = new StringColumn();
  return (printed, slice) => {
    const { length, mask } = slice, cells = strings.measure(slice);
    makeRoom(printed.text, strings.offsets[length] + length * 5);
    if (quoteStrings(cells, mask, printed.offsets, printed.text.bytes)) return;
    const { text, offsets } = strings.load(slice);
    for (let row = 0; row < length; row++) {
      if (isValid(mask, row)) writeUtf8(printed.text, text, offsets[row], offsets[row + 1]);
      else printed.text.ascii("null");
      endWrittenRow(printed, row);
    }
  };
}

// `size` is an ARRAY's length.
function sequences(item: TypeSpec, size?: number): Print {
  const printItems = columnPrinter(item);
  return (printed, slice) => {
    const { items, counts } = size === undefined ? slice.listItems() : slice.arrayItems(size);
    joinLists(printed, counts, slice.mask, printItems(items));
  };
}

function structs(spec: TypeSpec): Print {
  const printers = spec.children!.map(columnPrinter);
  const join = recordJoiner(isTuple(spec) ? undefined : distinctNames(spec.names!), printers.length);
  return ({ text, offsets }, slice) => {
    join(text, offsets, slice.length, slice.mask, printers.map((print, index) => print(slice.field(index))));
  };
}
