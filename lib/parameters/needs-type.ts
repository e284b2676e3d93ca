// Learning a hidden type costs a second prepare, so it is done only for values that the engine might otherwise treat
// differently than `insert` does.
import { isNumberArray } from "../codecs/codec.ts";
import { isPlainObject } from "../describe.ts";
import { Temporal } from "../values/temporal.ts";
import type { Role } from "./usage.ts";

// A time with an offset, which the engine's cast drops, or a form that only the binding reads.
const NEEDS_PARSING =
  /^[+-]\d{6}-|\d:\d\d(:[\d.]+)?([z+[,-])|^[+-]?p[\dt+-]|^urn:uuid:|^\{[\da-f-]+}$|\d\dt\d\d:\d\d$/i;
// The engine would round this to an integer or a DECIMAL before comparing.
const FRACTION = /^\s*[+-]?[\d_]*(\.[\d_]|[\d.]e)[\d_e+-]*\s*$/i;
const MAX_PARSED_LENGTH = 1100;

const isSmallInteger = (value: unknown): boolean =>
  typeof value === "bigint" ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value) && !Object.is(value, -0);

/** Whether a value is bound as its own type wherever it stands, unless the engine asks for another. */
export function isSimple(value: unknown): boolean {
  if (typeof value !== "string") return value === null || typeof value === "boolean" || isSmallInteger(value);
  return value.length > MAX_PARSED_LENGTH ||
    !NEEDS_PARSING.test(value) && !FRACTION.test(value) && !/^(\d+-|[+-]?\d+$)/.test(value);
}

// Inside an expression, the type of a number or a time decides the type of the result, so it stays the value's own.
function needsTypeInExpression(value: unknown, isUtc: () => boolean): boolean {
  if (typeof value === "string") return value.length <= MAX_PARSED_LENGTH && NEEDS_PARSING.test(value);
  if (Array.isArray(value)) return value.some((item) => needsTypeInExpression(item, isUtc));
  if (value instanceof Date || value instanceof Temporal.Instant) return !isUtc();
  return isPlainObject(value) || value instanceof Map || value instanceof Temporal.ZonedDateTime && !isUtc();
}

/** Whether the type that a value is meant for could change what it does there. `isUtc` asks for the TimeZone. */
export function needsType(value: unknown, role: Role, isUtc: () => boolean): boolean {
  if (role === "tested" || isSimple(value)) return false;
  if (role === "other") return needsTypeInExpression(value, isUtc);
  if (role !== "compared") return true;
  if (isNumberArray(value)) return value instanceof Uint8Array || value instanceof Float64Array;
  return !Array.isArray(value) || !value.every(isSmallInteger);
}
