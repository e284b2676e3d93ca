import { variantValue } from "../../ffi/handles/value.ts";
import { decodeVariant, encodeVariant, type StoredVariant } from "../../ffi/layout/variant.ts";
import { VARIANT_STORAGE, type VariantNode } from "../../ffi/layout/variant.ts";
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { isPlainObject } from "../describe.ts";
import { Unreadable, within } from "../errors.ts";
import { MAX_DEPTH, MAX_PARTS } from "../limits.ts";
import { Builder, type LeafBuilder } from "./builder.ts";
import {
  type Cells,
  type Codec,
  type CodecOf,
  type Family,
  isNumberArray,
  type Reader,
  type ReadMode,
} from "./codec.ts";
import { equivalentOf } from "./equivalents.ts";
import { checkKeyTexts, leafType, untypeable } from "./own-type.ts";
import { checkSize } from "./size.ts";

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

// Lets a leaf be read by its own type's codec.
function cellsOf(bytes: Uint8Array): Cells {
  return {
    length: 1,
    mask: null,
    buffer: () => bytes.buffer,
    numbers: (array) => new array(bytes.buffer),
    texts: () => [decoder.decode(bytes)],
    byteStrings: () => [bytes],
  };
}

// Caches something for each leaf type. A DECIMAL's spec is a new object every time.
function byLeafType<T>(make: (spec: TypeSpec) => T): (spec: TypeSpec) => T {
  const made = new Map<number, T>();
  return (spec) => {
    const key = spec.id + 100 * (spec.width ?? 0) + 10_000 * (spec.scale ?? 0);
    if (!made.has(key)) made.set(key, make(spec));
    return made.get(key)!;
  };
}

function variantReader(codecOf: CodecOf, mode: ReadMode): Reader {
  const readStored = codecOf(VARIANT_STORAGE).reader("exact");
  // A VARIANT declares no type, so a date that JavaScript cannot hold may be given as text even in an argument.
  const readerOf = byLeafType((spec) => codecOf(spec).reader(mode === "argument" ? "exact" : mode) as Reader<Cells>);
  function valueOf(node: VariantNode): unknown {
    if (node === null) return null;
    if (!("items" in node)) return readerOf(node.spec)(cellsOf(node.bytes))[0];
    const values = node.items.map(valueOf);
    return node.keys ? Object.fromEntries(node.keys.map((key, index) => [key, values[index]])) : values;
  }
  return (slice) => {
    try {
      return Array.from(readStored(slice), (stored) => stored && valueOf(decodeVariant(stored as StoredVariant)));
    } catch (error) {
      throw error instanceof RangeError ? new Unreadable(`${error.message}. Cast it to JSON in SQL.`) : error;
    }
  };
}

class VariantBuilder extends Builder {
  readonly #stored: Builder;
  readonly #leafBuilder: (spec: TypeSpec) => LeafBuilder;
  #nodes: VariantNode[] = [];
  #parts = 0;

  constructor(codec: Codec, exact: boolean, codecOf: CodecOf) {
    super(codec, exact);
    this.#stored = codecOf(VARIANT_STORAGE).builder(false);
    this.#leafBuilder = byLeafType((spec) => codecOf(spec).builder(false).reserve(1) as LeafBuilder);
  }

  override setNull(row: number): void {
    super.setNull(row);
    this.#stored.setNull(row);
  }

  override writeTo(vector: number, rows: number): void {
    this.#stored.writeTo(vector, rows);
  }

  override reset(): void {
    super.reset();
    this.#stored.reset();
    this.#nodes = [];
  }

  override get extraBytes(): number {
    return this.#stored.extraBytes;
  }

  protected override grow(capacity: number): void {
    this.#stored.reserve(capacity);
  }

  protected override store(row: number, value: unknown): void {
    if (typeof value === "object") checkSize(value, MAX_PARTS, "VARIANT");
    // Getters may give other values than they gave to be measured, so the limits are checked again.
    this.#parts = 0;
    this.#nodes[row] = this.#node(value, 0);
    this.#stored.set(row, encodeVariant(this.#nodes[row]));
  }

  #node(value: unknown, depth: number): VariantNode {
    if (this.#parts++ > MAX_PARTS) this.refuse(value, `at most ${MAX_PARTS} values`);
    if (value === null || value === undefined) return null;
    const spec = leafType(value);
    if (spec) {
      const builder = this.#leafBuilder(spec);
      builder.set(0, value);
      return { spec, bytes: builder.stored(0).slice() };
    }
    const equivalent = equivalentOf(value);
    if (!Object.is(equivalent, value)) return this.#node(equivalent, depth);
    if (depth >= MAX_DEPTH) this.refuse(value, `no cycle, and at most ${MAX_DEPTH} levels`);
    const child = (item: unknown, step: string): VariantNode => {
      try {
        return this.#node(item, depth + 1);
      } catch (error) {
        throw within(error, step);
      }
    };
    if (isPlainObject(value)) {
      const keys = Object.keys(value).filter((key) => value[key] !== undefined);
      return { keys, items: keys.map((key) => child(value[key], `.${key}`)) };
    }
    // The engine, too, keeps a MAP as a list of entries.
    const items = value instanceof Map ? Array.from(value, ([key, item]) => ({ key, value: item })) : value;
    if (!Array.isArray(items) && !isNumberArray(items)) throw untypeable(value);
    if (items.length > MAX_PARTS) this.refuse(value, `at most ${MAX_PARTS} values`);
    return { items: Array.from(items as ArrayLike<unknown>, (item, index) => child(item, `[${index}]`)) };
  }

  protected override writeValues(): void {}

  protected override makeValue(row: number): number {
    // A parameter's objects pass through STRUCTs, which are stricter about names.
    const check = (node: VariantNode): void => {
      if (node === null || !("items" in node)) return;
      if (node.keys) checkKeyTexts(node.keys, node.keys, "VARIANT");
      node.items.forEach(check);
    };
    check(this.#nodes[row]);
    return variantValue(this.#nodes[row]);
  }

  protected override identify(row: number): string {
    return this.#stored.identity(row);
  }
}

/** VARIANT. */
export const variant: Family = (spec, codecOf) => {
  const codec: Codec = {
    spec,
    sql: () => "VARIANT",
    reader: (mode) => variantReader(codecOf, mode),
    builder: (exact) => new VariantBuilder(codec, exact, codecOf),
  };
  return codec;
};
