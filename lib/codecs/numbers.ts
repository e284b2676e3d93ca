// BOOLEAN, the integers and the floats.
import { isNumberItem, numbersValue } from "../../ffi/handles/value.ts";
import { readInt128, readInt64AsNumber, readUint128, readWord } from "../../ffi/layout/integers.ts";
import { writeInt128, writeWord } from "../../ffi/layout/integers.ts";
import { TypeId } from "../../ffi/type-spec.ts";
import { Unreadable } from "../errors.ts";
import { compileShared } from "../generate.ts";
import { Decimal } from "../values/decimal.ts";
import type { Direct } from "./builder.ts";
import type { Cells, Family, NumberArray, NumberArrayType } from "./codec.ts";
import { isExact, type Reader, type ReadMode, storedAs, TWO_WORDS } from "./codec.ts";
import { type CellFormat, eachCell, eachNumber, FixedBuilder, fixedCodec } from "./fixed.ts";

// BigInt() takes quadratic time, and throws for very long text.
const INTEGER_TEXT = /^(0|-?[1-9]\d{0,99999})$/;

type Expand = (numbers: NumberArray, mask: Uint8Array | null) => unknown[];

// `cell` is the source that turns `numbers[row]` into a value.
function expander(array: NumberArrayType, cell: string): Expand {
  return compileShared(
    array.name,
    "numbers, mask",
    `const values = new Array(numbers.length);
    for (let row = 0; row < numbers.length; row++) {
      values[row] = mask === null || mask[row >> 3] >> (row & 7) & 1 ? ${cell} : null;
    }
    return values;`,
  );
}

function storedNumbers(array: NumberArrayType): Reader<Cells> {
  let expand: Expand | undefined;
  return (cells) => {
    const numbers = cells.numbers(array);
    return cells.mask ? (expand ??= expander(array, "numbers[row]"))(numbers, cells.mask) : numbers;
  };
}

function mappedNumbers(array: NumberArrayType, cell: string): Reader<Cells> {
  const expand = expander(array, cell);
  return (cells) => expand(cells.numbers(array), cells.mask);
}

// Each common type has a builder of its own, so that its `set` stays small enough to inline and sees one shape.
class NumberBuilder extends FixedBuilder {
  override setMany(row: number, values: ArrayLike<unknown>, from: number, count: number): void {
    const { array, width } = this.codec.storage!;
    if (!(values instanceof array) || from + count > values.length) return super.setMany(row, values, from, count);
    const bytes = new Uint8Array(values.buffer, values.byteOffset + from * width, count * width);
    new Uint8Array(this.data.buffer).set(bytes, row * width);
    if (this.hasNulls) this.nulls.fill(0, row, row + count);
  }

  override toSequence(first: number, count: number, fixed: boolean): number {
    const { spec, storage } = this.codec;
    if (this.hasNulls || !isNumberItem(spec)) return super.toSequence(first, count, fixed);
    const { width } = storage!;
    return numbersValue(spec, new Uint8Array(this.data.buffer, first * width, count * width), count, fixed);
  }
}

class IntegerBuilder extends NumberBuilder {
  override get direct(): Direct {
    return { test: 'typeof value === "number" && (value | 0) === value', cells: new Int32Array(this.data.buffer) };
  }

  override set(row: number, value: unknown): void {
    if (typeof value !== "number" || (value | 0) !== value || this.hasNulls && this.nulls[row] !== 0) {
      return super.set(row, value);
    }
    this.data.setInt32(row * 4, value, true);
  }
}

class BigintBuilder extends NumberBuilder {
  override set(row: number, value: unknown): void {
    if (typeof value !== "bigint" || BigInt.asIntN(64, value) !== value || this.hasNulls && this.nulls[row] !== 0) {
      return super.set(row, value);
    }
    this.data.setBigInt64(row * 8, value, true);
  }
}

class FloatBuilder extends NumberBuilder {
  protected override identify(row: number): string {
    // As text, the two zeros are one value and so are all NaNs, as they are to the engine.
    return String(
      this.codec.storage!.width === 4 ? this.data.getFloat32(row * 4, true) : this.data.getFloat64(row * 8, true),
    );
  }
}

class DoubleBuilder extends FloatBuilder {
  override get direct(): Direct {
    return { test: 'typeof value === "number"', cells: new Float64Array(this.data.buffer) };
  }

  override set(row: number, value: unknown): void {
    if (typeof value !== "number" || this.hasNulls && this.nulls[row] !== 0) return super.set(row, value);
    this.data.setFloat64(row * 8, value, true);
  }
}

class BooleanBuilder extends FixedBuilder {
  override set(row: number, value: unknown): void {
    if (typeof value !== "boolean" || this.hasNulls && this.nulls[row] !== 0) return super.set(row, value);
    this.data.setUint8(row, value ? 1 : 0);
  }
}

/** Whether a value is a whole number or a bigint. */
export function isWhole(value: unknown): value is number | bigint {
  return typeof value === "bigint" || Number.isInteger(value);
}

/**
 * The integer in a text or in a Decimal with no fraction digits, which is how exports give large ones. An `exact`
 * builder takes neither: it is for a parameter that is not stored, whose own type may decide the result's.
 */
export function exportedInteger(value: unknown, exact: boolean): bigint | undefined {
  if (exact) return undefined;
  if (typeof value === "string") return INTEGER_TEXT.test(value) ? BigInt(value) : undefined;
  return value instanceof Decimal && value.scale === 0 ? value.unscaled : undefined;
}

/** An integer that may not fit a number, in the plain or json value mode. */
export function narrowInteger(value: bigint, mode: ReadMode): number | string {
  if (value >= Number.MIN_SAFE_INTEGER && value <= Number.MAX_SAFE_INTEGER) return Number(value);
  if (mode === "json") return String(value);
  throw new Unreadable(`${value} is past 2^53, where a number loses digits. Use valueMode "exact" or "json".`);
}

function integerEncoder(bits: number, signed: boolean): CellFormat["encode"] {
  // Powers of two are exact as numbers, and compare exactly with bigints.
  const [min, limit] = signed ? [-(2 ** (bits - 1)), 2 ** (bits - 1)] : [0, 2 ** bits];
  const hint = `a whole number from ${BigInt(min)} to ${BigInt(limit) - 1n}`;
  return (data, at, given, exact) => {
    const value = isWhole(given) ? given : exportedInteger(given, exact);
    if (value === undefined || value < min || value >= limit) return hint;
    if (bits === 8) data.setUint8(at, Number(value));
    else if (bits === 16) data.setUint16(at, Number(value), true);
    else if (bits === 32) data.setUint32(at, Number(value), true);
    else if (bits === 128) writeInt128(data, at, BigInt(value));
    else if (Number.isSafeInteger(value)) writeWord(data, at, value as number);
    else data.setBigUint64(at, BigInt(value), true);
  };
}

function smallInteger(sql: string, array: NumberArrayType, builder = NumberBuilder): Family {
  return (spec) =>
    fixedCodec(spec, {
      sql,
      storage: storedAs(array),
      reader: () => storedNumbers(array),
      encode: integerEncoder(array.BYTES_PER_ELEMENT * 8, !sql.startsWith("U")),
      builder,
    });
}

function narrowing(width: number, mode: ReadMode, decode: (data: DataView, at: number) => unknown): Reader<Cells> {
  return mode === "json" ? eachCell(width, decode) : eachNumber(width, decode as () => number);
}

function integer64(sql: string, signed: boolean): Family {
  const array = signed ? BigInt64Array : BigUint64Array;
  const approximate = signed ? readInt64AsNumber : readWord;
  return (spec) =>
    fixedCodec(spec, {
      sql,
      storage: storedAs(array),
      reader: (mode) =>
        isExact(mode) ? storedNumbers(array) : narrowing(8, mode, (data, at) => {
          const value = approximate(data, at);
          if (Number.isSafeInteger(value)) return value;
          return narrowInteger(signed ? data.getBigInt64(at, true) : data.getBigUint64(at, true), mode);
        }),
      encode: integerEncoder(64, signed),
      builder: signed ? BigintBuilder : NumberBuilder,
    });
}

function integer128(sql: string, signed: boolean): Family {
  const read = signed ? readInt128 : readUint128;
  return (spec) =>
    fixedCodec(spec, {
      sql,
      storage: TWO_WORDS,
      reader: (mode) =>
        isExact(mode) ? eachCell(16, read) : narrowing(16, mode, (data, at) => narrowInteger(read(data, at), mode)),
      encode: integerEncoder(128, signed),
    });
}

function float(sql: string, array: NumberArrayType, builder: typeof FixedBuilder): Family {
  return (spec) =>
    fixedCodec(spec, {
      sql,
      storage: storedAs(array),
      reader: (mode) =>
        mode === "json"
          ? mappedNumbers(array, "(Number.isFinite(numbers[row]) ? numbers[row] : String(numbers[row]))")
          : storedNumbers(array),
      encode(data, at, value, exact): string | void {
        // JSON has no other way to write these.
        if (!exact && (value === "NaN" || value === "Infinity" || value === "-Infinity")) value = Number(value);
        if (typeof value !== "number") return "a number";
        if (array === Float64Array) return data.setFloat64(at, value, true);
        const rounded = Math.fround(value);
        if (Number.isFinite(value) && !Number.isFinite(rounded)) return "a number within ±3.4e38";
        if (exact && !Object.is(rounded, value)) return "a number that 32 bits hold exactly";
        data.setFloat32(at, value, true);
      },
      builder,
    });
}

const boolean: Family = (spec) =>
  fixedCodec(spec, {
    sql: "BOOLEAN",
    storage: storedAs(Uint8Array),
    reader: () => mappedNumbers(Uint8Array, "numbers[row] !== 0"),
    encode: (data, at, value) => typeof value === "boolean" ? data.setUint8(at, Number(value)) : "true or false",
    isValue: (data, at) => data.getUint8(at) <= 1,
    builder: BooleanBuilder,
  });

// The type of a bare NULL, which the engine stores as an INTEGER.
const sqlNull: Family = (spec) =>
  fixedCodec(spec, {
    sql: '"NULL"',
    storage: storedAs(Int32Array),
    reader: () => (cells) => new Array(cells.length).fill(null),
    encode: () => "null",
  });

/** The families of this file, by type id. */
export const NUMBERS: Record<number, Family> = {
  [TypeId.BOOLEAN]: boolean,
  [TypeId.TINYINT]: smallInteger("TINYINT", Int8Array),
  [TypeId.SMALLINT]: smallInteger("SMALLINT", Int16Array),
  [TypeId.INTEGER]: smallInteger("INTEGER", Int32Array, IntegerBuilder),
  [TypeId.UTINYINT]: smallInteger("UTINYINT", Uint8Array),
  [TypeId.USMALLINT]: smallInteger("USMALLINT", Uint16Array),
  [TypeId.UINTEGER]: smallInteger("UINTEGER", Uint32Array),
  [TypeId.BIGINT]: integer64("BIGINT", true),
  [TypeId.UBIGINT]: integer64("UBIGINT", false),
  [TypeId.HUGEINT]: integer128("HUGEINT", true),
  [TypeId.UHUGEINT]: integer128("UHUGEINT", false),
  [TypeId.FLOAT]: float("FLOAT", Float32Array, FloatBuilder),
  [TypeId.DOUBLE]: float("DOUBLE", Float64Array, DoubleBuilder),
  [TypeId.SQLNULL]: sqlNull,
};
