// Makes `duckdb_value`s. Each function gives a value that the caller owns, and frees the values passed to it.
import { bridge, byValue, invoke } from "../bridge/host.ts";
import { ENUMS } from "../bridge/machine-code.ts";
import { DuckDBError } from "../errors.ts";
import { splitBignum } from "../layout/bignum.ts";
import { readSigned, writeInt128 } from "../layout/integers.ts";
import type { VariantNode } from "../layout/variant.ts";
import { wkbToWkt } from "../layout/wkb.ts";
import type { AddressedName } from "../library.ts";
import { Block, destroy, free, pointerArray, scratch } from "../memory.ts";
import { addressOf, c, optionalAddressOf } from "../native.ts";
import type { BY_VALUE } from "../symbols/indirect.ts";
import { JSON_TYPE, simpleType, structOf, TypeId, type TypeSpec } from "../type-spec.ts";
import { checkEngineHas, withType } from "./logical-type.ts";

type Create = (stored: DataView, spec: TypeSpec) => number;

const encoder = new TextEncoder();
const bytesOf = (data: DataView): Uint8Array => new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
// Deno passes an empty array as a null pointer.
const nonEmpty = (bytes: ArrayBufferView): ArrayBufferView => bytes.byteLength > 0 ? bytes : new Uint8Array(1);
const varchar = (bytes: ArrayBufferView): number => c.duckdb_create_varchar_length(nonEmpty(bytes), bytes.byteLength);
const int64 = (stored: DataView): bigint => stored.getBigInt64(0, true);

function fromStruct(name: keyof typeof BY_VALUE, fill: (struct: Block) => void): number {
  fill(scratch());
  return invoke(byValue(name, scratch().address));
}

const asStored = (name: keyof typeof BY_VALUE): Create => (stored) =>
  fromStruct(name, (struct) => struct.bytes.set(bytesOf(stored)));

// For a struct of a pointer, a length and perhaps a flag.
function fromBytes(name: keyof typeof BY_VALUE, bytes: Uint8Array, flag = false): number {
  const copy = new Block(bytes.length);
  copy.bytes.set(bytes);
  const value = fromStruct(name, (struct) => {
    [copy.address, bytes.length, Number(flag)].forEach((word, index) => struct.setWord(index, word));
  });
  free(copy.address);
  return value;
}

// DuckDB 1.5 lacks this constructor, so it is called by its address. That goes through the bridge, in memory, since a
// number would not hold all 64 bits.
function nanosecondInstant(stored: DataView, spec: TypeSpec): number {
  checkEngineHas(spec);
  const create = optionalAddressOf("duckdb_create_timestamp_tz_ns"), words = scratch();
  words.bytes.set(bytesOf(stored), 8);
  const { call, addressOf: entry } = bridge();
  call(entry("create_numbers"), create, ENUMS.NumberKind.NUMBER_INT64, words.address + 8, words.address, 1);
  return words.word(0);
}

const CREATE: Record<number, Create> = {
  [TypeId.BOOLEAN]: (stored) => c.duckdb_create_bool(stored.getUint8(0) !== 0),
  [TypeId.TINYINT]: (stored) => c.duckdb_create_int8(stored.getInt8(0)),
  [TypeId.UTINYINT]: (stored) => c.duckdb_create_uint8(stored.getUint8(0)),
  [TypeId.SMALLINT]: (stored) => c.duckdb_create_int16(stored.getInt16(0, true)),
  [TypeId.USMALLINT]: (stored) => c.duckdb_create_uint16(stored.getUint16(0, true)),
  [TypeId.INTEGER]: (stored) => c.duckdb_create_int32(stored.getInt32(0, true)),
  [TypeId.UINTEGER]: (stored) => c.duckdb_create_uint32(stored.getUint32(0, true)),
  [TypeId.BIGINT]: (stored) => c.duckdb_create_int64(int64(stored)),
  [TypeId.UBIGINT]: (stored) => c.duckdb_create_uint64(stored.getBigUint64(0, true)),
  [TypeId.HUGEINT]: asStored("duckdb_create_hugeint"),
  [TypeId.UHUGEINT]: asStored("duckdb_create_uhugeint"),
  [TypeId.FLOAT]: (stored) => c.duckdb_create_float(stored.getFloat32(0, true)),
  [TypeId.DOUBLE]: (stored) => c.duckdb_create_double(stored.getFloat64(0, true)),
  [TypeId.DATE]: (stored) => c.duckdb_create_date(stored.getInt32(0, true)),
  [TypeId.TIME]: (stored) => c.duckdb_create_time(int64(stored)),
  [TypeId.TIME_NS]: (stored) => c.duckdb_create_time_ns(int64(stored)),
  [TypeId.TIME_TZ]: (stored) => c.duckdb_create_time_tz_value(stored.getBigUint64(0, true)),
  [TypeId.TIMESTAMP]: (stored) => c.duckdb_create_timestamp(int64(stored)),
  [TypeId.TIMESTAMP_TZ]: (stored) => c.duckdb_create_timestamp_tz(int64(stored)),
  [TypeId.TIMESTAMP_S]: (stored) => c.duckdb_create_timestamp_s(int64(stored)),
  [TypeId.TIMESTAMP_MS]: (stored) => c.duckdb_create_timestamp_ms(int64(stored)),
  [TypeId.TIMESTAMP_NS]: (stored) => c.duckdb_create_timestamp_ns(int64(stored)),
  [TypeId.TIMESTAMP_TZ_NS]: nanosecondInstant,
  [TypeId.INTERVAL]: asStored("duckdb_create_interval"),
  [TypeId.UUID]: (stored) =>
    fromStruct("duckdb_create_uuid", ({ bytes }) => {
      bytes.set(bytesOf(stored));
      bytes[15] ^= 0x80; // Only vectors flip the top bit.
    }),
  [TypeId.DECIMAL]: (stored, { width, scale }) =>
    fromStruct("duckdb_create_decimal", ({ bytes, data }) => {
      bytes.set([width!, scale!]);
      writeInt128(data, 8, readSigned(stored, 0, stored.byteLength));
    }),
  [TypeId.ENUM]: (stored, spec) => {
    const index = bytesOf(stored).reduceRight((sum, byte) => sum * 256 + byte, 0);
    return withType(spec, (type) => c.duckdb_create_enum_value(type, index));
  },
  [TypeId.VARCHAR]: varchar,
  [TypeId.BLOB]: (stored) => c.duckdb_create_blob(nonEmpty(stored), stored.byteLength),
  [TypeId.BIT]: (stored) => fromBytes("duckdb_create_bit", bytesOf(stored)),
  [TypeId.BIGNUM]: (stored) => {
    const { magnitude, negative } = splitBignum(bytesOf(stored));
    return fromBytes("duckdb_create_bignum", magnitude, negative);
  },
  // The C API has no constructor for it, and the engine casts only from text.
  [TypeId.GEOMETRY]: (stored, spec) => castValue(varchar(encoder.encode(wkbToWkt(bytesOf(stored)))), spec),
};

function checked(value: number): number {
  if (!value) throw new DuckDBError("InvalidInput", "The engine refused the value");
  return value;
}

/** Frees a value. */
export function destroyValue(value: number): void {
  destroy(c.duckdb_destroy_value, value);
}

// Makes `count` values, lends them to `use`, and frees them.
function withValues(count: number, make: (index: number) => number, use: (values: number[]) => number): number {
  const values: number[] = [];
  try {
    while (values.length < count) values.push(make(values.length));
    return checked(use(values));
  } finally {
    values.forEach(destroyValue);
  }
}

/** The value as another type. The C API has no cast, but a list casts its items. */
export function castValue(value: number, to: TypeSpec): number {
  return withValues(1, () => sequenceValue(to, 1, () => value), ([list]) => c.duckdb_get_list_child(list, 0));
}

/** NULL, of no type. */
export function nullValue(): number {
  return c.duckdb_create_null_value();
}

/** The value of a type with no children, from the bytes that a vector would hold. They must be valid for it. */
export function leafValue(spec: TypeSpec, stored: Uint8Array): number {
  const value = checked(CREATE[spec.id](new DataView(stored.buffer, stored.byteOffset, stored.length), spec));
  return spec.alias ? castValue(value, spec) : value;
}

/** A LIST, or with `fixed` an ARRAY, of `count` items. */
export function sequenceValue(item: TypeSpec, count: number, make: (index: number) => number, fixed = false): number {
  const create = fixed ? c.duckdb_create_array_value : c.duckdb_create_list_value;
  return withValues(count, make, (items) => withType(item, (type) => create(type, pointerArray(items), count)));
}

const { NumberKind } = ENUMS;
const NUMBER_LISTS: Record<number, readonly [AddressedName, number]> = {
  [TypeId.INTEGER]: ["duckdb_create_int32", NumberKind.NUMBER_INT32],
  [TypeId.BIGINT]: ["duckdb_create_int64", NumberKind.NUMBER_INT64],
  [TypeId.FLOAT]: ["duckdb_create_float", NumberKind.NUMBER_FLOAT],
  [TypeId.DOUBLE]: ["duckdb_create_double", NumberKind.NUMBER_DOUBLE],
};

/** Whether {@linkcode numbersValue} takes items of this type. */
export function isNumberItem({ id, alias }: TypeSpec): boolean {
  return id in NUMBER_LISTS && !alias;
}

/** A LIST, or with `fixed` an ARRAY, of `count` numbers, from the bytes that a vector would hold. */
export function numbersValue(item: TypeSpec, stored: Uint8Array, count: number, fixed: boolean): number {
  const [create, kind] = NUMBER_LISTS[item.id], { call, addressOf: entry } = bridge();
  // The handles, and then the numbers.
  const block = new Block(count * 8 + stored.length + 8), handles = block.address;
  block.bytes.set(stored, count * 8);
  call(entry("create_numbers"), addressOf(create), kind, handles + count * 8, handles, count);
  try {
    const createSequence = fixed ? c.duckdb_create_array_value : c.duckdb_create_list_value;
    return checked(withType(item, (type) => createSequence(type, block.data, count)));
  } finally {
    call(entry("destroy_each"), addressOf("duckdb_destroy_value"), handles, count);
    free(handles);
  }
}

/** A STRUCT. */
export function structValue(spec: TypeSpec, make: (field: number) => number): number {
  return withValues(
    spec.children!.length,
    make,
    (fields) => withType(spec, (type) => c.duckdb_create_struct_value(type, pointerArray(fields))),
  );
}

/** A MAP of `count` entries. `make` gives an entry's key (part 0) or value (part 1). */
export function mapValue(spec: TypeSpec, count: number, make: (entry: number, part: number) => number): number {
  return withValues(count * 2, (index) => make(index % count, index < count ? 0 : 1), (parts) => {
    const [keys, values] = [parts.slice(0, count), parts.slice(count)].map(pointerArray);
    return withType(spec, (type) => c.duckdb_create_map_value(type, keys, values, count));
  });
}

/** A UNION that holds `value` as its member number `tag`. */
export function unionValue(spec: TypeSpec, tag: number, value: number): number {
  // The engine wants the member's very type, which a NULL lacks.
  return withValues(
    1,
    () => castValue(value, spec.children![tag]),
    ([member]) => withType(spec, (type) => c.duckdb_create_union_value(type, tag, member)),
  );
}

/** A VARIANT. */
export function variantValue(root: VariantNode): number {
  const variant = simpleType(TypeId.VARIANT);
  function plain(node: VariantNode): number {
    if (node === null) return nullValue();
    if (!("items" in node)) return leafValue(node.spec, node.bytes);
    const { keys, items } = node;
    const make = (index: number): number => plain(items[index]);
    if (!keys) return sequenceValue(variant, items.length, make);
    // There is no STRUCT without fields.
    if (keys.length === 0) return leafValue(JSON_TYPE, encoder.encode("{}"));
    return structValue(structOf(keys, keys.map(() => variant)), make);
  }
  return castValue(plain(root), variant);
}
