// The three ways in which a table function's items become the values of a chunk: `rows`, `write` and `batches`.
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { type Builder, keepBuildersAlive } from "../codecs/builder.ts";
import { isRecord } from "../codecs/records.ts";
import { codecOf } from "../codecs/table.ts";
import { columnDestination, type Destination, invalid, InvalidValue, located } from "../errors.ts";
import { compileShared, keepAlive, propertyRead, repeat } from "../generate.ts";
import { batchLength, setColumn } from "../vectors/batches.ts";
import { type OpenWriter, openWriter, type VectorWriter } from "../vectors/writer.ts";
import { openSource } from "../async/source.ts";
import type { TableColumn, TableSpec } from "./table-definition.ts";

/** Collects the rows of one scan in JavaScript memory, a chunk at a time. */
export abstract class ChunkBuilder {
  /** The rows in the current chunk. */
  count = 0;
  /** The rows of earlier chunks. */
  sent = 0;

  /** Takes one item of the source. */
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

  /** Completes the chunk, before its columns are written. */
  finish(): void {}

  /** Copies the chunk's values of a declared column to a vector. */
  abstract writeColumn(index: number, vector: number): void;

  /** Starts the next chunk. */
  restart(): void {
    this.sent += this.count;
    this.count = 0;
  }

  /** Invalidates the writers that were given to users' code. */
  close(): void {}
}

/** A chunk whose values go through the codecs' builders. */
abstract class CodecChunk extends ChunkBuilder {
  /** By declared position. A column that is not needed may have none. */
  readonly builders: Builder[] = [];

  constructor(readonly spec: TableSpec, readonly columns: readonly TableColumn[], readonly needed: readonly number[]) {
    super();
    for (const index of spec.write ? columns.keys() : needed) {
      this.builders[index] = codecOf(columns[index].spec).builder(false).reserve(VECTOR_SIZE);
    }
  }

  override writeColumn(index: number, vector: number): void {
    this.builders[index].writeTo(vector, this.count);
  }

  override restart(): void {
    this.builders.forEach((builder) => builder.reset());
    super.restart();
  }

  protected destination(index: number): Destination {
    return columnDestination(this.spec.label, this.columns[index].name, index);
  }
}

/** Whether an item is an object whose properties can be a row's values. */
export function isRow(item: unknown): item is Record<string, unknown> {
  if (item instanceof Promise) item.catch(() => {});
  const container = Array.isArray(item) || item instanceof Promise || item instanceof Map || item instanceof Set;
  return typeof item === "object" && item !== null && !container;
}

/** A row's value for a column. What every object inherits, such as `constructor`, does not count. */
export function propertyOf(row: Record<string, unknown>, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(row, name) ? undefined : row[name];
}

type FillLoop = (chunk: RowChunk, source: Iterator<unknown>, goal: number) => boolean;

// V8 never frees generated source, and column names may come from data. So small scans use a general loop.
const CELLS_BEFORE_COMPILING = 4096;

// One loop for each function and choice of columns, so that its calls of `next` and the getters can be inlined.
function compileLoop({ spec, columns, needed, builders, readsProperties }: RowChunk): FillLoop {
  keepAlive("a scan", () => [new RowChunk({} as TableSpec, [], []), openSource([], "")]);
  keepBuildersAlive(builders);
  const each = (source: (index: number) => string): string => repeat(needed.length, (at) => source(needed[at]));
  const value = (index: number): string =>
    columns[index].get ? `get${index}(item)` : propertyRead("item", columns[index].name);
  // Each class of item is checked once.
  const checkItem = `if (typeof item !== "object" || item === null || item.constructor !== checkedClass) {
    checkedClass = chunk.checkRow(item, row).constructor;
  }`;
  return compileShared<FillLoop>(
    `${spec.label} ${needed.map((index) => builders[index].codec.spec.id)}`,
    "chunk, source, goal",
    `${each((index) => `const b${index} = chunk.builders[${index}], get${index} = chunk.columns[${index}].get;`)}
    let row = chunk.count, column = 0, checkedClass = Object;
    try {
      for (; row < goal; row++) {
        const step = source.next();
        if (step.done) return false;
        const item = step.value;
        ${readsProperties ? checkItem : ""}
        ${each((index) => `column = ${index}; b${index}.set(row, ${value(index)});`)}
      }
      return true;
    } catch (error) {
      throw chunk.locate(error, column, row);
    } finally {
      chunk.count = row;
    }`,
  );
}

class RowChunk extends CodecChunk {
  readonly readsProperties = this.needed.some((index) => !this.columns[index].get);
  #loop: FillLoop | undefined;
  readonly #step = { done: false, value: undefined as unknown };
  readonly #oneItem: Iterator<unknown> = { next: () => this.#step as IteratorResult<unknown> };

  override add(item: unknown): void {
    if (this.#loop) {
      this.#step.value = item;
      return void this.#loop(this, this.#oneItem, this.count + 1);
    }
    if (this.readsProperties) this.checkRow(item, this.count);
    for (const index of this.needed) {
      const { name, get } = this.columns[index];
      try {
        this.builders[index].set(this.count, get ? get(item) : propertyOf(item as Record<string, unknown>, name));
      } catch (error) {
        throw this.locate(error, index, this.count);
      }
    }
    this.count++;
  }

  override addFrom(source: Iterator<unknown>, goal: number): boolean {
    return this.#loop ? this.#loop(this, source, goal) : super.addFrom(source, goal);
  }

  override restart(): void {
    super.restart();
    if (this.sent * this.needed.length > CELLS_BEFORE_COMPILING) this.#loop ??= compileLoop(this);
  }

  // Reading properties off anything but an object would give a row of NULLs.
  checkRow(item: unknown, row: number): object {
    if (isRow(item)) return item;
    const what = `row ${this.sent + row}`;
    throw invalid(what, item, "an object with a property for each column, or columns that use from()");
  }

  locate(error: unknown, column: number, row: number): unknown {
    if (error instanceof InvalidValue && error.value instanceof Promise) error.value.catch(() => {});
    return located(error, this.destination(column), this.sent + row);
  }
}

class WrittenChunk extends CodecChunk {
  readonly #destinations = this.columns.map((_, index) => this.destination(index));
  #lifetime = { open: false };
  #open: OpenWriter[] = [];
  #writers: VectorWriter[] = [];

  override add(item: unknown): void {
    if (!this.#lifetime.open) {
      this.#lifetime = { open: true };
      this.#open = this.builders.map((builder, index) =>
        openWriter(builder, VECTOR_SIZE, this.#destinations[index], this.#lifetime)
      );
      this.#writers = this.#open.map(({ writer }) => writer);
    }
    this.spec.write!(item, this.#writers, this.count);
    this.count++;
  }

  override finish(): void {
    this.close();
    for (const index of this.count > 0 ? this.needed : []) this.#open[index].complete(this.count);
  }

  override close(): void {
    this.#lifetime.open = false;
  }
}

class BatchChunk extends CodecChunk {
  readonly #destinations = this.needed.map((index) => this.destination(index));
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

  // A batch may cost a network request, so the next is not asked for until the engine wants more.
  override isFull(): boolean {
    return this.#taken < this.#length;
  }

  override finish(): void {
    const taken = this.#taken, count = this.count = Math.min(this.#length - taken, VECTOR_SIZE);
    if (count === 0) return;
    this.needed.forEach((index, at) =>
      setColumn(this.builders[index], 0, this.#arrays[at], taken, count, this.#destinations[at], this.sent - taken)
    );
    this.#taken += count;
  }
}

/** The builder that a definition calls for. `needed` lists the declared columns that the query uses. */
export function chunkBuilder(
  spec: TableSpec,
  columns: readonly TableColumn[],
  needed: readonly number[],
): ChunkBuilder {
  return spec.chunks?.(needed) ??
    new (spec.batched ? BatchChunk : spec.write ? WrittenChunk : RowChunk)(spec, columns, needed);
}
