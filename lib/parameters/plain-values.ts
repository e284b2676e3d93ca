// Asking what a statement does with a value costs more than preparing it, so that is done only for values whose use
// could make a difference.
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { isSequence } from "../codecs/codec.ts";
import { isPlainObject } from "../describe.ts";
import { isTemporal } from "../values/temporal.ts";

// A time with an offset, which the engine's cast drops, or a form that only the binding reads.
const NEEDS_PARSING =
  /^[+-]\d{6}-|\d:\d\d(:[\d.]+)?([z+[,-])|^[+-]?p[\dt+-]|^urn:uuid:|^\{[\da-f-]+}$|\d\dt\d\d:\d\d$/i;
// A date, a time, a UUID or a number. Each has several spellings, and the engine may compare it as text or round it.
const SPELLS_VALUE = /^\d+[-:]|^[\da-f-]{32,36}$|^\s*[+-]?[\d_.]*\d[\d_.]*(e[\d_+-]*)?\s*$/i;
const MAX_PARSED_LENGTH = 1100;

const isSmallInteger = (value: unknown): boolean =>
  typeof value === "bigint" ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value) && !Object.is(value, -0);

/** Whether a value is bound as a LIST. */
export const isList = (value: unknown): value is ArrayLike<unknown> =>
  isSequence(value) && !(value instanceof Uint8Array);

/** Whether a value is text that the engine's cast would refuse, or read differently than `insert` does. */
export function needsParsing(value: unknown): boolean {
  return typeof value === "string" && value.length <= MAX_PARSED_LENGTH && NEEDS_PARSING.test(value);
}

/** Whether the engine's casts make the same of a value's own type as `insert` would, wherever it stands. */
export function isSimple(value: unknown): boolean {
  if (typeof value === "string") {
    return value.length > MAX_PARSED_LENGTH || !needsParsing(value) && !SPELLS_VALUE.test(value);
  }
  if (isList(value)) return value.length > 0 && Array.prototype.every.call(value, isSmallInteger);
  return value === null || typeof value === "boolean" || isSmallInteger(value);
}

/** Whether a value's own type is TIMESTAMPTZ. */
export function isInstant(value: unknown): boolean {
  return value instanceof Date || isTemporal(value, "Temporal.Instant") || isTemporal(value, "Temporal.ZonedDateTime");
}

/** Whether `spec` is JSON, and the value a number, a time or the like, which as JSON would be compared as text. */
export function isJsonScalar(value: unknown, spec: TypeSpec): boolean {
  if (spec.alias !== "JSON" || value === null) return false;
  return typeof value !== "string" && !isSequence(value) && !isPlainObject(value) && !(value instanceof Map);
}
