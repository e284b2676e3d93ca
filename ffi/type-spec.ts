/** `duckdb_type`. */
export const TypeId = {
  INVALID: 0,
  BOOLEAN: 1,
  TINYINT: 2,
  SMALLINT: 3,
  INTEGER: 4,
  BIGINT: 5,
  UTINYINT: 6,
  USMALLINT: 7,
  UINTEGER: 8,
  UBIGINT: 9,
  FLOAT: 10,
  DOUBLE: 11,
  TIMESTAMP: 12,
  DATE: 13,
  TIME: 14,
  INTERVAL: 15,
  HUGEINT: 16,
  VARCHAR: 17,
  BLOB: 18,
  DECIMAL: 19,
  TIMESTAMP_S: 20,
  TIMESTAMP_MS: 21,
  TIMESTAMP_NS: 22,
  ENUM: 23,
  LIST: 24,
  STRUCT: 25,
  MAP: 26,
  UUID: 27,
  UNION: 28,
  BIT: 29,
  TIME_TZ: 30,
  TIMESTAMP_TZ: 31,
  UHUGEINT: 32,
  ARRAY: 33,
  ANY: 34,
  BIGNUM: 35,
  SQLNULL: 36,
  TIME_NS: 39,
  GEOMETRY: 40,
  VARIANT: 41,
  TIMESTAMP_TZ_NS: 42,
} as const;

/** A logical type as plain data. */
export interface TypeSpec {
  readonly id: number;
  /** JSON is VARCHAR under this name. */
  readonly alias?: string;
  /** A DECIMAL's digits, and how many of them follow the point. */
  readonly width?: number;
  readonly scale?: number;
  /** An ARRAY's length. */
  readonly size?: number;
  /** An ENUM's labels, or the names of a STRUCT's fields or a UNION's members. */
  readonly names?: readonly string[];
  /** The item of a LIST or ARRAY, a MAP's key and value, or the fields or members. */
  readonly children?: readonly TypeSpec[];
  /** A GEOMETRY's coordinate system. */
  readonly crs?: string;
  /** The zone whose midnight a DATE takes besides UTC's, when written. A TIMESTAMP with one is meant for such a DATE. */
  readonly timeZone?: string;
}

const simple: TypeSpec[] = [];

/** The one spec for a type with no parameters, so that whatever is cached by spec is shared. */
export function simpleType(id: number): TypeSpec {
  return simple[id] ??= { id };
}

/** JSON. */
export const JSON_TYPE: TypeSpec = { id: TypeId.VARCHAR, alias: "JSON" };

/** A LIST of `item`. */
export function listOf(item: TypeSpec): TypeSpec {
  return { id: TypeId.LIST, children: [item] };
}

/** A STRUCT of these fields. */
export function structOf(names: readonly string[], children: readonly TypeSpec[]): TypeSpec {
  return { id: TypeId.STRUCT, names, children };
}

/** `row()`. Only this spec tells it from the STRUCT with no fields. */
export const EMPTY_TUPLE: TypeSpec = structOf([], []);

/** Whether a STRUCT's fields have no names, as those of `row(1, 'a')`. Its values are arrays. */
export function isTuple(spec: TypeSpec): boolean {
  return spec === EMPTY_TUPLE || spec.names![0] === "";
}

/** Whether `test` holds for the type or for any type inside it. */
export function containsType(spec: TypeSpec, test: (spec: TypeSpec) => boolean): boolean {
  return test(spec) || (spec.children?.some((child) => containsType(child, test)) ?? false);
}

/** The bytes in which an ENUM of so many labels keeps an index. */
export function enumBytes(labels: number): 1 | 2 | 4 {
  return labels <= 0xff ? 1 : labels <= 0xffff ? 2 : 4;
}
