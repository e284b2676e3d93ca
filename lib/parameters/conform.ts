// Chooses the type to bind a value as, given the type that it is meant for and what is done with it.
import { listOf, simpleType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import type { Builder, LeafBuilder } from "../codecs/builder.ts";
import { commonType, ownType } from "../codecs/own-type.ts";
import { gatherer, isRecord } from "../codecs/records.ts";
import { codecOf } from "../codecs/table.ts";
import { inTimeZone, isUtc, type Settings, timeZoneOf } from "../codecs/time-zone.ts";
import { isPlainObject } from "../describe.ts";
import { InvalidValue, within } from "../errors.ts";
import { Decimal } from "../values/decimal.ts";
import { Temporal } from "../values/temporal.ts";
import { isInstant, isJsonScalar, needsParsing } from "./plain-values.ts";
import type { Use } from "./probe.ts";
import { isList } from "./stand-in.ts";

/** Values, and a type whose builder takes them. */
interface Conformed {
  readonly spec: TypeSpec;
  readonly values: readonly unknown[];
}

type Role = Use["role"];

interface Context {
  readonly role: Role;
  /** The values are the list of `= ANY(?)`, whose strings the engine does not cast. */
  readonly members: boolean;
  /** Where the value at an index stands within the parameter, for errors. */
  pathOf(index: number): string;
}

const { DATE, TIMESTAMP, TIMESTAMP_S, TIMESTAMP_MS, TIMESTAMP_TZ, TIME_TZ, INTERVAL, VARCHAR } = TypeId;

const isNull = (value: unknown): boolean => value === null || value === undefined;
const isString = (value: unknown): value is string => typeof value === "string";
const underflows = (value: unknown): boolean => typeof value === "number" && value !== 0 && Math.fround(value) === 0;
const rounds = (role: Role): boolean => role === "stored" || role === "cast";
const isInteger = ({ id }: TypeSpec): boolean =>
  id >= TypeId.TINYINT && id <= TypeId.UBIGINT || id === TypeId.HUGEINT || id === TypeId.UHUGEINT ||
  id === TypeId.BIGNUM;

/** Why the values cannot all be written as a type, or `undefined` if they can. */
function refusal(values: readonly unknown[], spec: TypeSpec, exact: boolean): InvalidValue | undefined {
  try {
    codecOf(spec).builder(exact).reserve(values.length).setMany(0, values, 0, values.length);
  } catch (error) {
    if (error instanceof InvalidValue) return error;
    throw error;
  }
}

function rounded(values: readonly unknown[], spec: TypeSpec): Conformed | undefined {
  return refusal(values, spec, false) ? undefined : { spec, values };
}

// An error about a list of values has a path that starts with an index into that list.
function relocated(error: unknown, { pathOf }: Context): unknown {
  if (error instanceof InvalidValue) error.path = error.path.replace(/^\[(\d+)]/, (_, index) => pathOf(Number(index)));
  return error;
}

function asOwnType(values: readonly unknown[], context: Context): Conformed {
  try {
    return { spec: commonType(values), values };
  } catch (error) {
    throw relocated(error, context);
  }
}

// Reads a number as the engine's cast from text does, without the rounding.
function parseNumeral(text: string): Decimal | bigint | undefined {
  try {
    let { unscaled, scale } = Decimal.from(text.trim().replace(/(?<=\d)_(?=\d)/g, ""));
    for (; scale > 0 && unscaled % 10n === 0n; scale--) unscaled /= 10n;
    return scale === 0 ? unscaled : new Decimal(unscaled, scale);
  } catch {
    return undefined;
  }
}

// The engine would round "1.6" to the wanted type before comparing, and so find 2.
function conformNumerals(values: readonly unknown[], context: Context): Conformed | undefined {
  const numbers = values.map((value) => isString(value) ? parseNumeral(value) ?? value : value);
  const hasFraction = numbers.some((number, index) => number instanceof Decimal && isString(values[index]));
  if (numbers.some(isString) || !hasFraction && !(context.members && values.some(isString))) return undefined;
  return asOwnType(numbers.map((number) => Number.isFinite(number) ? parseNumeral(String(number)) : number), context);
}

// Against a type with no zone, an instant is its time in UTC, whatever the engine's TimeZone. The engine's own cast
// would drop the offset of a string, and it has no cast from nanoseconds to seconds or milliseconds.
function conformMoments(given: readonly unknown[], wanted: TypeSpec, context: Context): Conformed | undefined {
  // Like a literal, a string is read as the wanted type. As a DATE, it is the day that it spells.
  if (given.some(isString) && wanted.id === DATE) return undefined;
  if (given.some(isString) && context.role !== "stored") return rounded(given, wanted);
  // Use the ZonedDateTime's local date, as the appender does.
  const local = (value: unknown): unknown => {
    if (value instanceof Temporal.ZonedDateTime) return value.toPlainDateTime();
    // In a list, another item's time of day must not cost a local midnight its day.
    const day = wanted.timeZone && isInstant(value) && tryEncode(wanted, value, true) as LeafBuilder | undefined;
    return day ? new Date(new Int32Array(day.stored(0).slice().buffer)[0] * 86_400_000) : value;
  };
  const values = wanted.id === DATE ? given.map(local) : given;
  const hasNanos = values.some((value) => value instanceof Temporal.PlainDateTime && value.nanosecond > 0);
  if (hasNanos && context.role !== "stored" && (wanted.id === DATE || wanted.id === TIMESTAMP)) {
    return asOwnType(values, context);
  }
  return rounded(values, simpleType(TIMESTAMP));
}

// As a DOUBLE, 1.005 is a little less than its digits say, and the engine would round it down.
function conformStoredDecimals(values: readonly unknown[], wanted: TypeSpec): Conformed | undefined {
  try {
    const decimals = values.map((value) => isNull(value) ? null : Decimal.from(value as number));
    return rounded(values, wanted) && { spec: commonType(decimals), values: decimals };
  } catch {
    return rounded(values, wanted);
  }
}

// The engine's text for a list of numbers, such as "[1, 2]", loses nothing. Its text for strings and keys is ambiguous.
const isScalarNumber = (item: unknown): boolean => /^(number|bigint|boolean)$/.test(typeof item);
const isListOfNumbers = (value: unknown): boolean =>
  isList(value) &&
  Array.from(value).every((item) => isScalarNumber(item) || isListOfNumbers(item));

function refuseNested(values: readonly unknown[], context: Context): undefined {
  const at = values.findIndex((value) =>
    isPlainObject(value) || value instanceof Map || isList(value) && !isListOfNumbers(value)
  );
  if (at < 0) return undefined;
  const hint = "to store it as JSON, pass JSON.stringify(value) or make the column JSON";
  throw within(new InvalidValue(values[at], "VARCHAR", hint), context.pathOf(at));
}

// The values do not fit the wanted type exactly.
function conformLeaves(values: readonly unknown[], wanted: TypeSpec, context: Context): Conformed | undefined {
  const { role } = context;
  switch (wanted.id) {
    case TypeId.FLOAT:
      // A literal is compared as a FLOAT too, unless it is too small to be one.
      return role === "compared" && !values.some(underflows) ? rounded(values, wanted) : undefined;
    case DATE:
    case TIMESTAMP:
    case TIMESTAMP_S:
    case TIMESTAMP_MS:
      return conformMoments(values, wanted, context);
    case TIMESTAMP_TZ:
      // The engine puts a local time in its TimeZone, and from 2.0 on it would round the nanoseconds too.
      return rounded(values, wanted) ??
        (role === "stored" && !values.some(isString) && !values.some(isInstant)
          ? rounded(values, simpleType(TIMESTAMP))
          : undefined);
    case TIME_TZ:
    case INTERVAL:
    case TypeId.UNION:
      // Their own types would be no more precise.
      return rounded(values, wanted);
    case TypeId.TIME:
      return role === "stored" ? rounded(values, wanted) : undefined;
    case VARCHAR:
      return role === "stored" && !wanted.alias ? refuseNested(values, context) : undefined;
    default:
      if (role === "stored" && wanted.id === TypeId.DECIMAL) return conformStoredDecimals(values, wanted);
      if (role !== "compared" || !isInteger(wanted) && wanted.id !== TypeId.DECIMAL) return undefined;
      return conformNumerals(values, context);
  }
}

// Conforms the items of several lists as one column, since they must all have one type.
function conformItems(
  lists: readonly (ArrayLike<unknown> | null)[],
  wanted: TypeSpec,
  context: Context,
): { spec: TypeSpec; lists: (unknown[] | null)[] } | undefined {
  const starts: number[] = [], items: unknown[] = [];
  for (const list of lists) {
    starts.push(items.length);
    for (let at = 0; list && at < list.length; at++) items.push(list[at]);
  }
  const pathOf = (index: number): string => {
    const owner = starts.findLastIndex((start) => start <= index);
    return `${context.pathOf(owner)}[${index - starts[owner]}]`;
  };
  const inner = conformAll(items, wanted, { ...context, pathOf });
  return inner && {
    spec: inner.spec,
    lists: lists.map((list, index) => list && inner.values.slice(starts[index], starts[index] + list.length)),
  };
}

function conformLists(values: readonly unknown[], wanted: TypeSpec, context: Context): Conformed | undefined {
  if (!values.every((value) => isNull(value) || isList(value))) return undefined;
  const lists = values.map((value) => (value ?? null) as ArrayLike<unknown> | null);
  const items = conformItems(lists, wanted.children![0], context);
  return items && { spec: listOf(items.spec), values: items.lists };
}

function conformMaps(values: readonly unknown[], wanted: TypeSpec, context: Context): Conformed | undefined {
  if (!values.every((value) => isNull(value) || value instanceof Map || isPlainObject(value))) return undefined;
  const entries = values.map((value) =>
    isNull(value) ? null : value instanceof Map ? [...value] : Object.entries(value as object)
  );
  const parts = [0, 1].map((part) => entries.map((pairs) => pairs && pairs.map((pair) => pair[part])));
  const conformed = parts.map((lists, part) => conformItems(lists, wanted.children![part], context));
  if (!conformed[1] && !conformed[0]) return undefined;
  // An object whose values have no common type is left to the engine, which casts it field by field.
  if (!conformed[1] && values.some(isPlainObject)) return undefined;
  const [keys, items] = conformed.map((done, part) =>
    done ?? { spec: asOwnType(parts[part], context).spec.children?.[0] ?? wanted.children![part], lists: parts[part] }
  );
  return {
    spec: { id: TypeId.MAP, children: [keys.spec, items.spec] },
    values: keys.lists.map((list, index) => list && new Map(list.map((key, at) => [key, items.lists[index]![at]]))),
  };
}

function conformStructs(values: readonly unknown[], wanted: TypeSpec, context: Context): Conformed | undefined {
  const names = wanted.names!;
  if (names[0] === "" || !values.every((value) => isNull(value) || isRecord(value))) return undefined;
  const gather = gatherer(names, "field");
  const rows: (unknown[] | undefined)[] = [];
  for (const value of values) {
    const fields = isNull(value) ? undefined : gather(value as Record<string, unknown>);
    if (!isString(fields)) rows.push(fields?.slice());
    // The engine's cast would drop the unknown field.
    else if (rounds(context.role)) {
      throw within(new InvalidValue(value, codecOf(wanted).sql(), fields), context.pathOf(rows.length));
    } else return undefined;
  }
  const columns = names.map((name, field) => {
    const column = rows.map((row) => row?.[field]);
    const inner = { role: context.role, members: false, pathOf: (index: number) => `${context.pathOf(index)}.${name}` };
    return conformAll(column, wanted.children![field], inner) ?? asOwnType(column, inner);
  });
  return {
    spec: { id: TypeId.STRUCT, names, children: columns.map(({ spec }) => spec) },
    values: rows.map((row, index) =>
      row ? Object.fromEntries(names.map((name, field) => [name, columns[field].values[index]])) : null
    ),
  };
}

// Nested values are taken apart, so that one part that keeps its own type does not cost the others theirs.
function conformParts(values: readonly unknown[], wanted: TypeSpec, context: Context): Conformed | undefined {
  if (wanted.id === TypeId.LIST || wanted.id === TypeId.ARRAY) return conformLists(values, wanted, context);
  if (wanted.id === TypeId.STRUCT) return conformStructs(values, wanted, context);
  return wanted.id === TypeId.MAP ? conformMaps(values, wanted, context) : conformLeaves(values, wanted, context);
}

function conformAll(values: readonly unknown[], wanted: TypeSpec, context: Context): Conformed | undefined {
  const refused = refusal(values, wanted, !rounds(context.role));
  if (!refused) return { spec: wanted, values };
  const conformed = conformParts(values, wanted, context);
  // The engine's own error would only say that it cannot compare VARCHAR with this type.
  const comparesWithText = wanted.id === VARCHAR || wanted.id === TypeId.ENUM || wanted.children !== undefined;
  if (!conformed && context.members && !comparesWithText && isString(refused.value)) throw relocated(refused, context);
  return conformed;
}

// With more than 18 digits the engine computes in 38. These limits on decimals leave 15 for the whole part, so a result
// overflows only where a DOUBLE would be no more use. A number with more decimals stays a DOUBLE.
const MIN_TERM_WIDTH = 19, MAX_WIDTH = 38;
const MAX_RESULT_SCALE = 23, MAX_FACTOR_SCALE = 9;

// As a DOUBLE or as text, a number in `SET balance = balance + ?` would make the engine compute in DOUBLE.
function termType(value: unknown, column: TypeSpec, multiplies: boolean): TypeSpec | undefined {
  const isNumeral = typeof value === "number" ? !Number.isInteger(value) : isString(value) && /^[\d+.-]/.test(value);
  let decimal;
  try {
    decimal = isNumeral && column.id === TypeId.DECIMAL && Decimal.from(value as number | string);
  } catch {
    return undefined;
  }
  if (!decimal) return undefined;
  const { unscaled, scale } = decimal;
  const width = Math.max(String(unscaled < 0n ? -unscaled : unscaled).length, scale, MIN_TERM_WIDTH);
  const mostDecimals = multiplies
    ? Math.min(MAX_FACTOR_SCALE, MAX_RESULT_SCALE - column.scale!)
    : Math.max(MAX_RESULT_SCALE, column.scale!);
  return scale <= Math.max(mostDecimals, 0) && width <= MAX_WIDTH ? { id: TypeId.DECIMAL, width, scale } : undefined;
}

const isTimestamp = (spec: TypeSpec | undefined): boolean =>
  spec !== undefined && codecOf(spec).sql().startsWith("TIMESTAMP");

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
  const { role, type, items } = use;
  if (role === "term" || role === "factor") return type && termType(value, type, role === "factor");
  if (role === "other") {
    // A list may be wanted as an ARRAY, and an instant as its time in UTC.
    const needsType = isList(value) && reported || isInstant(value) && isTimestamp(reported) && reported;
    if (needsType || isInstant(value) && !isTimestamp(type)) return needsType || undefined;
    return adaptsInExpression(value, connection) ? type ?? reported : undefined;
  }
  if (role !== "compared" || !type) return type;
  const [compared, against] = items && isList(value) ? [Array.from(value), type.children![0]] : [[value], type];
  return compared.every((one) => one === null || isJsonScalar(one, against)) && compared.length > 0 ? undefined : type;
}

/** A value in the one row of a builder. With `exact`, one that would have to be rounded is refused. */
export function encode(spec: TypeSpec, value: unknown, exact: boolean): Builder {
  const builder = codecOf(spec).builder(exact).reserve(1);
  builder.set(0, value);
  return builder;
}

/** The same, or `undefined` for a value that is refused. */
export function tryEncode(spec: TypeSpec, value: unknown, exact: boolean): Builder | undefined {
  try {
    return encode(spec, value, exact);
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
  }
}

/** Encodes a value for its use. `reported` is the type that the engine reported for its parameter, if any. */
export function conform(value: unknown, use: Use, reported: TypeSpec | undefined, connection: Settings): Builder {
  const type = wantedType(value, use, reported, connection);
  if (!type) return encode(ownType(value), value, false);
  const wanted = inTimeZone(type, connection);
  if (use.role === "required" && wanted.id === TypeId.ARRAY) return encode(wanted, value, false);
  const role = use.role === "required" ? "compared" : use.role;
  // A value that is compared as well as stored is left for the engine to round, unless a comparison would round it too.
  const isRounded = rounds(role) && (!use.shared || wanted.id === TypeId.FLOAT || wanted.children !== undefined);
  const fitted = tryEncode(wanted, value, !isRounded);
  if (fitted) return fitted;
  const conformed = conformParts([value], wanted, {
    role,
    members: role === "compared" && !!use.items,
    pathOf: () => "",
  });
  return conformed ? encode(conformed.spec, conformed.values[0], false) : encode(ownType(value), value, false);
}
