// The Arrow type for any DuckDB type. The nested types are here, and the others in scalar-types.ts.
import { arrayChild } from "../../../ffi/handles/vector.ts";
import { fullMask, isValid, setInvalid } from "../../../ffi/layout/validity.ts";
import { TypeId, type TypeSpec } from "../../../ffi/type-spec.ts";
import { Arrow } from "../type-ids.ts";
import { Slice } from "../../codecs/slice.ts";
import { distinctNames } from "../../names.ts";
import { arrowField, type ArrowType, unrepresentable } from "./field.ts";
import { int16, int32, type Table, table } from "./flatbuffers.ts";
import { type Dictionaries, scalarType } from "./scalar-types.ts";

const MAX_UNION_MEMBERS = 128;
const SPARSE = 0;

/** The Arrow type for a DuckDB type. Throws `Unreadable` if there is none. */
export function arrowType(spec: TypeSpec, dictionaries: Dictionaries): ArrowType {
  const children = spec.children?.map((child) => arrowType(child, dictionaries)) ?? [];
  switch (spec.id) {
    case TypeId.LIST:
      return list(Arrow.LIST, arrowField("item", children[0]), children[0]);
    case TypeId.MAP:
      return map(children);
    case TypeId.ARRAY:
      return fixedSizeList(children[0], spec.size!);
    case TypeId.STRUCT:
      return struct(distinctNames(spec.names!.map((name, index) => name || `v${index + 1}`)), children);
    case TypeId.UNION:
      return union(spec.names!, children);
    default:
      return scalarType(spec, dictionaries);
  }
}

function list(tag: number, field: Table, item: ArrowType): ArrowType {
  return {
    tag,
    children: [field],
    write(batch, slice): void {
      const { items, counts } = slice.listItems(), offsets = new Float64Array(counts.length + 1);
      for (let row = 0; row < counts.length; row++) offsets[row + 1] = offsets[row] + counts[row];
      batch.startArray(slice.length, slice.mask);
      batch.addOffsets(offsets);
      item.write(batch, items);
    },
  };
}

function map([key, value]: ArrowType[]): ArrowType {
  const entry = { ...struct([], [key, value]), children: [arrowField("key", key, false), arrowField("value", value)] };
  return list(Arrow.MAP, arrowField("entries", entry, false), entry);
}

function fixedSizeList(item: ArrowType, size: number): ArrowType {
  return {
    tag: Arrow.FIXED_LIST,
    parameters: table(int32(size)),
    children: [arrowField("item", item)],
    write(batch, slice): void {
      batch.startArray(slice.length, slice.mask);
      item.write(batch, allArrayItems(slice, size));
    },
  };
}

// Unlike `Slice.arrayItems`, this keeps the items of a NULL row, as NULLs: Arrow gives every row its slots.
function allArrayItems({ vector, first, length, mask, picks, span }: Slice, size: number): Slice {
  const itemMask = mask && fullMask(length * size), itemPicks = picks && new Uint32Array(length * size);
  for (let row = 0; (itemMask || itemPicks) && row < length; row++) {
    for (let index = 0; index < size; index++) {
      if (!isValid(mask, row)) setInvalid(itemMask!, row * size + index);
      if (itemPicks) itemPicks[row * size + index] = picks[row] * size + index;
    }
  }
  return new Slice(arrayChild(vector), first * size, length * size, itemMask, itemPicks, span * size);
}

function struct(names: readonly string[], fields: readonly ArrowType[]): ArrowType {
  return {
    tag: Arrow.STRUCT,
    children: names.map((name, index) => arrowField(name, fields[index])),
    write(batch, slice): void {
      batch.startArray(slice.length, slice.mask);
      fields.forEach((field, index) => field.write(batch, slice.field(index)));
    },
  };
}

// A sparse union. It has no validity buffer: a NULL is a NULL of the first member.
function union(names: readonly string[], members: readonly ArrowType[]): ArrowType {
  if (members.length > MAX_UNION_MEMBERS) throw unrepresentable(`a UNION of more than ${MAX_UNION_MEMBERS} members`);
  return {
    tag: Arrow.UNION,
    parameters: table(int16(SPARSE), { integers: members.map((_, index) => index) }),
    children: names.map((name, index) => arrowField(name, members[index])),
    write(batch, slice): void {
      const { length } = slice, tagSlice = slice.field(0), tags = new Uint8Array(tagSlice.buffer(1));
      batch.nodes.push(length, 0);
      const typeIds = batch.addZeros(length);
      for (let row = 0; row < length; row++) if (isValid(tagSlice.mask, row)) typeIds.setUint8(row, tags[row]);
      members.forEach((member, tag) => {
        const chosen = fullMask(length);
        for (let row = 0; row < length; row++) {
          if (!isValid(tagSlice.mask, row) || tags[row] !== tag) setInvalid(chosen, row);
        }
        const values = slice.field(tag + 1, chosen);
        for (let row = 0; row < length; row++) {
          if (isValid(chosen, row) && !isValid(values.mask, row)) {
            throw unrepresentable("a UNION that has a tag and a NULL value");
          }
        }
        member.write(batch, values);
      });
    },
  };
}
