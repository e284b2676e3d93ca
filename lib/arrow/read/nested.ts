// Arrow's lists, maps, structs and unions.
import { arrayChild, sizeList, structChild, writeCells } from "../../../ffi/handles/vector.ts";
import { listOf, structOf, TypeId, type TypeSpec } from "../../../ffi/type-spec.ts";
import { Arrow } from "../type-ids.ts";
import { grown } from "../../codecs/builder.ts";
import { within } from "../../errors.ts";
import { type ArrowArray, Damaged } from "./arrays.ts";
import { ArrowColumn } from "./column.ts";

// With the count, since an empty string's identity is empty.
function identifyItems(items: ArrowColumn, first: number, count: number): string {
  return `${count}[${Array.from({ length: count }, (_, index) => items.identity(first + index))}]`;
}

/** The list types. `size` is given for a fixed-size list that ARRAY cannot hold. */
export class ListColumn extends ArrowColumn {
  // As the vector has them: a 64-bit offset and a 64-bit length for each row.
  protected entries: Uint32Array = new Uint32Array(0);

  constructor(readonly items: ArrowColumn, readonly size?: number, spec: TypeSpec = listOf(items.spec)) {
    super(spec, [items]);
  }

  protected override grow(capacity: number): void {
    this.entries = grown(this.entries, capacity * 4);
  }

  protected override addValues(array: ArrowArray, start: number, end: number): void {
    const { offsets, extra: sizes, typeId, children: [child] } = array, { items, entries, size } = this;
    const isView = typeId === Arrow.LIST_VIEW || typeId === Arrow.LARGE_LIST_VIEW;
    // The items of consecutive rows are appended together, as long as they are consecutive too.
    let from = 0, to = 0;
    for (let index = start, cell = this.rows * 4; index < end; index++, cell += 4) {
      const first = size === undefined ? offsets.at(index) : index * size;
      const count = size ?? (isView ? sizes.at(index) : offsets.at(index + 1) - first);
      if (count < 0) throw new Damaged("offsets are out of order");
      if (first !== to) {
        items.append(child, from, to);
        from = to = first;
      }
      entries[cell] = items.rows + to - from;
      entries[cell + 2] = count;
      to += count;
    }
    items.append(child, from, to);
  }

  protected override addNulls(count: number): void {
    this.entries.fill(0, this.rows * 4, (this.rows + count) * 4);
  }

  protected override writeValues(vector: number): void {
    writeCells(vector, this.entries, this.rows * 16);
    this.items.writeTo(sizeList(vector, this.items.rows));
  }

  protected override identify(row: number): string {
    return identifyItems(this.items, this.entries[row * 4], this.entries[row * 4 + 2]);
  }
}

/** Map: a list of structs of a key and a value. */
export class MapColumn extends ListColumn {
  constructor(key: ArrowColumn, value: ArrowColumn) {
    super(new StructColumn(["key", "value"], [key, value]), undefined, {
      id: TypeId.MAP,
      children: [key.spec, value.spec],
    });
  }

  // The engine relies on both rules, and checks neither.
  override check(): void {
    super.check();
    const [keys] = this.items.children;
    for (let row = 0; row < this.rows; row++) {
      const first = this.entries[row * 4], count = this.entries[row * 4 + 2], seen = new Set<string>();
      for (let entry = first; entry < first + count; entry++) {
        if (keys.isNull(entry)) throw new Damaged("a map has a NULL key");
        if (count > 1 && seen.size === seen.add(keys.identity(entry)).size) throw new Damaged("a map has a key twice");
      }
    }
  }
}

/** FixedSizeList. */
export class ArrayColumn extends ArrowColumn {
  constructor(readonly items: ArrowColumn, readonly size: number) {
    super({ id: TypeId.ARRAY, size, children: [items.spec] }, [items]);
  }

  protected override addValues({ children }: ArrowArray, start: number, end: number): void {
    this.items.append(children[0], start * this.size, end * this.size);
  }

  protected override addNulls(count: number): void {
    this.items.appendNulls(count * this.size);
  }

  protected override writeValues(vector: number): void {
    this.items.writeTo(arrayChild(vector));
  }

  protected override identify(row: number): string {
    return identifyItems(this.items, row * this.size, this.size);
  }
}

/** Struct. */
export class StructColumn extends ArrowColumn {
  constructor(readonly names: readonly string[], fields: readonly ArrowColumn[], id: number = TypeId.STRUCT) {
    super({ ...structOf(names, fields.map((field) => field.spec)), id }, fields);
  }

  override check(): void {
    this.#forEachField((field) => field.check());
  }

  protected override addValues({ children }: ArrowArray, start: number, end: number): void {
    this.#forEachField((field, index) => field.append(children[index], start, end));
  }

  // The engine reads a field without looking at its parent.
  protected override addNulls(count: number): void {
    for (const field of this.children) field.appendNulls(count);
  }

  protected override writeValues(vector: number): void {
    this.children.forEach((field, index) => field.writeTo(structChild(vector, index)));
  }

  protected override identify(row: number): string {
    return `{${this.children.map((field) => field.identity(row))}}`;
  }

  #forEachField(visit: (field: ArrowColumn, index: number) => void): void {
    let index = 0;
    try {
      for (; index < this.children.length; index++) visit(this.children[index], index);
    } catch (error) {
      throw within(error, `.${this.names[index]}`);
    }
  }
}

/** Union, sparse or dense. Arrow has no NULL union, only a NULL member, so such a row becomes NULL. */
export class UnionColumn extends StructColumn {
  #tags: Uint8Array = new Uint8Array(0);

  constructor(
    names: readonly string[],
    members: readonly ArrowColumn[],
    readonly typeIds: number[],
    readonly dense: boolean,
  ) {
    super(names, members, TypeId.UNION);
  }

  protected override grow(capacity: number): void {
    this.#tags = grown(this.#tags, capacity);
  }

  protected override addValues({ extra, offsets, children }: ArrowArray, start: number, end: number): void {
    for (let index = start, row = this.rows; index < end; index++, row++) {
      const tag = this.#tags[row] = this.typeIds.indexOf(extra.at(index));
      if (!children[tag]) throw new Damaged("a union has an unknown type id");
      const at = this.dense ? offsets.at(index) : index;
      this.children.forEach((member, which) =>
        which === tag ? member.append(children[tag], at, at + 1) : member.appendNulls(1)
      );
      if (!this.children[tag].isNull(row)) continue;
      this.nulls[row] = 1;
      this.hasNulls = true;
    }
  }

  protected override writeValues(vector: number): void {
    const tags = structChild(vector, 0);
    writeCells(tags, this.#tags, this.rows);
    this.writeNulls(tags);
    this.children.forEach((member, index) => member.writeTo(structChild(vector, index + 1)));
  }
}
