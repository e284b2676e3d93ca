// The type that a JavaScript value has by itself, where no column or statement says which is wanted.
import { engine } from "../../ffi/capabilities.ts";
import { listOf, simpleType, structOf, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { isPlainObject } from "../describe.ts";
import { InvalidValue, within } from "../errors.ts";
import { MAX_OWN_TYPE_PARTS } from "../limits.ts";
import { repeatedName } from "../names.ts";
import { Decimal } from "../values/decimal.ts";
import { Interval } from "../values/interval.ts";
import { isTemporal } from "../values/temporal.ts";
import { TimeTz } from "../values/time-tz.ts";
import { Uuid } from "../values/uuid.ts";
import { isNumberArray } from "./codec.ts";
import { equivalentOf } from "./equivalents.ts";

const ITEM_TYPES: Record<string, number> = {
  Int8Array: TypeId.TINYINT,
  Uint8ClampedArray: TypeId.UTINYINT,
  Int16Array: TypeId.SMALLINT,
  Uint16Array: TypeId.USMALLINT,
  Int32Array: TypeId.INTEGER,
  Uint32Array: TypeId.UINTEGER,
  Float16Array: TypeId.FLOAT,
  Float32Array: TypeId.FLOAT,
  Float64Array: TypeId.DOUBLE,
  BigInt64Array: TypeId.BIGINT,
  BigUint64Array: TypeId.UBIGINT,
};

// Among items of one list, a type later in one of these rows holds the values of the earlier ones.
const WIDENING: readonly (readonly number[])[] = [
  [TypeId.TINYINT, TypeId.SMALLINT, TypeId.INTEGER, TypeId.BIGINT, TypeId.HUGEINT, TypeId.BIGNUM],
  [TypeId.TINYINT, TypeId.SMALLINT, TypeId.INTEGER, TypeId.BIGINT, TypeId.DOUBLE],
  [TypeId.FLOAT, TypeId.DOUBLE],
  [TypeId.DATE, TypeId.TIMESTAMP, TypeId.TIMESTAMP_NS],
  [TypeId.TIME, TypeId.TIME_NS],
];

const AS_DECIMAL: Record<number, TypeSpec> = {
  [TypeId.INTEGER]: { id: TypeId.DECIMAL, width: 10, scale: 0 },
  [TypeId.BIGINT]: { id: TypeId.DECIMAL, width: 19, scale: 0 },
};

const NULL = simpleType(TypeId.SQLNULL);

function leafId(value: unknown): number | undefined {
  if (typeof value === "string") return TypeId.VARCHAR;
  if (typeof value === "boolean") return TypeId.BOOLEAN;
  if (typeof value === "number") {
    if (!Number.isInteger(value) || Object.is(value, -0) || Math.abs(value) >= 2 ** 63) return TypeId.DOUBLE;
    return (value | 0) === value ? TypeId.INTEGER : TypeId.BIGINT;
  }
  if (typeof value === "bigint") {
    if (BigInt.asIntN(64, value) === value) return TypeId.BIGINT;
    return BigInt.asIntN(128, value) === value ? TypeId.HUGEINT : TypeId.BIGNUM;
  }
  if (value instanceof Uint8Array) return TypeId.BLOB;
  if (value instanceof URL) return TypeId.VARCHAR;
  if (value instanceof Uuid) return TypeId.UUID;
  if (value instanceof TimeTz) return TypeId.TIME_TZ;
  if (value instanceof Interval || isTemporal(value, "Temporal.Duration")) return TypeId.INTERVAL;
  if (isTemporal(value, "Temporal.PlainDate")) return TypeId.DATE;
  if (isTemporal(value, "Temporal.PlainTime")) return value.nanosecond ? TypeId.TIME_NS : TypeId.TIME;
  if (isTemporal(value, "Temporal.PlainDateTime")) return value.nanosecond ? TypeId.TIMESTAMP_NS : TypeId.TIMESTAMP;
  if (value instanceof Date || isTemporal(value, "Temporal.Instant") || isTemporal(value, "Temporal.ZonedDateTime")) {
    // Never TIMESTAMPTZ_NS: the date functions do not take it, and one in a file keeps DuckDB 1.5 from opening that.
    return TypeId.TIMESTAMP_TZ;
  }
}

function decimalType(whole: number, scale: number, value: unknown): TypeSpec {
  if (whole + scale > 38) throw new InvalidValue(value, "DECIMAL", "at most 38 digits");
  return { id: TypeId.DECIMAL, width: Math.max(whole + scale, 1), scale };
}

/** The type of a value that has no parts, or `undefined` if it has parts or no type at all. */
export function leafType(value: unknown): TypeSpec | undefined {
  if (value instanceof Decimal) {
    const digits = String(value.unscaled).replace("-", "").length;
    return decimalType(Math.max(digits - value.scale, 0), value.scale, value);
  }
  const id = leafId(value);
  return id === undefined ? undefined : simpleType(id);
}

/** The error for a value that no SQL type stands for. */
export function untypeable(value: unknown): InvalidValue {
  return new InvalidValue(value, "a value that SQL has a type for");
}

/** Whether the C API can take a key as a name in a type. */
export const isFieldName = (key: string): boolean => key !== "" && key.isWellFormed() && !key.includes("\0");

/** Refuses keys that the C API cannot take as names in a type. */
export function checkKeyTexts(keys: readonly string[], value: unknown, expected: string): void {
  if (keys.every(isFieldName)) return;
  throw new InvalidValue(value, expected, "keys that are not empty and have no NUL or lone surrogate");
}

function checkFieldNames(names: readonly string[], value: unknown): void {
  checkKeyTexts(names, value, "STRUCT");
  const repeated = repeatedName(names);
  if (repeated !== undefined) {
    throw new InvalidValue(value, "STRUCT", `keys that differ in more than case, unlike "${repeated}"`);
  }
}

const partsOf = ({ children = [] }: TypeSpec): number => children.reduce((sum, child) => sum + 1 + partsOf(child), 0);

// An object used as a dictionary would make a STRUCT so large that the engine takes minutes to bind it.
function bounded(spec: TypeSpec, value: unknown): TypeSpec {
  if (partsOf(spec) <= MAX_OWN_TYPE_PARTS) return spec;
  throw new InvalidValue(value, "STRUCT", `at most ${MAX_OWN_TYPE_PARTS} fields in all; use a Map, or typed()`);
}

// The type that holds the values of both. `value` is the value of type `b`, for errors.
function unify(a: TypeSpec, b: TypeSpec, value: unknown): TypeSpec {
  if (a === b || b === NULL) return a;
  if (a === NULL) return b;
  if (a.id === b.id && a.id === TypeId.DECIMAL) {
    return decimalType(Math.max(a.width! - a.scale!, b.width! - b.scale!), Math.max(a.scale!, b.scale!), value);
  }
  if (a.id === TypeId.DECIMAL && b.id in AS_DECIMAL) return unify(a, AS_DECIMAL[b.id], value);
  if (b.id === TypeId.DECIMAL && a.id in AS_DECIMAL) return unify(AS_DECIMAL[a.id], b, value);
  if (a.id === b.id && a.id === TypeId.STRUCT) {
    const fields = new Map(a.names!.map((name, index) => [name, a.children![index]]));
    b.names!.forEach((name, index) => fields.set(name, unify(fields.get(name) ?? NULL, b.children![index], value)));
    if (fields.size > a.names!.length) checkFieldNames([...fields.keys()], value);
    return bounded(structOf([...fields.keys()], [...fields.values()]), value);
  }
  if (a.id === b.id) {
    return {
      id: a.id,
      children: a.children!.map((child, at) => unify(child, b.children![at], value)),
    };
  }
  const order = WIDENING.find((ids) => ids.includes(a.id) && ids.includes(b.id));
  if (order) return order.indexOf(a.id) > order.indexOf(b.id) ? a : b;
  throw new InvalidValue(value, "the type of the items before it", "or state a type with typed()");
}

/** The one type that holds all the values. An error's path starts with the index of the value. */
export function commonType(values: Iterable<unknown>): TypeSpec {
  let [common, index] = [NULL, 0];
  try {
    for (const value of values) {
      common = unify(common, ownType(value), value);
      index++;
    }
  } catch (error) {
    throw within(error, `[${index}]`);
  }
  return common;
}

/** The type of any value. The caller has made sure that it has no cycle. */
export function ownType(value: unknown): TypeSpec {
  if (value === null || value === undefined) return NULL;
  if (Array.isArray(value)) return listOf(commonType(value));
  if (value instanceof Map) {
    return bounded({ id: TypeId.MAP, children: [commonType(value.keys()), commonType(value.values())] }, value);
  }
  if (isPlainObject(value)) {
    const names = Object.keys(value).filter((name) => value[name] !== undefined);
    if (names.length === 0 && !engine.tuples) {
      throw new InvalidValue(value, "STRUCT", "at least one key, or state a type with typed()");
    }
    checkFieldNames(names, value);
    const fieldType = (name: string): TypeSpec => {
      try {
        return ownType(value[name]);
      } catch (error) {
        throw within(error, `.${name}`);
      }
    };
    return bounded(structOf(names, names.map(fieldType)), value);
  }
  const leaf = leafType(value);
  if (leaf) return leaf;
  const equivalent = equivalentOf(value);
  if (!Object.is(equivalent, value)) return ownType(equivalent);
  if (isNumberArray(value)) return listOf(simpleType(ITEM_TYPES[value[Symbol.toStringTag]]));
  throw untypeable(value);
}
