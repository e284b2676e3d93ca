// A VARIANT is stored as a STRUCT of four: the object keys, the children of every object and array,
// a tag and an offset for every value (the first is the root), and the values' bytes.
import { listOf, simpleType, structOf, TypeId, type TypeSpec } from "../type-spec.ts";
import { decimalBytes } from "./integers.ts";

/** A value inside a VARIANT. A leaf's bytes are as in a vector of its type; an object has keys, an array none. */
export type VariantNode =
  | null
  | { readonly spec: TypeSpec; readonly bytes: Uint8Array }
  | { readonly keys?: readonly string[]; readonly items: readonly VariantNode[] };

/** One row of {@linkcode VARIANT_STORAGE}. */
export interface StoredVariant {
  keys: string[];
  children: { keys_index: number | null; values_index: number }[];
  values: { type_id: number; byte_offset: number }[];
  data: Uint8Array;
}

const U32 = simpleType(TypeId.UINTEGER);

/** The STRUCT in which a VARIANT vector is stored. */
export const VARIANT_STORAGE: TypeSpec = structOf(["keys", "children", "values", "data"], [
  listOf(simpleType(TypeId.VARCHAR)),
  listOf(structOf(["keys_index", "values_index"], [U32, U32])),
  listOf(structOf(["type_id", "byte_offset"], [simpleType(TypeId.UTINYINT), U32])),
  simpleType(TypeId.BLOB),
]);

// Well within the stack of either runtime.
const MAX_READ_DEPTH = 1000;

const [NULL, TRUE, FALSE, DECIMAL, OBJECT, ARRAY] = [0, 1, 2, 15, 29, 30];

// Each other tag's type, and its width in bytes, or 0 where a length comes first.
const LEAVES: Record<number, readonly [id: number, width: number]> = {
  3: [TypeId.TINYINT, 1],
  4: [TypeId.SMALLINT, 2],
  5: [TypeId.INTEGER, 4],
  6: [TypeId.BIGINT, 8],
  7: [TypeId.HUGEINT, 16],
  8: [TypeId.UTINYINT, 1],
  9: [TypeId.USMALLINT, 2],
  10: [TypeId.UINTEGER, 4],
  11: [TypeId.UBIGINT, 8],
  12: [TypeId.UHUGEINT, 16],
  13: [TypeId.FLOAT, 4],
  14: [TypeId.DOUBLE, 8],
  16: [TypeId.VARCHAR, 0],
  17: [TypeId.BLOB, 0],
  18: [TypeId.UUID, 16],
  19: [TypeId.DATE, 4],
  20: [TypeId.TIME, 8],
  21: [TypeId.TIME_NS, 8],
  22: [TypeId.TIMESTAMP_S, 8],
  23: [TypeId.TIMESTAMP_MS, 8],
  24: [TypeId.TIMESTAMP, 8],
  25: [TypeId.TIMESTAMP_NS, 8],
  26: [TypeId.TIME_TZ, 8],
  27: [TypeId.TIMESTAMP_TZ, 8],
  28: [TypeId.INTERVAL, 16],
  31: [TypeId.BIGNUM, 0],
  32: [TypeId.BIT, 0],
  33: [TypeId.GEOMETRY, 0],
  34: [TypeId.TIMESTAMP_TZ_NS, 8],
};
const TAGS = new Map(Object.entries(LEAVES).map(([tag, [id]]) => [id, Number(tag)]));

/** The tree that a stored VARIANT holds. */
export function decodeVariant({ keys, children, values, data }: StoredVariant): VariantNode {
  function node(index: number, depth: number): VariantNode {
    if (depth > MAX_READ_DEPTH) throw new RangeError(`a VARIANT nests more than ${MAX_READ_DEPTH} levels deep`);
    let { type_id: tag, byte_offset: at } = values[index];
    const varint = (): number => {
      let value = 0;
      for (let scale = 1, byte = 0x80; byte & 0x80; scale *= 128) value += ((byte = data[at++]) & 0x7f) * scale;
      return value;
    };
    const leaf = (spec: TypeSpec, length: number): VariantNode => ({ spec, bytes: data.slice(at, at + length) });

    if (tag === NULL) return null;
    if (tag === TRUE || tag === FALSE) {
      return { spec: simpleType(TypeId.BOOLEAN), bytes: Uint8Array.of(tag === TRUE ? 1 : 0) };
    }
    if (tag === DECIMAL) {
      const width = varint();
      return leaf({ id: TypeId.DECIMAL, width, scale: varint() }, decimalBytes(width));
    }
    if (tag === OBJECT || tag === ARRAY) {
      const count = varint();
      const first = count > 0 ? varint() : 0;
      const own = children.slice(first, first + count);
      const items = own.map((child) => node(child.values_index, depth + 1));
      return tag === ARRAY ? { items } : { keys: own.map((child) => keys[child.keys_index!]), items };
    }
    if (!(tag in LEAVES)) {
      throw new RangeError(`a VARIANT holds a value of kind ${tag}, which duckdb-ffi does not know`);
    }
    const [id, width] = LEAVES[tag];
    return leaf(simpleType(id), width || varint());
  }
  return node(0, 0);
}

/** The stored form of a tree. */
export function encodeVariant(root: VariantNode): StoredVariant {
  const keys = new Map<string, number>();
  const children: StoredVariant["children"] = [];
  const values: StoredVariant["values"] = [];
  let data = new Uint8Array(64);
  let used = 0;

  function append(bytes: ArrayLike<number>): void {
    if (used + bytes.length > data.length) data = new Uint8Array(data.buffer.transfer((used + bytes.length) * 2));
    data.set(bytes, used);
    used += bytes.length;
  }
  function varint(value: number): void {
    for (; value >= 0x80; value >>>= 7) append([value & 0x7f | 0x80]);
    append([value]);
  }
  function keyIndex(key: string): number {
    if (!keys.has(key)) keys.set(key, keys.size);
    return keys.get(key)!;
  }
  function add(node: VariantNode): number {
    const value = { type_id: NULL, byte_offset: used };
    const index = values.push(value) - 1;
    if (node === null) return index;
    if ("items" in node) {
      value.type_id = node.keys ? OBJECT : ARRAY;
      varint(node.items.length);
      if (node.items.length > 0) varint(children.length);
      // Siblings must be stored next to each other, before their own children.
      const own = node.items.map((_, at) => ({
        keys_index: node.keys ? keyIndex(node.keys[at]) : null,
        values_index: 0,
      }));
      for (const child of own) children.push(child);
      node.items.forEach((item, at) => own[at].values_index = add(item));
    } else if (node.spec.id === TypeId.BOOLEAN) {
      value.type_id = node.bytes[0] ? TRUE : FALSE;
    } else {
      value.type_id = TAGS.get(node.spec.id) ?? DECIMAL;
      if (value.type_id === DECIMAL) append([node.spec.width!, node.spec.scale!]);
      else if (LEAVES[value.type_id][1] === 0) varint(node.bytes.length);
      append(node.bytes);
    }
    return index;
  }
  add(root);
  return { keys: [...keys.keys()], children, values, data: data.subarray(0, used) };
}
