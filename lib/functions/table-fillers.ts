// The three ways in which a table function's items become the values of a chunk.
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import type { Builder } from "../codecs/builder.ts";
import { isRecord } from "../codecs/records.ts";
import { codecOf } from "../codecs/table.ts";
import { columnDestination, type Destination, invalid, InvalidValue, located } from "../errors.ts";
import { compile, propertyRead, repeat } from "../generate.ts";
import { batchLength, setColumn } from "../vectors/batches.ts";
import { type OpenWriter, openWriter, type VectorWriter } from "../vectors/writer.ts";
import type { TableColumn, TableSpec } from "./table-definition.ts";

/** Fills the builders of one scan, a chunk at a time. */
export abstract class Filler {
  /** By declared position. A column that is not needed may have none. */
  readonly builders: Builder[] = [];
  /** The rows in the builders. */
  count = 0;
  /** The rows of earlier chunks. */
  sent = 0;
  protected readonly destinations: Destination[];

  constructor(readonly spec: TableSpec, readonly columns: readonly TableColumn[], readonly needed: readonly number[]) {
    this.destinations = columns.map(({ name }, index) => columnDestination(`function "${spec.name}"`, name, index));
    for (const index of spec.write ? columns.keys() : needed) {
      this.builders[index] = codecOf(columns[index].spec).builder(false).reserve(VECTOR_SIZE);
    }
  }

  /** Takes one item. */
  abstract add(item: unknown): void;

  /** Takes items until there are `goal` rows. False if the source has ended. */
  addFrom(source: Iterator<unknown>, goal: number): boolean {
    while (!this.isFull(goal)) {
      const step = source.next();
      if (step.done) return false;
      this.add(step.value);
    }
    return true;
  }

  /** Whether the chunk should go out before another item is asked for. */
  isFull(goal: number): boolean {
    return this.count >= goal;
  }

  /** Makes the builders ready to be written out. */
  seal(): void {}

  /** Starts the next chunk. */
  restart(): void {
    this.builders.forEach((builder) => builder.reset());
    this.sent += this.count;
    this.count = 0;
  }

  /** Ends the use of anything lent to users' code. */
  close(): void {}
}

type Fill = (filler: ItemFiller, source: Iterator<unknown>, goal: number) => boolean;

// One loop for each function and choice of columns, so that its calls of `next` and the getters can be inlined.
const loops = new WeakMap<readonly TableColumn[], Map<string, Fill>>();

function compileFill(columns: readonly TableColumn[], needed: readonly number[]): Fill {
  const each = (piece: (index: number) => string): string => repeat(needed.length, (at) => piece(needed[at]));
  const value = (index: number): string =>
    columns[index].get ? `get${index}(item)` : propertyRead("item", columns[index].name);
  // Reading properties off anything else would give a row of NULLs. Each class of item is looked at once.
  const checkItem = `if (typeof item !== "object" || item === null || item.constructor !== known) {
    known = filler.classOf(item);
  }`;
  return compile<(columns: readonly TableColumn[]) => Fill>(
    "columns",
    `${each((index) => `const get${index} = columns[${index}].get;`)}
    return function (filler, source, goal) {
      ${each((index) => `const b${index} = filler.builders[${index}];`)}
      let row = filler.count, column = 0, known = Object;
      try {
        for (; row < goal; row++) {
          const step = source.next();
          if (step.done) return false;
          const item = step.value;
          ${needed.some((index) => !columns[index].get) ? checkItem : ""}
          ${each((index) => `column = ${index}; b${index}.set(row, ${value(index)});`)}
        }
        return true;
      } catch (error) {
        throw filler.locate(error, column, row);
      } finally {
        filler.count = row;
      }
    };`,
  )(columns);
}

class ItemFiller extends Filler {
  readonly #fill: Fill;
  readonly #step = { done: false, value: undefined as unknown };
  readonly #oneItem: Iterator<unknown> = { next: () => this.#step as IteratorResult<unknown> };

  constructor(spec: TableSpec, columns: readonly TableColumn[], needed: readonly number[]) {
    super(spec, columns, needed);
    if (!loops.has(columns) || loops.get(columns)!.size > 100) loops.set(columns, new Map());
    const known = loops.get(columns)!;
    this.#fill = known.get(`${needed}`) ?? compileFill(columns, needed);
    known.set(`${needed}`, this.#fill);
  }

  override add(item: unknown): void {
    this.#step.value = item;
    this.#fill(this, this.#oneItem, this.count + 1);
  }

  override addFrom(source: Iterator<unknown>, goal: number): boolean {
    return this.#fill(this, source, goal);
  }

  classOf(item: unknown): unknown {
    if (item instanceof Promise) item.catch(() => {});
    const container = Array.isArray(item) || item instanceof Promise || item instanceof Map || item instanceof Set;
    if (typeof item === "object" && item !== null && !container) return item.constructor;
    throw invalid("row", item, "an object with a property for each column, or columns that use from()");
  }

  locate(error: unknown, column: number, row: number): unknown {
    if (error instanceof InvalidValue && error.value instanceof Promise) error.value.catch(() => {});
    return located(error, this.destinations[column], this.sent + row);
  }
}

class WritingFiller extends Filler {
  #lifetime = { open: false };
  #open: OpenWriter[] = [];
  #writers: VectorWriter[] = [];

  override add(item: unknown): void {
    if (!this.#lifetime.open) {
      this.#lifetime = { open: true };
      this.#open = this.builders.map((builder, index) =>
        openWriter(builder, VECTOR_SIZE, this.destinations[index], this.#lifetime)
      );
      this.#writers = this.#open.map(({ writer }) => writer);
    }
    this.spec.write!(item, this.#writers, this.count);
    this.count++;
  }

  override seal(): void {
    this.close();
    for (const index of this.count > 0 ? this.needed : []) this.#open[index].complete(this.count);
  }

  override close(): void {
    this.#lifetime.open = false;
  }
}

class BatchFiller extends Filler {
  #arrays: ArrayLike<unknown>[] = [];
  #length = 0;
  #taken = 0;

  override add(batch: unknown): void {
    if (!isRecord(batch)) throw invalid("batch", batch, "an object with an array for each column");
    const names = this.needed.map((index) => this.columns[index].name);
    this.#arrays = names.map((name) => batch[name] as ArrayLike<unknown>);
    this.#length = batchLength(names, this.#arrays);
    this.#taken = 0;
  }

  // A batch may be a page from afar, so the next is not asked for until the engine wants more.
  override isFull(): boolean {
    return this.#taken < this.#length;
  }

  override seal(): void {
    const count = Math.min(this.#length - this.#taken, VECTOR_SIZE);
    this.needed.forEach((index, at) => {
      if (count > 0) {
        setColumn(
          this.builders[index],
          0,
          this.#arrays[at],
          this.#taken,
          count,
          this.destinations[index],
          this.sent - this.#taken,
        );
      }
    });
    this.#taken += this.count = count;
  }
}

/** The filler that a definition calls for. `needed` lists the declared columns that the query uses. */
export function fillerFor(spec: TableSpec, columns: readonly TableColumn[], needed: readonly number[]): Filler {
  return new (spec.batched ? BatchFiller : spec.write ? WritingFiller : ItemFiller)(spec, columns, needed);
}
