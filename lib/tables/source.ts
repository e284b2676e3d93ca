// What every kind of JavaScript data becomes for one statement.
import { DuckDBError } from "../errors.ts";
import { ChunkBuilder } from "../functions/table-chunks.ts";
import type { TableColumn } from "../functions/table-definition.ts";

/** Some data whose columns are known, ready to be scanned. */
export interface TableSource {
  readonly columns: readonly TableColumn[];
  /** Unknown for a stream. */
  readonly rowCount?: number;
  /** Whether `open` gives a promise or an async iterable. */
  readonly awaits?: boolean;
  /** Starts a scan of its rows. */
  open?(): unknown;
  /** Instead of `open`, for data that is stored by column. */
  reader?(index: number): ColumnReader;
  /** Beside `open`, for a source whose items are not rows. */
  chunks?(needed: readonly number[]): ChunkBuilder;
  /** Runs when the statement has ended. Must not throw. */
  close?(): void;
}

/** Reads one column of a scan, from its first row on. */
export interface ColumnReader {
  /** Checks the next `count` rows, the first of which is row `first`, and keeps them in JavaScript memory. */
  read(first: number, count: number): void;
  /** Copies the rows last read to a vector. */
  writeTo(vector: number, count: number): void;
}

/** The chunks of data that is stored by column. It takes no items, since it reads rows by position. */
export class ColumnChunk extends ChunkBuilder {
  readonly #readers: ColumnReader[] = [];
  readonly #rowCount: number;

  constructor(source: TableSource, needed: readonly number[]) {
    super();
    this.#rowCount = source.rowCount!;
    for (const index of needed) this.#readers[index] = source.reader!(index);
  }

  override add(): void {
    throw new DuckDBError("Internal", "Data stored by column has no items");
  }

  override addFrom(_source: unknown, goal: number): boolean {
    if (this.count === 0) {
      const count = Math.min(goal, this.#rowCount - this.sent);
      this.#readers.forEach((reader) => reader.read(this.sent, count));
      this.count = count;
    }
    return this.sent + this.count < this.#rowCount;
  }

  override writeColumn(index: number, vector: number): void {
    this.#readers[index].writeTo(vector, this.count);
  }
}
