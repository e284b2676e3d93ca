import { checkCText } from "../../ffi/memory.ts";
import { JSON_TYPE, listOf, simpleType, structOf, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import type { NumberArray } from "../codecs/codec.ts";
import type { HasToJson } from "../codecs/equivalents.ts";
import { isPlainObject } from "../describe.ts";
import { checkWhole, invalid } from "../errors.ts";
import { MAX_ARRAY_SIZE, MAX_DEPTH, MAX_PARTS, MAX_TYPE_PARTS, MAX_UNION_MEMBERS } from "../limits.ts";
import { repeatedName } from "../names.ts";
import type { Decimal } from "../values/decimal.ts";
import type { Interval } from "../values/interval.ts";
import type { TimeTz } from "../values/time-tz.ts";
import type { Uuid } from "../values/uuid.ts";
import {
  concreteSpec,
  type DataType,
  dataType,
  type InputOf,
  partsOf,
  type SomeType,
  type ValueOf,
} from "./data-type.ts";

/** What can be written to an instant in time. */
export type InstantInput = Temporal.Instant | Temporal.ZonedDateTime | Date | string | HasToJson<string | null>;

/** What can be written to a DATE or a TIMESTAMP. */
export type DateTimeInput = Temporal.PlainDate | Temporal.PlainDateTime | InstantInput;

/** What can be written to a LIST or ARRAY of `Item`. */
export type SequenceInput<Item> =
  | readonly InputOf<Item>[]
  | (number extends InputOf<Item> ? NumberArray : never);

/** The type of {@linkcode t}. Anything inside a nested type may be NULL, and its TypeScript type says so. */
export interface Types {
  /** BOOLEAN. */
  readonly boolean: DataType<boolean, boolean>;
  /** TINYINT. */
  readonly tinyint: DataType<number, number | bigint>;
  /** SMALLINT. */
  readonly smallint: DataType<number, number | bigint>;
  /** INTEGER. */
  readonly integer: DataType<number, number | bigint>;
  /** UTINYINT. */
  readonly utinyint: DataType<number, number | bigint>;
  /** USMALLINT. */
  readonly usmallint: DataType<number, number | bigint>;
  /** UINTEGER. */
  readonly uinteger: DataType<number, number | bigint>;
  /** BIGINT. */
  readonly bigint: DataType<bigint, number | bigint | string | HasToJson<string>>;
  /** UBIGINT. */
  readonly ubigint: DataType<bigint, number | bigint | string | HasToJson<string>>;
  /** HUGEINT. */
  readonly hugeint: DataType<bigint, number | bigint | string | HasToJson<string>>;
  /** UHUGEINT. */
  readonly uhugeint: DataType<bigint, number | bigint | string | HasToJson<string>>;
  /** BIGNUM. */
  readonly bignum: DataType<bigint, number | bigint | string | HasToJson<string>>;
  /** FLOAT. */
  readonly float: DataType<number, number>;
  /** DOUBLE. */
  readonly double: DataType<number, number>;
  /** VARCHAR. */
  readonly varchar: DataType<string, string>;
  /** UUID. */
  readonly uuid: DataType<string, string | Uuid>;
  /** BIT, as a string of 0 and 1. */
  readonly bit: DataType<string, string>;
  /** JSON. A string written to it is JSON text; any other value is stringified. */
  readonly json: DataType<string, unknown>;
  /** BLOB. */
  readonly blob: DataType<Uint8Array, Uint8Array>;
  /** GEOMETRY, as WKB. */
  readonly geometry: DataType<Uint8Array, Uint8Array>;
  /** DATE. */
  readonly date: DataType<Temporal.PlainDate, DateTimeInput>;
  /** TIME, in microseconds. */
  readonly time: DataType<Temporal.PlainTime, Temporal.PlainTime | string | HasToJson<string>>;
  /** TIME_NS. */
  readonly timeNs: DataType<Temporal.PlainTime, Temporal.PlainTime | string | HasToJson<string>>;
  /** TIME WITH TIME ZONE. */
  readonly timeTz: DataType<TimeTz, TimeTz | string>;
  /** TIMESTAMP, in microseconds. */
  readonly timestamp: DataType<Temporal.PlainDateTime, DateTimeInput>;
  /** TIMESTAMP_S. */
  readonly timestampS: DataType<Temporal.PlainDateTime, DateTimeInput>;
  /** TIMESTAMP_MS. */
  readonly timestampMs: DataType<Temporal.PlainDateTime, DateTimeInput>;
  /** TIMESTAMP_NS. */
  readonly timestampNs: DataType<Temporal.PlainDateTime, DateTimeInput>;
  /** TIMESTAMP WITH TIME ZONE. */
  readonly timestampTz: DataType<Temporal.Instant, InstantInput>;
  /** TIMESTAMPTZ_NS, which needs DuckDB 2.0. */
  readonly timestampTzNs: DataType<Temporal.Instant, InstantInput>;
  /** INTERVAL. */
  readonly interval: DataType<Interval, Interval | Temporal.Duration | string | HasToJson<string | null>>;
  /** VARIANT, which holds each value as its own type. */
  readonly variant: DataType<unknown, unknown>;
  /** For a function's parameter: takes every type, and decodes each call by the type that it really has. */
  readonly any: DataType<unknown, never>;
  /** DECIMAL of `width` digits, `scale` of them after the point. */
  decimal(
    width: number,
    scale: number,
  ): DataType<Decimal, Decimal | number | bigint | string | HasToJson<string | number>>;
  /** ENUM. */
  enum<const Label extends string>(labels: readonly Label[]): DataType<Label, Label>;
  /** LIST. */
  list<Item extends SomeType>(item: Item): DataType<(ValueOf<Item> | null)[], SequenceInput<Item>>;
  /** ARRAY, of `size` items. */
  array<Item extends SomeType>(item: Item, size: number): DataType<(ValueOf<Item> | null)[], SequenceInput<Item>>;
  /** STRUCT. A field left out of a written object is NULL. With no fields, it needs DuckDB 2.0. */
  struct<Fields extends Record<string, SomeType>>(
    fields: Fields,
  ): DataType<
    { [Name in keyof Fields]: ValueOf<Fields[Name]> | null },
    { [Name in keyof Fields]?: InputOf<Fields[Name]> }
  >;
  /** TUPLE, the type of `row(1, 'a')`: a STRUCT whose fields have no names. Its values are arrays. */
  tuple<const Items extends readonly [SomeType, ...SomeType[]]>(items: Items): DataType<
    { -readonly [At in keyof Items]: ValueOf<Items[At]> | null },
    { readonly [At in keyof Items]: InputOf<Items[At]> }
  >;
  /** MAP. With text keys, an object can be written too. */
  map<Key extends SomeType, Value extends SomeType>(key: Key, value: Value): DataType<
    Map<ValueOf<Key>, ValueOf<Value> | null>,
    | ReadonlyMap<NonNullable<InputOf<Key>>, InputOf<Value>>
    | (ValueOf<Key> extends string ? Readonly<Record<string, InputOf<Value>>> : never)
  >;
  /** UNION. */
  union<Members extends Record<string, SomeType>>(members: Members): DataType<
    { [Tag in keyof Members]: { tag: Tag; value: ValueOf<Members[Tag]> | null } }[keyof Members],
    { [Tag in keyof Members]: { tag: Tag; value: InputOf<Members[Tag]> } }[keyof Members]
  >;
  /** For a function's parameter: the same type, with NULL passed in as `null`. */
  nullable<Value, Input>(type: DataType<Value, Input>): DataType<Value | null, Input>;
}

const MAX_FIELDS = 100_000;

const LEAF = { depth: 0, parts: 0 };
const sizes = new WeakMap<TypeSpec, typeof LEAF>();
// The TypeScript types come from `Types`. At run time all descriptors are alike.
const described = (spec: TypeSpec): never => dataType(spec) as never;
const simple = (id: number): never => described(simpleType(id));

function nested(spec: TypeSpec): never {
  const inner = spec.children!.map((child) => sizes.get(child) ?? LEAF);
  const depth = 1 + inner.reduce((deepest, { depth }) => Math.max(deepest, depth), 0);
  const parts = inner.reduce((sum, { parts }) => sum + parts, inner.length);
  if (depth > MAX_DEPTH) throw new RangeError(`Invalid type: it nests more than ${MAX_DEPTH} levels deep`);
  if (parts > MAX_TYPE_PARTS) throw new RangeError(`Invalid type: it has more than ${MAX_TYPE_PARTS} types inside it`);
  sizes.set(spec, { depth, parts });
  return described(spec);
}

function withFields(id: number, what: string, fields: unknown, most: number): never {
  if (!isPlainObject(fields)) throw invalid(what, fields, "an object of types");
  const names = Object.keys(fields);
  checkWhole(`number of ${what}`, names.length, id === TypeId.STRUCT ? 0 : 1, most);
  for (const name of names) checkCText(name, `A name among the ${what}`);
  const faulty = names.includes("") ? "" : repeatedName(names);
  if (faulty !== undefined) throw invalid(`name among the ${what}`, faulty, "one that is neither empty nor repeated");
  return nested({ id, names, children: names.map((name) => concreteSpec(fields[name], `type of "${name}"`)) });
}

/**
 * A descriptor for each SQL type.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { t } from "duckdb-ffi";
 *
 * assert.equal(String(t.list(t.decimal(9, 2))), "DECIMAL(9,2)[]");
 * ```
 */
export const t: Types = Object.freeze<Types>({
  boolean: simple(TypeId.BOOLEAN),
  tinyint: simple(TypeId.TINYINT),
  smallint: simple(TypeId.SMALLINT),
  integer: simple(TypeId.INTEGER),
  utinyint: simple(TypeId.UTINYINT),
  usmallint: simple(TypeId.USMALLINT),
  uinteger: simple(TypeId.UINTEGER),
  bigint: simple(TypeId.BIGINT),
  ubigint: simple(TypeId.UBIGINT),
  hugeint: simple(TypeId.HUGEINT),
  uhugeint: simple(TypeId.UHUGEINT),
  bignum: simple(TypeId.BIGNUM),
  float: simple(TypeId.FLOAT),
  double: simple(TypeId.DOUBLE),
  varchar: simple(TypeId.VARCHAR),
  uuid: simple(TypeId.UUID),
  bit: simple(TypeId.BIT),
  blob: simple(TypeId.BLOB),
  geometry: simple(TypeId.GEOMETRY),
  date: simple(TypeId.DATE),
  time: simple(TypeId.TIME),
  timeNs: simple(TypeId.TIME_NS),
  timeTz: simple(TypeId.TIME_TZ),
  timestamp: simple(TypeId.TIMESTAMP),
  timestampS: simple(TypeId.TIMESTAMP_S),
  timestampMs: simple(TypeId.TIMESTAMP_MS),
  timestampNs: simple(TypeId.TIMESTAMP_NS),
  timestampTz: simple(TypeId.TIMESTAMP_TZ),
  timestampTzNs: simple(TypeId.TIMESTAMP_TZ_NS),
  interval: simple(TypeId.INTERVAL),
  variant: simple(TypeId.VARIANT),
  any: simple(TypeId.ANY),
  json: described(JSON_TYPE),
  decimal: (width, scale) =>
    described({
      id: TypeId.DECIMAL,
      width: checkWhole("width of a DECIMAL", width, 1, 38),
      scale: checkWhole("scale of a DECIMAL", scale, 0, width),
    }),
  enum(labels) {
    if (Array.isArray(labels)) checkWhole("number of an ENUM's labels", labels.length, 1, MAX_PARTS);
    const names: unknown[] = Array.isArray(labels) ? [...labels] : [];
    if (names.length === 0 || new Set(names).size < names.length || !names.every((name) => typeof name === "string")) {
      throw invalid("labels of an ENUM", labels, "an array of one or more distinct strings");
    }
    for (const name of names) checkCText(name, "An ENUM's label");
    return described({ id: TypeId.ENUM, names });
  },
  list: (item) => nested(listOf(concreteSpec(item, "item type of a LIST"))),
  array: (item, size) =>
    nested({
      id: TypeId.ARRAY,
      children: [concreteSpec(item, "item type of an ARRAY")],
      size: checkWhole("size of an ARRAY", size, 1, MAX_ARRAY_SIZE),
    }),
  struct: (fields) => withFields(TypeId.STRUCT, "fields of a STRUCT", fields, MAX_FIELDS),
  tuple(items) {
    if (!Array.isArray(items)) throw invalid("items of a TUPLE", items, "an array of types");
    checkWhole("number of a TUPLE's items", items.length, 1, MAX_FIELDS);
    const children = Array.from(items, (item, index) => concreteSpec(item, `type of item ${index + 1} of a TUPLE`));
    return nested(structOf(children.map(() => ""), children));
  },
  map: (key, value) =>
    nested({
      id: TypeId.MAP,
      children: [concreteSpec(key, "key type of a MAP"), concreteSpec(value, "value type of a MAP")],
    }),
  union: (members) => withFields(TypeId.UNION, "members of a UNION", members, MAX_UNION_MEMBERS),
  nullable: (type) => dataType(partsOf(type, "argument of t.nullable()").spec, true),
});
