// LIST, ARRAY and MAP: the types whose rows each own a range of a child vector.
import { mapValue } from "../../ffi/handles/value.ts";
import { arrayChild, sizeList, writeCells } from "../../ffi/handles/vector.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import { structOf, TypeId } from "../../ffi/type-spec.ts";
import { describe, isPlainObject } from "../describe.ts";
import { Unreadable, within } from "../errors.ts";
import { compileShared } from "../generate.ts";
import { MAX_ITEMS } from "../limits.ts";
import { Builder, grown } from "./builder.ts";
import { type Codec, type Family, isSequence, type Reader, type ReadMode } from "./codec.ts";
import { checkSize } from "./size.ts";
import type { Slice } from "./slice.ts";
import type { StructBuilder } from "./structs.ts";

type Split = (items: ArrayLike<unknown>, counts: Uint32Array, mask: Uint8Array | null) => unknown[];

function sequenceReader(
  item: Codec,
  mode: ReadMode,
  itemsOf: (slice: Slice) => { items: Slice; counts: Uint32Array },
): Reader {
  const read = item.reader(mode);
  const split = compileShared<Split>(
    `${item.spec.id} ${mode}`,
    "items, counts, mask",
    `const values = new Array(counts.length);
    for (let row = 0, at = 0; row < counts.length; row++) {
      if (mask !== null && !(mask[row >> 3] >> (row & 7) & 1)) { values[row] = null; continue; }
      const list = values[row] = new Array(counts[row]);
      for (let index = 0; index < list.length; index++) list[index] = items[at++];
    }
    return values;`,
  );
  return (slice) => {
    const { items, counts } = itemsOf(slice);
    return split(read(items), counts, slice.mask);
  };
}

// How many sequences are being written inside one another.
let nesting = 0;

abstract class SequenceBuilder extends Builder {
  #sql: string | undefined;

  constructor(codec: Codec, exact: boolean, protected readonly items: Builder) {
    super(codec, exact);
  }

  override set(row: number, value: unknown): void {
    // Items of fixed width are bounded by their number. Any others are measured once, by the outermost sequence.
    if (this.items.codec.storage) return super.set(row, value);
    if (nesting === 0) checkSize(value, MAX_ITEMS, this.#sql ??= this.codec.sql());
    nesting++;
    try {
      super.set(row, value);
    } finally {
      nesting--;
    }
  }

  override reset(): void {
    super.reset();
    this.items.reset();
  }

  /** Makes room for so many items in all. */
  protected reserveItems(count: number, value: unknown): void {
    if (count > MAX_ITEMS) this.refuse(value, `at most ${MAX_ITEMS} items in a chunk of rows`);
    this.items.reserve(count);
  }

  protected bytesOf(count: number): number {
    return count * (this.items.codec.storage?.width ?? 16) + this.items.extraBytes;
  }

  // With the count, since an empty BLOB's identity is empty.
  protected identifyRun(first: number, count: number): string {
    return `${count}[${Array.from({ length: count }, (_, index) => this.items.identity(first + index))}]`;
  }
}

class ListBuilder extends SequenceBuilder {
  // As the vector has them: a 64-bit offset and a 64-bit length for each row.
  #entries = new Uint32Array(0);
  #used = 0;

  override setNull(row: number): void {
    super.setNull(row);
    this.#entries.fill(0, row * 4, row * 4 + 4);
  }

  override reset(): void {
    super.reset();
    this.#used = 0;
  }

  override get extraBytes(): number {
    return this.bytesOf(this.#used);
  }

  protected override grow(capacity: number): void {
    this.#entries = grown(this.#entries, capacity * 4);
  }

  protected override store(row: number, value: unknown): void {
    if (!isSequence(value)) this.refuse(value, "an array");
    const count = value.length;
    const first = this.makeRoom(count, value);
    this.items.setMany(first, value, 0, count);
    this.assignItems(row, count);
  }

  /** Makes room for `count` more items, and gives the index of the first. `assignItems` then gives them to a row. */
  protected makeRoom(count: number, value: unknown): number {
    this.reserveItems(this.#used + count, value);
    return this.#used;
  }

  protected assignItems(row: number, count: number): void {
    this.#entries[row * 4] = this.#used;
    this.#entries[row * 4 + 2] = count;
    this.#used += count;
  }

  protected runOf(row: number): [first: number, count: number] {
    return [this.#entries[row * 4], this.#entries[row * 4 + 2]];
  }

  protected override writeValues(vector: number, rows: number): void {
    writeCells(vector, this.#entries, rows * 16);
    this.items.writeTo(sizeList(vector, this.#used), this.#used);
  }

  protected override makeValue(row: number): number {
    const [first, count] = this.runOf(row);
    return this.items.toSequence(first, count, false);
  }

  protected override identify(row: number): string {
    return this.identifyRun(...this.runOf(row));
  }
}

class ArrayBuilder extends SequenceBuilder {
  #rowsSet = 0;

  constructor(codec: Codec, exact: boolean, items: Builder, readonly size: number) {
    super(codec, exact, items);
  }

  override setNull(row: number): void {
    super.setNull(row);
    const first = this.#makeRoom(row, null);
    for (let index = 0; index < this.size; index++) this.items.setNull(first + index);
  }

  override reset(): void {
    super.reset();
    this.#rowsSet = 0;
  }

  override get extraBytes(): number {
    return this.bytesOf(this.#rowsSet * this.size);
  }

  // The items grow with the rows that are set, since a chunk's worth of long arrays is a lot.
  protected override grow(): void {}

  #makeRoom(row: number, value: unknown): number {
    this.reserveItems((row + 1) * this.size, value);
    this.#rowsSet = Math.max(this.#rowsSet, row + 1);
    return row * this.size;
  }

  protected override store(row: number, value: unknown): void {
    if (!isSequence(value) || value.length !== this.size) this.refuse(value, `an array of length ${this.size}`);
    this.items.setMany(this.#makeRoom(row, value), value, 0, this.size);
  }

  protected override writeValues(vector: number, rows: number): void {
    this.items.writeTo(arrayChild(vector), rows * this.size);
  }

  protected override makeValue(row: number): number {
    return this.items.toSequence(row * this.size, this.size, true);
  }

  protected override identify(row: number): string {
    return this.identifyRun(row * this.size, this.size);
  }
}

// A MAP as the json value mode gives it.
function entriesOf(items: readonly unknown[]): unknown[][] | undefined {
  const pairs: unknown[][] = [];
  for (const item of items) {
    if (!isPlainObject(item) || Object.keys(item).sort().join() !== "key,value") return undefined;
    pairs.push([item.key, item.value]);
  }
  return pairs;
}

class MapBuilder extends ListBuilder {
  protected override store(row: number, value: unknown): void {
    const entries = this.items as StructBuilder;
    const [keys, values] = entries.fields;
    const textKeys = keys.codec.spec.id === TypeId.VARCHAR || keys.codec.spec.id === TypeId.ENUM;
    const pairs = value instanceof Map
      ? [...value]
      : Array.isArray(value)
      ? !this.exact && entriesOf(value)
      : textKeys && isPlainObject(value) && Object.entries(value);
    if (!pairs) this.refuse(value, textKeys ? "a Map or an object" : "a Map");
    const first = this.makeRoom(pairs.length, value);
    // The engine checks neither rule. Keys that differ in JavaScript, such as 1 and 1n, may be one in SQL.
    const seen = new Set<string>();
    pairs.forEach(([key, item], index) => {
      try {
        keys.set(first + index, key);
        values.set(first + index, item);
      } catch (error) {
        throw within(error, `.get(${typeof key === "string" ? JSON.stringify(key) : describe(key)})`);
      }
      if (keys.isNull(first + index)) this.refuse(value, "no NULL key");
      if (seen.size === seen.add(keys.identity(first + index)).size) {
        this.refuse(value, `no key twice; ${describe(key)} repeats one`);
      }
    });
    this.assignItems(row, pairs.length);
  }

  protected override makeValue(row: number): number {
    const [first, count] = this.runOf(row);
    const { fields } = this.items as StructBuilder;
    return mapValue(this.codec.spec, count, (entry, part) => fields[part].toValue(first + entry));
  }
}

const list: Family = (spec, codecOf) => {
  const item = codecOf(spec.children![0]);
  const codec: Codec = {
    spec,
    sql: () => `${item.sql()}[]`,
    reader: (mode) => sequenceReader(item, mode, (slice) => slice.listItems()),
    builder: (exact) => new ListBuilder(codec, exact, item.builder(exact)),
  };
  return codec;
};

const array: Family = (spec, codecOf) => {
  const [item, size] = [codecOf(spec.children![0]), spec.size!];
  const codec: Codec = {
    spec,
    sql: () => `${item.sql()}[${size}]`,
    reader: (mode) => sequenceReader(item, mode, (slice) => slice.arrayItems(size)),
    builder: (exact) => new ArrayBuilder(codec, exact, item.builder(exact), size),
  };
  return codec;
};

function mapReader(readKeys: Reader, readValues: Reader): Reader {
  return (slice) => {
    const { items, counts } = slice.listItems();
    const [keys, values] = [readKeys(items.field(0)), readValues(items.field(1))];
    const maps = new Array<Map<unknown, unknown> | null>(counts.length);
    for (let row = 0, at = 0; row < counts.length; row++) {
      const entries = maps[row] = isValid(slice.mask, row) ? new Map() : null;
      for (const end = at + counts[row]; at < end; at++) entries!.set(keys[at], values[at]);
      // Rounded to numbers, two DECIMAL keys can become one.
      if (entries && entries.size < counts[row]) {
        throw new Unreadable('two keys of a MAP become the same JavaScript value. Use valueMode "exact".');
      }
    }
    return maps;
  };
}

const map: Family = (spec, codecOf) => {
  const [key, value] = spec.children!.map(codecOf);
  const entry = codecOf(structOf(["key", "value"], spec.children!));
  const codec: Codec = {
    spec,
    sql: () => `MAP(${key.sql()}, ${value.sql()})`,
    reader: (mode) =>
      mode === "json"
        ? sequenceReader(entry, mode, (slice) => slice.listItems())
        : mapReader(key.reader(mode), value.reader(mode)),
    builder: (exact) => new MapBuilder(codec, exact, entry.builder(exact)),
  };
  return codec;
};

/** The families of this file, by type id. */
export const LISTS: Record<number, Family> = { [TypeId.LIST]: list, [TypeId.ARRAY]: array, [TypeId.MAP]: map };
