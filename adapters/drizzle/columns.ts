// Replaces the encoders and decoders of those pg-core columns that assume Postgres's text formats.
import { Column, type DriverValueDecoder, type DriverValueEncoder, is, SQL, Subquery } from "drizzle-orm";
import { PgArray } from "drizzle-orm/pg-core";

type Convert = (value: unknown) => unknown;
type Field = Column | SQL | SQL.Aliased | Subquery;

const keepingNull = (convert: Convert): Convert => (value) => value === null ? null : convert(value);
const eachItem = (convert: Convert): Convert => (list) => Array.from(list as unknown[], keepingNull(convert));
const unchanged: Convert = (value) => value;

// Only the ISO form is parsed alike everywhere: V8 reads "0001-02-03 04:05:06" as a day in 2003.
function toDate(value: unknown): Date {
  const text = String(value).replace("+00", (offset, at) => at === 0 ? offset : "");
  const date = new Date(text.includes(" ") ? `${text.replace(" ", "T")}Z` : text);
  if (!Number.isNaN(date.getTime())) return date;
  throw new RangeError(`Cannot read "${value}" as a Date. Declare the column with mode: "string".`);
}

// Drizzle would round it.
function toSafeInteger(value: unknown): number {
  if (Number.isSafeInteger(Number(value))) return Number(value);
  throw new RangeError(`Cannot read ${value} as a number. Declare the column with mode: "bigint".`);
}

const toHex = (bytes: unknown): string =>
  Array.from(bytes as Uint8Array, (byte) => byte.toString(16).padStart(2, "0")).join("");

function decoderOf(decoder: DriverValueDecoder<unknown, unknown>): Convert {
  const own: Convert = (value) => decoder.mapFromDriverValue(value);
  // Drizzle would decode an array's NULL items too, and turn them into 0 or "null".
  if (is(decoder, PgArray)) return eachItem(decoderOf(decoder.baseColumn));
  switch (is(decoder, Column) && decoder.columnType) {
    // Drizzle would parse the JSON string "123" a second time.
    case "PgJson":
    case "PgJsonb":
    case "PgVector":
    case "PgHalfVector":
      return unchanged;
    case "PgBigInt53":
    case "PgBigSerial53":
      return toSafeInteger;
    case "PgDate":
    case "PgTimestamp":
      return toDate;
    case "PgGeometry":
    case "PgGeometryObject":
      return (bytes) => own(toHex(bytes));
    default:
      return own;
  }
}

/** A stand-in for a selected field, whose decoder suits this driver's values. */
export function withDuckDBDecoder<F extends Field>(field: F): F {
  if (is(field, Column)) return Object.create(field, { mapFromDriverValue: { value: decoderOf(field) } });
  const sql = is(field, SQL) ? field : is(field, Subquery) ? field._.sql : (field as SQL.Aliased).sql;
  // Drizzle's declarations leave the decoder out.
  const { decoder } = sql as unknown as { decoder: DriverValueDecoder<unknown, unknown> };
  return new SQL([]).mapWith(decoderOf(decoder)) as F;
}

/** Encodes a parameter. An array stays an array, where Drizzle would write Postgres's text for it. */
export function encoderOf(encoder: DriverValueEncoder<unknown, unknown>): Convert {
  if (is(encoder, PgArray)) return keepingNull(eachItem(encoderOf(encoder.baseColumn)));
  // As a DOUBLE, 0.1 would not equal the FLOAT that was stored for it.
  const toFloat: Convert = (value) =>
    typeof value === "number" && Math.abs(value) < 3.4e38 ? Math.fround(value) : value;
  switch (is(encoder, Column) && encoder.columnType) {
    case "PgReal":
      return toFloat;
    case "PgVector":
    case "PgHalfVector":
      return keepingNull(eachItem(toFloat));
    default:
      return keepingNull((value) => encoder.mapToDriverValue(value));
  }
}
