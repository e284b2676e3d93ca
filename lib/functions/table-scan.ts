import type { TableCall } from "../../ffi/handles/table-function.ts";
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { startInterval, type Timer } from "../../ffi/timers.ts";
import { runInScope } from "../async/scope.ts";
import { closeSource, openSource, type SourceIterator } from "../async/source.ts";
import type { Execution } from "../session/execution.ts";
import { dataType } from "../types/data-type.ts";
import { argumentsOf, type Binding } from "./table-binding.ts";
import { type ChunkBuilder, chunkBuilder } from "./table-chunks.ts";
import { watchStatement } from "./waiting.ts";

// Chunks start small and grow by the rows sent, so that a LIMIT costs little more than the rows that it keeps.
const FIRST_GOAL = { sync: 32, async: 1 };
// From this many rows on, a sync source fills the next chunk while the engine works on the last.
const READ_AHEAD_FROM = 4 * VECTOR_SIZE;
// A chunk that a slow source has not filled in this time is sent as it is.
const MAX_CHUNK_DELAY_MS = 20;
// How long a statement that was not cancelled waits for a source that is in the middle of an await to close.
const CLOSING_MS = 1000;

/** One scan of a table function's source. */
export class Scan {
  readonly #binding: Binding;
  readonly #projection: readonly number[];
  readonly #needed: readonly number[];
  // Dropped once the scan has ended: a recursive query starts a scan in each round, and all are kept until it ends.
  #chunk: ChunkBuilder | undefined;
  readonly #done = new AbortController();
  #iterator: SourceIterator | undefined;
  #goal: number;
  #ended = false;
  #reading: Promise<void> | undefined;
  #wanted = false;
  // An error met while reading ahead. It is thrown only if the engine asks for those rows.
  #failedAhead: { readonly error: unknown } | undefined;

  constructor(binding: Binding, projection: readonly number[], readonly execution: Execution) {
    execution.functions.readsSource = true;
    this.#binding = binding;
    this.#projection = projection;
    this.#needed = [...new Set(projection)];
    this.#chunk = chunkBuilder(binding.spec, binding.columns, this.#needed);
    this.#goal = binding.spec.awaits ? FIRST_GOAL.async : FIRST_GOAL.sync;
  }

  get name(): string {
    return this.#binding.spec.name;
  }

  /** Fills the next chunk. Gives a promise if it must wait; the request may be gone when that settles. */
  call(request: TableCall): Promise<void> | void {
    const chunk = this.#chunk;
    if (!chunk) return;
    if (this.#binding.spec.awaits) return this.#callAsync(chunk, request);
    try {
      if (this.#failedAhead) throw this.#failedAhead.error;
      this.#iterator ??= openSource(this.#open(), "source", "Declare the function async, or give async: true.");
      this.#readSync(chunk);
      this.#send(chunk, request);
    } catch (error) {
      throw this.#binding.spec.explain(error);
    }
    this.#readAhead(chunk, request);
  }

  /** Fires the source's signal, and closes it if it has not ended. */
  close(): Promise<void> | void {
    const { execution } = this;
    const fail = (error: unknown): never => {
      throw this.#binding.spec.explain(error);
    };
    this.#chunk?.close();
    try {
      return runInScope(execution.scope, () => {
        this.abort();
        if (!this.#iterator || this.#ended) return;
        this.#ended = true;
        const { cancellation } = execution;
        const mayHang = this.#reading !== undefined || cancellation.cancelled !== undefined;
        const grace = cancellation.cancelled ? undefined : CLOSING_MS;
        return closeSource(this.#iterator, mayHang, (listener) => cancellation.onCancel(listener), grace)?.catch(fail);
      });
    } catch (error) {
      fail(error);
    }
  }

  /** Fires the source's signal. */
  abort(): void {
    this.#done.abort(this.execution.cancellation.cancelled?.reason);
  }

  #open(): unknown {
    const { spec, columns } = this.#binding;
    const { args, named } = argumentsOf(this.#binding);
    const projected = this.#needed.map((index) => ({
      index,
      name: columns[index].name,
      type: dataType(columns[index].spec),
    }));
    return spec.open(args, { named, projected, signal: this.#done.signal });
  }

  #readSync(chunk: ChunkBuilder): void {
    this.#ended ||= !chunk.addFrom(this.#iterator as Iterator<unknown>, this.#goal);
  }

  #readAhead(chunk: ChunkBuilder, request: TableCall): void {
    if (chunk.sent < READ_AHEAD_FROM || this.#binding.spec.batched) return;
    if (this.#ended || this.execution.functions.stopping) return;
    request.finishNow();
    try {
      this.#readSync(chunk);
    } catch (error) {
      this.#failedAhead = { error };
    }
  }

  async #readAsync(chunk: ChunkBuilder): Promise<void> {
    const { signal } = this.#done;
    if (!this.#iterator) {
      const iterator = this.#iterator = openSource(await this.#open(), "source");
      if (signal.aborted) return void await iterator.close();
    }
    if (!this.#iterator.awaits) return this.#readSync(chunk);
    while (this.#wanted && !this.#ended && !chunk.isFull(this.#goal)) {
      const step = await this.#iterator.next();
      if (signal.aborted) return;
      if (step.done) this.#ended = true;
      else chunk.add(step.value);
    }
  }

  async #callAsync(chunk: ChunkBuilder, request: TableCall): Promise<void> {
    let timer: Timer | undefined;
    let unsubscribe: (() => void) | undefined;
    this.#wanted = true;
    try {
      await new Promise<void>((resolve, reject) => {
        // Subscribe before reading, since the source itself may cancel the statement.
        unsubscribe = watchStatement(this.execution, reject);
        // A read that was still waiting when the last chunk went out continues here. If it has failed, this call fails.
        this.#reading ??= this.#readAsync(chunk).then(() => this.#reading = undefined);
        this.#reading.then(resolve, reject);
        timer = startInterval(() => chunk.count > 0 && resolve(), MAX_CHUNK_DELAY_MS);
      });
      this.#send(chunk, request);
    } catch (error) {
      throw this.#binding.spec.explain(error);
    } finally {
      this.#wanted = false;
      timer?.cancel();
      unsubscribe?.();
    }
  }

  #send(chunk: ChunkBuilder, request: TableCall): void {
    chunk.finish();
    if (!request.open) return;
    const { output } = request;
    if (chunk.count === 0) this.#chunk = undefined;
    else this.#projection.forEach((index, at) => chunk.writeColumn(index, output.vector(at)));
    output.rowCount = chunk.count;
    this.#goal = Math.min(this.#goal + chunk.count, VECTOR_SIZE);
    chunk.restart();
  }
}
