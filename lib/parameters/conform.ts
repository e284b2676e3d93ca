// Chooses the type to bind a value as, given what the statement does with it.
import { listOf, simpleType, structOf, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import type { Builder } from "../codecs/builder.ts";
import { equivalentOf, hasToJson } from "../codecs/equivalents.ts";
import { commonType, ownType } from "../codecs/own-type.ts";
import { gatherer, isRecord } from "../codecs/records.ts";
import { codecOf } from "../codecs/table.ts";
import { inTimeZone, isUtc, type Settings, timeZoneOf } from "../codecs/time-zone.ts";
import { isPlainObject } from "../describe.ts";
import { InvalidValue } from "../errors.ts";
import { foldCase } from "../names.ts";
import { Decimal } from "../values/decimal.ts";
import { isTemporal } from "../values/temporal.ts";
import { isInstant, isJsonScalar, isList, needsParsing } from "./plain-values.ts";
import type { Use } from "./probe.ts";

const { DATE, DECIMAL, FLOAT, TIMESTAMP, VARCHAR } = TypeId;

const isString = (value: unknown): value is string => typeof value === "string";
const sqlOf = (spec: TypeSpec | undefined): string => spec ? codecOf(spec).sql() : "";
const isExactNumber = (spec: TypeSpec): boolean => /^(\w*INT|U?INTEGER|BIGNUM|DECIMAL\(.*\))$/.test(sqlOf(spec));

/** What `make` gives, or `undefined` if it refuses a value. */
export function unlessRefused<T>(make: () => T): T | undefined {
  try {
    return make();
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
  }
}

/** A value in the one row of a builder. With `exact`, one that would have to be rounded is refused. */
export function encode(spec: TypeSpec, value: unknown, exact = false): Builder {
  const builder = codecOf(spec).builder(exact).reserve(1);
  builder.set(0, value);
  return builder;
}

// The type, if it takes all the values.
const taking = (values: readonly unknown[], spec: TypeSpec, exact = false): TypeSpec | undefined =>
  unlessRefused(() => (encode(listOf(spec), values, exact), spec));

function decimalOf(value: unknown): Decimal | undefined {
  try {
    return Decimal.from(value as number);
  } catch {
    return undefined;
  }
}

// The DECIMAL type that holds the digits of all these numbers and numeric strings.
function digitsOf(values: readonly unknown[]): TypeSpec | undefined {
  const decimals = values.map(decimalOf);
  return decimals.includes(undefined) ? undefined : unlessRefused(() => commonType(decimals));
}

// The engine's text for a list of numbers, such as "[1, 2]", loses nothing. Its text for strings and keys is ambiguous.
const printsAmbiguously = (value: unknown): boolean =>
  isPlainObject(value) || value instanceof Map ||
  isList(value) && Array.from(value).some((item) =>
      isList(item) ? printsAmbiguously(item) : !/^(number|bigint|boolean)$/.test(typeof item)
    );

// For values that the wanted type does not hold exactly. Giving that type all the same has them refused.
function leafType(values: readonly unknown[], wanted: TypeSpec, { role }: Use): TypeSpec | undefined {
  const timestamp = simpleType(TIMESTAMP), hasText = values.some(isString);
  switch (wanted.id) {
    case FLOAT:
      // A literal is compared as a FLOAT too, unless it is too small to be one.
      return role === "other" || values.some((value) => typeof value === "number" && value !== 0 && !Math.fround(value))
        ? undefined
        : taking(values, wanted);
    case DATE:
      // Like a literal, a string is the day that it spells.
      return hasText ? undefined : finerType(values, { ...timestamp, timeZone: wanted.timeZone ?? "UTC" }, role);
    case TIMESTAMP:
    case TypeId.TIMESTAMP_S:
    case TypeId.TIMESTAMP_MS:
      return hasText && role !== "stored"
        ? taking(values, wanted)
        : finerType(values, timestamp, wanted.id === TIMESTAMP ? role : "stored");
    case TypeId.TIMESTAMP_TZ:
      // The engine puts a local time in its TimeZone, and from 2.0 on it would round the nanoseconds too.
      return taking(values, wanted) ??
        (role !== "stored" || hasText || values.some(isInstant) ? undefined : taking(values, timestamp));
    case TypeId.TIME_TZ:
    case TypeId.INTERVAL:
    case TypeId.UNION:
      // Their own types would be no more precise.
      return taking(values, wanted);
    case TypeId.TIME:
      return role === "stored" ? taking(values, wanted) : undefined;
    case VARCHAR:
      return role === "stored" && !wanted.alias && values.some(printsAmbiguously) ? wanted : undefined;
  }
  // As a DOUBLE, 1.005 is a little less than its digits say, and the engine would round it down.
  if (role === "stored" && wanted.id === DECIMAL) return taking(values, wanted) && (digitsOf(values) ?? wanted);
  // The engine would round "1.6" to the wanted type before comparing, and so find 2.
  return role === "compared" && hasText && isExactNumber(wanted) ? digitsOf(values) : undefined;
}

// Against a type with no zone, an instant is its time in UTC, whatever the engine's TimeZone. Nanoseconds are kept for
// a comparison, though the engine has no cast from them to seconds or milliseconds.
function finerType(values: readonly unknown[], timestamp: TypeSpec, role: Use["role"]): TypeSpec | undefined {
  const hasNanos = values.some((value) => isTemporal(value, "Temporal.PlainDateTime") && value.nanosecond > 0);
  return hasNanos && role !== "stored" ? undefined : taking(values, timestamp);
}

// The one type for all the values at some place in a parameter, or `undefined` for their own. Nested values are taken
// apart, so that one part that keeps its own type does not cost the others theirs.
function typeFor(given: readonly unknown[], wanted: TypeSpec, use: Use): TypeSpec | undefined {
  const values = given.filter((value) => value !== null && value !== undefined), { id, names, children = [] } = wanted;
  const rounds = use.role === "stored" || use.role === "cast";
  if (taking(values, wanted, !rounds || use.shared)) return wanted;
  const part = (parts: readonly unknown[], at: number): TypeSpec =>
    typeFor(parts, children[at], { ...use, items: false }) ?? commonType(parts);
  if ((id === TypeId.LIST || id === TypeId.ARRAY) && values.every(isList)) {
    const items = values.flatMap((list) => Array.from(list)), item = typeFor(items, children[0], use);
    // The engine does not cast the strings in `= ANY(?)`, and would only say that it cannot compare VARCHAR.
    const isRefused = use.items && !rounds && items.some(isString) && !/^(VARCHAR|JSON|ENUM)/.test(sqlOf(children[0]));
    return item ? listOf(item) : isRefused ? wanted : undefined;
  }
  if (id === TypeId.MAP && values.every((value) => value instanceof Map || isPlainObject(value))) {
    const entries = values.flatMap((value) => value instanceof Map ? [...value] : Object.entries(value));
    return { id, children: [0, 1].map((at) => part(entries.map((entry) => entry[at]), at)) };
  }
  if (id !== TypeId.STRUCT || !names![0] || !values.every(isRecord)) return leafType(values, wanted, use);
  const gather = gatherer(names!, "field"), rows = values.map((value) => gather(value).slice());
  // The engine's cast would drop an unknown field.
  if (rows.some(isString)) return rounds ? wanted : undefined;
  return structOf(names!, names!.map((_, at) => part(rows.map((row) => row[at]), at)));
}

// As a DOUBLE or as text, a number in `SET balance = balance + ?` would make the engine compute in DOUBLE. With more
// than 18 digits it computes in 38. The limits on decimals leave 15 for the whole part, so a result overflows only
// where a DOUBLE would be no more use.
function termType(value: unknown, column: TypeSpec, multiplies: boolean): TypeSpec | undefined {
  const type = (isString(value) || typeof value === "number" && !Number.isInteger(value)) && digitsOf([value]);
  const mostDecimals = multiplies ? Math.max(Math.min(9, 23 - column.scale!), 0) : Math.max(23, column.scale!);
  return type && type.scale! <= mostDecimals ? { ...type, width: Math.max(type.width!, 19) } : undefined;
}

// Inside an expression, the type of a number or a time decides the type of the result, so it stays the value's own.
function adaptsInExpression(value: unknown, connection: Settings): boolean {
  if (Array.isArray(value)) return value.some((item) => adaptsInExpression(item, connection));
  if (isInstant(value)) return !isUtc(timeZoneOf(connection));
  return needsParsing(value) || isPlainObject(value) || value instanceof Map;
}

function wantedType(
  value: unknown,
  use: Use,
  reported: TypeSpec | undefined,
  connection: Settings,
): TypeSpec | undefined {
  const { role, type } = use;
  if (role === "term" || role === "factor") return type && termType(value, type, role === "factor");
  if (role === "other") {
    // The binder makes an instant a DATE only where nothing else will do, as for the default of `lag`.
    if (isInstant(value) && !sqlOf(reported ?? type).startsWith("TIMESTAMP")) {
      return type?.id === DATE && !use.chosen ? type : undefined;
    }
    // A list may be wanted as an ARRAY, and an instant as its time in UTC.
    if (reported && (isList(value) || isInstant(value))) return reported;
    return adaptsInExpression(value, connection) ? type ?? reported : undefined;
  }
  return role === "compared" && type && isJsonScalar(value, type) ? undefined : type;
}

// Replaces objects of unknown classes by what their `toJSON` returns, except where JSON or fields are wanted.
function byToJson(value: unknown, wanted: TypeSpec | undefined): unknown {
  if (typeof value !== "object" || value === null || wanted?.alias === "JSON") return value;
  const { id, names = [], children = [] } = wanted ?? {};
  if (hasToJson(value)) {
    const json = names.length > 0 && children.length > 0 && isRecord(value) ? value : equivalentOf(value);
    return json === value ? value : byToJson(json, wanted);
  }
  if (id === TypeId.UNION) return value;
  if (Array.isArray(value)) return value.map((item, at) => byToJson(item, children[id === TypeId.STRUCT ? at : 0]));
  if (value instanceof Map) {
    const entries = new Map([...value].map(([key, item]) => [byToJson(key, children[0]), byToJson(item, children[1])]));
    return entries.size === value.size ? entries : value;
  }
  if (!isPlainObject(value)) return value;
  const typeOf = (key: string): TypeSpec | undefined =>
    children[id === TypeId.MAP ? 1 : names.findIndex((name) => foldCase(name) === foldCase(key))];
  const field = (key: string, item: unknown): unknown => typeof item === "object" ? byToJson(item, typeOf(key)) : item;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, field(key, item)]));
}

/** Encodes a value for its use. `reported` is the type that the engine reported for its parameter, if any. */
export function conform(argument: unknown, use: Use, reported: TypeSpec | undefined, connection: Settings): Builder {
  const known = use.type ?? reported, isKept = use.role === "stored" || use.role === "cast";
  const given = byToJson(argument, known && !isKept && isJsonScalar(argument, known) ? undefined : known);
  // Of a value that needs no type, all that counts is that it is not NULL.
  const isUntyped = use.role === "tested" && (isList(given) || isPlainObject(given)) &&
    !unlessRefused(() => ownType(given));
  if (isUntyped) return encode(ownType(true), true);
  const wanted = wantedType(given, use, reported, connection);
  if (wanted?.id === TypeId.ARRAY && use.role === "required") return encode(wanted, given);
  // The engine reads a number with spaces around it, or underscores in it.
  const value = wanted && isString(given) && isExactNumber(wanted)
    ? given.trim().replace(/(?<=\d)_(?=\d)/g, "")
    : given;
  const role = use.role === "required" ? "compared" : use.role;
  const type = wanted && unlessRefused(() => typeFor([value], inTimeZone(wanted, connection), { ...use, role }));
  try {
    return type ? encode(type, value) : encode(ownType(given), given);
  } catch (error) {
    if (!(error instanceof InvalidValue) || error.expected !== "VARCHAR" || isString(error.value)) throw error;
    const hint = "to store it as JSON, pass JSON.stringify(value) or make the column JSON";
    throw Object.assign(new InvalidValue(error.value, error.expected, hint), { path: error.path });
  }
}
