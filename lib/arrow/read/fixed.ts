// Arrow's types of fixed width: booleans, numbers, decimals, dates, times and intervals.
import { engine } from "../../../ffi/capabilities.ts";
import { decimalBytes, readInt64AsNumber, writeSigned } from "../../../ffi/layout/integers.ts";
import { writeInterval } from "../../../ffi/layout/time.ts";
import { simpleType, TypeId, type TypeSpec } from "../../../ffi/type-spec.ts";
import { grown } from "../../codecs/builder.ts";
import { DAY_MILLIS } from "../../codecs/calendar.ts";
import type { FixedBuilder } from "../../codecs/fixed.ts";
import { codecOf } from "../../codecs/table.ts";
import { InvalidValue } from "../../errors.ts";
import { type ArrowArray, type ArrowType, Damaged, isSigned } from "./arrays.ts";
import { ArrowColumn, copyBytes } from "./column.ts";

/** Turns the Arrow value at byte `at` of `from` into the engine's, at byte `into` of `to`. */
type Convert = (from: DataView, at: number, to: DataView, into: number) => void;

class FixedColumn extends ArrowColumn {
  protected bytes: Uint8Array = new Uint8Array(0);
  #data: DataView = new DataView(this.bytes.buffer);
  readonly #storage = codecOf(this.spec).storage!;
  // It knows which bit patterns are no values of the type.
  readonly #builder = codecOf(this.spec).builder(false) as FixedBuilder;

  /** Without `convert`, Arrow and the engine store the type alike. */
  constructor(type: TypeSpec | number, readonly arrowWidth: number, readonly convert?: Convert) {
    super(typeof type === "number" ? simpleType(type) : type);
  }

  override check(): void {
    const { rows, nulls } = this, builder = this.#builder;
    builder.reset();
    builder.reserve(rows);
    for (let row = 0; this.hasNulls && row < rows; row++) if (nulls[row] !== 0) builder.setNull(row);
    try {
      builder.setStored(new this.#storage.array(this.bytes.buffer), rows, nulls);
    } catch (error) {
      throw error instanceof InvalidValue ? outOfRange(error.value, this.spec) : error;
    }
  }

  override writeTo(vector: number): void {
    this.writeValues(vector);
  }

  protected override grow(capacity: number): void {
    this.bytes = grown(this.bytes, capacity * this.#storage.width);
    this.#data = new DataView(this.bytes.buffer);
  }

  protected override addValues(array: ArrowArray, start: number, end: number): void {
    const { arrowWidth, convert } = this, { width } = this.#storage;
    array.needBytes(end * arrowWidth);
    if (!convert) return copyBytes(array.values, start * width, end * width, this.bytes, this.rows * width);
    for (let row = start, into = this.rows * width; row < end; row++, into += width) {
      convert(array.data, row * arrowWidth, this.#data, into);
    }
  }

  protected override addNulls(): void {}

  protected override writeValues(vector: number): void {
    this.#builder.writeTo(vector, this.rows);
  }

  protected override identify(row: number): string {
    return this.#builder.identity(row);
  }
}

class BooleanColumn extends FixedColumn {
  protected override addValues(array: ArrowArray, start: number, end: number): void {
    const { values, firstBit } = array;
    array.needBytes(Math.ceil((firstBit + end) / 8));
    for (let bit = firstBit + start, row = this.rows; bit < firstBit + end; bit++) {
      this.bytes[row++] = values[bit >>> 3] >> (bit & 7) & 1;
    }
  }
}

const outOfRange = (value: unknown, spec: TypeSpec): InvalidValue =>
  new InvalidValue(value, codecOf(spec).sql(), "the stored number is outside its range");

function choose<T>(choices: Readonly<Record<number, T>>, key: number, what: string): T {
  if (typeof key === "number" && key in choices) return choices[key];
  throw new Damaged(`its type has the ${what} ${key}`);
}

/** Makes the column for a type. `stated` is the type that the user gave for it, if any. */
export type MakeColumn = (type: ArrowType, stated: TypeSpec | undefined) => ArrowColumn;

/** Bool. */
export const booleanColumn: MakeColumn = () => new BooleanColumn(TypeId.BOOLEAN, 0);

/** Int. */
export const integerColumn: MakeColumn = (type) => {
  const ids = isSigned(type)
    ? { 8: TypeId.TINYINT, 16: TypeId.SMALLINT, 32: TypeId.INTEGER, 64: TypeId.BIGINT }
    : { 8: TypeId.UTINYINT, 16: TypeId.USMALLINT, 32: TypeId.UINTEGER, 64: TypeId.UBIGINT };
  return new FixedColumn(choose<number>(ids, type.bitWidth, "bit width"), type.bitWidth / 8);
};

/** Float, of 16, 32 or 64 bits. */
export const floatColumn: MakeColumn = (type) => {
  const width = choose([2, 4, 8], type.precision, "precision");
  const widen: Convert = (from, at, to, into) => to.setFloat32(into, from.getFloat16(at, true), true);
  return new FixedColumn(width === 8 ? TypeId.DOUBLE : TypeId.FLOAT, width, width === 2 ? widen : undefined);
};

/** The bytes of an Arrow decimal. */
export const decimalWidth = (type: ArrowType): number =>
  choose({ 32: 4, 64: 8, 128: 16, 256: 32 }, type.bitWidth ?? 128, "bit width");

/** The scaled integer of an Arrow decimal. */
export function readDecimal(data: DataView, at: number, width: number): bigint {
  if (width === 4) return BigInt(data.getInt32(at, true));
  let value = data.getBigInt64(at + width - 8, true);
  for (let word = at + width - 16; word >= at; word -= 8) value = value << 64n | data.getBigUint64(word, true);
  return value;
}

/** Decimal, with a precision and scale that DECIMAL has. */
export const decimalColumn: MakeColumn = (type) => {
  const spec = { id: TypeId.DECIMAL, width: type.precision, scale: type.scale };
  const arrowWidth = decimalWidth(type), width = decimalBytes(type.precision), limit = 10n ** BigInt(type.precision);
  const resize: Convert = (from, at, to, into) => {
    const value = readDecimal(from, at, arrowWidth);
    if (value >= limit || value <= -limit) throw outOfRange(value, spec);
    writeSigned(to, into, width, value);
  };
  return new FixedColumn(spec, arrowWidth, arrowWidth === width ? undefined : resize);
};

// For each of Arrow's time units: seconds, milliseconds, microseconds, nanoseconds.
const NANOS_PER_TICK = [1_000_000_000n, 1_000_000n, 1000n, 1n];

// Nanoseconds that are no whole microsecond are cut only if the user stated the type.
function toMicros(unit: number, id: number, mayCut: boolean): (ticks: bigint) => bigint {
  const nanos = choose(NANOS_PER_TICK, unit, "time unit"), spec = simpleType(id);
  return (ticks) => {
    const total = ticks * nanos, rest = total % 1000n;
    if (rest !== 0n && !mayCut) {
      const advice = id === TypeId.INTERVAL
        ? "t.interval to cut"
        : `${engine.nanosecondInstants ? "t.timestampTzNs" : "t.timestampNs"} to keep them, or t.timestampTz to cut`;
      throw new InvalidValue(ticks, codecOf(spec).sql(), `it has nanoseconds; in \`columns\`, state ${advice} them`);
    }
    const micros = total / 1000n - (rest < 0n && id !== TypeId.INTERVAL ? 1n : 0n);
    if (BigInt.asIntN(64, micros) !== micros) throw outOfRange(ticks, spec);
    return micros;
  };
}

function microsColumn(id: number, unit: number, arrowWidth: number, mayCut: boolean): ArrowColumn {
  if (unit === 2 && arrowWidth === 8) return new FixedColumn(id, 8);
  const micros = toMicros(unit, id, mayCut);
  return new FixedColumn(id, arrowWidth, (from, at, to, into) => {
    const ticks = arrowWidth === 4 ? BigInt(from.getInt32(at, true)) : from.getBigInt64(at, true);
    to.setBigInt64(into, micros(ticks), true);
  });
}

/** Date, in days or milliseconds. */
export const dateColumn: MakeColumn = (type, stated) => {
  if (choose([4, 8], type.unit, "date unit") === 4) return new FixedColumn(TypeId.DATE, 4);
  // The format wants whole days, but JavaScript programs do store a Date's time in this type.
  if (stated && stated.id !== TypeId.DATE) return microsColumn(TypeId.TIMESTAMP_TZ, 1, 8, false);
  return new FixedColumn(TypeId.DATE, 8, (from, at, to, into) => {
    const millis = readInt64AsNumber(from, at);
    if (!Number.isSafeInteger(millis)) throw outOfRange(from.getBigInt64(at, true), simpleType(TypeId.DATE));
    if (millis % DAY_MILLIS !== 0) {
      throw new InvalidValue(new Date(millis), "DATE", "it has a time of day; in `columns`, state t.timestamp");
    }
    to.setInt32(into, millis / DAY_MILLIS, true);
  });
};

/** Time. */
export const timeColumn: MakeColumn = (type) => {
  const width = choose({ 32: 4, 64: 8 }, type.bitWidth, "bit width");
  return type.unit === 3 && width === 8
    ? new FixedColumn(TypeId.TIME_NS, 8)
    : microsColumn(TypeId.TIME, type.unit, width, false);
};

/** Timestamp. With a time zone it is an instant, whichever the zone. */
export const timestampColumn: MakeColumn = (type, stated) => {
  const ids = [TypeId.TIMESTAMP_S, TypeId.TIMESTAMP_MS, TypeId.TIMESTAMP, TypeId.TIMESTAMP_NS];
  const id = choose(ids, type.unit, "time unit");
  if (stated?.id === TypeId.TIMESTAMP_TZ_NS && id === TypeId.TIMESTAMP_NS) return new FixedColumn(stated.id, 8);
  const isInstant = stated?.id === TypeId.TIMESTAMP_TZ || stated?.id === TypeId.TIMESTAMP_TZ_NS ||
    type.timezone && stated?.id !== TypeId.TIMESTAMP_NS;
  return isInstant ? microsColumn(TypeId.TIMESTAMP_TZ, type.unit, 8, stated !== undefined) : new FixedColumn(id, 8);
};

/** Duration. Stated as BIGINT, it is the stored count of its unit. */
export const durationColumn: MakeColumn = (type, stated) => {
  if (stated?.id === TypeId.BIGINT) return new FixedColumn(TypeId.BIGINT, 8);
  const micros = toMicros(type.unit, TypeId.INTERVAL, stated !== undefined);
  return new FixedColumn(TypeId.INTERVAL, 8, (from, at, to, into) => {
    writeInterval(to, into, { months: 0, days: 0, micros: micros(from.getBigInt64(at, true)) });
  });
};

/** Interval: months, or days and milliseconds, or months, days and nanoseconds. */
export const intervalColumn: MakeColumn = (type, stated) => {
  const width = choose([4, 8, 16], type.unit, "interval unit");
  const micros = toMicros(3, TypeId.INTERVAL, stated !== undefined);
  return new FixedColumn(TypeId.INTERVAL, width, (from, at, to, into) => {
    const first = from.getInt32(at, true), second = width === 4 ? 0 : from.getInt32(at + 4, true);
    if (width === 4) writeInterval(to, into, { months: first, days: 0, micros: 0n });
    else if (width === 8) writeInterval(to, into, { months: 0, days: first, micros: BigInt(second * 1000) });
    else writeInterval(to, into, { months: first, days: second, micros: micros(from.getBigInt64(at + 8, true)) });
  });
};
