// Turns the exact value mode into the values that Drizzle's columns expect of a Postgres driver, and loses nothing:
// text for dates, times and decimals, and parsed JSON.
import { Decimal, Interval, type Rows, TimeTz, type ValueMode } from "../../mod.ts";
import { split, SqlReader } from "../shared/sql-reader.ts";

/** The exact mode, except that on a runtime without Temporal, dates and times are DuckDB's text. It is not public. */
export const VALUE_MODE = "lossless" as ValueMode;

type Convert = (value: unknown) => unknown;

const UNCHANGED = /^(BOOLEAN|U?(TINY|SMALL)INT|U?INTEGER|DOUBLE|VARCHAR|UUID|BLOB|BIT|ENUM\(.*\))$/s;

/** The name of a field in a relation's row. A struct of such fields is read as an array. */
export const nestedField = (position: number): string => `drizzle_field_${position}`;

const FIRST_FIELD = nestedField(0);

const pad = (number: number | bigint, digits = 2): string => String(number).padStart(digits, "0");

// The same text as DuckDB's cast to VARCHAR, such as "1 year 2 days 03:00:00".
function intervalText({ months, days, micros }: Interval): string {
  const parts = ([[Math.trunc(months / 12), "year"], [months % 12, "month"], [days, "day"]] as const)
    .filter(([count]) => count !== 0)
    .map(([count, unit]) => `${count} ${unit}${Math.abs(count) === 1 ? "" : "s"}`);
  if (micros === 0n && parts.length > 0) return parts.join(" ");
  const size = micros < 0n ? -micros : micros, seconds = size / 1_000_000n;
  const fraction = `.${pad(size % 1_000_000n, 6)}`.replace(/\.?0*$/, "");
  const time = `${pad(seconds / 3600n)}:${pad(seconds / 60n % 60n)}:${pad(seconds % 60n)}${fraction}`;
  return [...parts, micros < 0n ? `-${time}` : time].join(" ");
}

// A FLOAT written as 0.1 is exactly 0.10000000149011612. This finds the fewest digits that give the same FLOAT.
function shortestFloat(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return value === 0 ? value : shorter;
  }
  return Number(value.toPrecision(9));
}

function convertByClass(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return value;
  const isTemporal = Object.prototype.toString.call(value).startsWith("[object Temporal.");
  if (isTemporal) return value.toString().replace("T", " ").replace("Z", "+00");
  if (value instanceof Decimal) return value.toString();
  if (value instanceof TimeTz) return value.toString().replace(/([+-]\d\d):00$/, "$1");
  if (value instanceof Interval) return intervalText(value);
  if (Array.isArray(value)) return value.map(convertByClass);
  if (value instanceof Map) return new Map([...value].map((entry) => entry.map(convertByClass) as [unknown, unknown]));
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, convertByClass(field)]));
}

function convertField(holder: Record<string, unknown>, key: string | number, convert: Convert | undefined): void {
  if (convert && holder[key] !== null) holder[key] = convert(holder[key]);
}

// JSON and FLOAT cannot be told from their values, so the type is followed through lists and structs.
function converterFor(type: string): Convert | undefined {
  const [, itemType] = /^(.+)\[\d*\]$/s.exec(type) ?? [];
  if (itemType) {
    const convert = converterFor(itemType);
    return convert && ((list) => (list as unknown[]).map((item) => item === null ? null : convert(item)));
  }
  const [, fields] = /^(?:STRUCT|TUPLE)\((.+)\)$/s.exec(type) ?? [];
  if (fields) {
    const definitions = split(fields, ",");
    let converters: (readonly [key: string | number, Convert | undefined])[] | undefined;
    return (struct) => {
      // The value tells whether the fields have names, since a type can itself hold spaces.
      converters ??= definitions.map((field, index) => {
        const reader = new SqlReader(field);
        return [Array.isArray(struct) ? index : reader.name(), converterFor(reader.until())];
      });
      for (const [key, convert] of converters) convertField(struct as Record<string, unknown>, key, convert);
      return converters[0][0] === FIRST_FIELD ? Object.values(struct as object) : struct;
    };
  }
  if (type === "JSON") return (text) => JSON.parse(text as string);
  if (type === "FLOAT") return (value) => shortestFloat(value as number);
  return UNCHANGED.test(type) ? undefined : convertByClass;
}

/** Converts a result's values in place. */
export function convertRows(rows: Rows<Record<string, unknown>>, rowMode: "array" | "object"): unknown[] {
  rows.columns.forEach(({ name, type }, index) => {
    const convert = converterFor(String(type));
    if (convert) { for (const row of rows) convertField(row, rowMode === "array" ? index : name, convert); }
  });
  return rows;
}
