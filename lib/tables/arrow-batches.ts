// A stream of Arrow record batches as a table. Each batch is read to its end before the next is asked for.
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { isArrowTable, type LibraryTable } from "../arrow/read/shape.ts";
import { codecOf } from "../codecs/table.ts";
import { describe } from "../describe.ts";
import { ChunkBuilder } from "../functions/table-chunks.ts";
import { quoteName } from "../names.ts";
import { arrowSource } from "./arrow-table.ts";
import { type Declaration, unusable } from "./schema.ts";
import type { ColumnReader, TableSource } from "./source.ts";

const signatureOf = ({ columns }: TableSource): string =>
  columns.map(({ name, spec }) => `${quoteName(name)} ${codecOf(spec).sql()}`).join(", ");

class BatchesChunk extends ChunkBuilder {
  readonly #readers: ColumnReader[] = [];
  #batches = 0;
  #length = 0;
  #taken = 0;

  constructor(readonly signature: string, readonly declaration: Declaration, readonly needed: readonly number[]) {
    super();
  }

  override add(batch: unknown): void {
    const { declaration } = this, index = this.#batches++;
    if (!isArrowTable(batch)) {
      throw unusable(declaration, `item ${index} is ${describe(batch)}, expected an Arrow record batch like the first`);
    }
    const source = arrowSource(batch, declaration, this.sent), signature = signatureOf(source);
    if (signature !== this.signature) {
      throw unusable(declaration, `batch ${index} has the columns ${signature}, but the first has ${this.signature}`);
    }
    for (const column of this.needed) this.#readers[column] = source.reader!(column);
    this.#length = batch.numRows;
    this.#taken = 0;
  }

  override isFull(): boolean {
    return this.#taken < this.#length;
  }

  override finish(): void {
    this.count = Math.min(this.#length - this.#taken, VECTOR_SIZE);
    if (this.count > 0) this.#readers.forEach((reader) => reader.read(this.#taken, this.count));
    this.#taken += this.count;
  }

  override writeColumn(index: number, vector: number): void {
    this.#readers[index].writeTo(vector, this.count);
  }
}

/** The columns of a stream that begins with this batch, and how its items become chunks. */
export function batchesSource(first: LibraryTable, declaration: Declaration): Pick<TableSource, "columns" | "chunks"> {
  const source = arrowSource(first, declaration), signature = signatureOf(source);
  return { columns: source.columns, chunks: (needed) => new BatchesChunk(signature, declaration, needed) };
}
