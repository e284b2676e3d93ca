// A large `insert` is one statement, which scans the rows as the source gives them.
import type { TableCall } from "../../ffi/handles/table-function.ts";
import { shareVector } from "../../ffi/handles/vector.ts";
import { runAsync, runSync, type Steps } from "../../ffi/steps.ts";
import { Stopped } from "../functions/waiting.ts";
import type { Execution } from "../session/execution.ts";
import { writing } from "../session/failed-commit.ts";
import type { Failure } from "../session/hooks.ts";
import { TableCatalog } from "../tables/catalog.ts";
import { scanFunctionName } from "../tables/scan-function.ts";
import type { RowBuffer } from "./row-buffer.ts";
import type { SourceReader } from "./source-reader.ts";

/** Gives the engine the chunks that are in a buffer, and then the rest of the source. */
export class RowScan {
  /** How many rows the engine has taken. */
  rowCount = 0;
  readonly #execution: Execution;
  readonly #buffer: RowBuffer;
  readonly #reader: SourceReader;
  #reading = false;
  #read: Promise<void> | void = undefined;
  #failure: Failure | undefined;

  constructor(execution: Execution, buffer: RowBuffer, reader: SourceReader) {
    this.#execution = execution;
    this.#buffer = buffer;
    this.#reader = reader;
  }

  /** Runs a statement, whose text is made from the SQL for the rows. */
  *run(statement: (rows: string) => string): Steps<void> {
    const execution = this.#execution, { native, instance, transaction } = execution.session;
    const [key, remove] = TableCatalog.of(instance).addFeed(this.#buffer.schema, execution, (request, projection) => {
      this.#readChunk();
      if (!this.#reading) return this.#send(request, projection);
      return this.#read!.then(() => this.#send(request, projection));
    });
    let prepared;
    try {
      execution.functions.feeding = true;
      const text = statement(`system.main.${scanFunctionName()}(${key})`);
      const insert = prepared = (yield* native.prepare(text))!;
      execution.cancellation.throwIfCancelled();
      (yield* writing(execution, text, () => insert.executeWithoutSpinning(), (result) => result.destroy())).destroy();
    } catch (error) {
      const cause = this.#failure ? this.#failure.error : error;
      if (this.rowCount > 0) transaction.requireRollback(cause);
      throw cause;
    } finally {
      execution.functions.feeding = false;
      prepared?.destroy();
      remove();
    }
  }

  #send(request: TableCall, projection: readonly number[]): void {
    // The engine would carry only the error's text.
    if (this.#failure) throw new Stopped();
    const next = request.open && this.#buffer.chunks.shift();
    if (!next) return;
    projection.forEach((column, at) => shareVector(next.chunk.vector(column), request.output.vector(at)));
    request.output.rowCount = next.rows;
    this.rowCount += next.rows;
    next.chunk.destroy();
    // The next chunk is read while the engine works on this one.
    request.finishNow();
    this.#readChunk();
  }

  // Even in an async call, this has usually finished by the time it returns.
  #readChunk(): void {
    if (this.#reading || this.#failure || this.#buffer.chunks.length > 0) return;
    this.#read = this.#execution.sync ? runSync(this.#chunkSteps()) : runAsync(this.#chunkSteps());
  }

  *#chunkSteps(): Steps<void> {
    this.#reading = true;
    try {
      yield* this.#reader.readUntil(() => this.#buffer.chunks.length > 0);
      if (this.#reader.ended) this.#buffer.finishChunk();
    } catch (error) {
      this.#failure = { error };
    }
    this.#reading = false;
  }
}
