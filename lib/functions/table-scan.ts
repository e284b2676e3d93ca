import type { TableCall } from "../../ffi/handles/table-function.ts";
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import type { Execution } from "../session/execution.ts";
import { runInScope } from "../session/scope.ts";
import { dataType } from "../types/data-type.ts";
import { thrownBy } from "./definition.ts";
import { closeSource, openSource, type SourceIterator } from "./source.ts";
import { argumentsOf, type Binding } from "./table-binding.ts";
import { type Filler, fillerFor } from "./table-fillers.ts";
import { watchStatement } from "./waiting.ts";

// Chunks start small and grow by the rows sent, so that a LIMIT costs little more than the rows that it keeps.
const FIRST_GOAL = { sync: 32, async: 1 };
// From this many rows on, a sync source fills the next chunk while the engine works on the last.
const READ_AHEAD_FROM = 4 * VECTOR_SIZE;
// How long rows already in hand wait for a slow source to fill their chunk.
const PATIENCE_MS = 20;
// How long a statement that was not cancelled waits for a source that is in the middle of an await to close.
const CLOSING_MS = 1000;

/** One reading of a table function's source. */
export class Scan {
  readonly #binding: Binding;
  readonly #projection: readonly number[];
  readonly #filler: Filler;
  readonly #done = new AbortController();
  #iterator: SourceIterator | undefined;
  #goal: number;
  #ended = false;
  #pulling: Promise<void> | undefined;
  #wanted = false;
  // Kept until the engine asks for those rows, which it may never do.
  #failedAhead: { readonly error: unknown } | undefined;

  constructor(binding: Binding, projection: readonly number[], readonly execution: Execution) {
    this.#binding = binding;
    this.#projection = projection;
    this.#filler = fillerFor(binding.spec, binding.columns, [...new Set(projection)]);
    this.#goal = binding.spec.awaits ? FIRST_GOAL.async : FIRST_GOAL.sync;
  }

  get name(): string {
    return this.#binding.spec.name;
  }

  /** Fills the next chunk. Gives a promise if it must wait; the request may be gone when that settles. */
  call(request: TableCall): Promise<void> | void {
    if (this.#binding.spec.awaits) return this.#callAsync(request);
    try {
      if (this.#failedAhead) throw this.#failedAhead.error;
      this.#iterator ??= openSource(this.#open(), "source", "Declare the function async, or give async: true.");
      this.#pullSync();
      this.#deliver(request);
    } catch (error) {
      throw thrownBy(this.name, error);
    }
    this.#readAhead(request);
  }

  /** Fires the source's signal, and closes it if it has not ended. */
  close(): Promise<void> | void {
    const { execution } = this;
    const fail = (error: unknown): never => {
      throw thrownBy(this.name, error);
    };
    this.#filler.close();
    try {
      return runInScope(execution.scope, () => {
        this.abort();
        if (!this.#iterator || this.#ended) return;
        this.#ended = true;
        const stuck = this.#pulling !== undefined || execution.cancellation.cancelled !== undefined;
        const grace = execution.cancellation.cancelled ? undefined : CLOSING_MS;
        return closeSource(this.#iterator, stuck, (listener) => execution.cancellation.onCancel(listener), grace)
          ?.catch(fail);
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
    const projected = this.#filler.needed.map((index) => ({
      index,
      name: columns[index].name,
      type: dataType(columns[index].spec),
    }));
    return spec.open(args, { named, projected, signal: this.#done.signal });
  }

  #pullSync(): void {
    this.#ended ||= !this.#filler.addFrom(this.#iterator as Iterator<unknown>, this.#goal);
  }

  #readAhead(request: TableCall): void {
    if (this.#filler.sent < READ_AHEAD_FROM || this.#binding.spec.batched) return;
    if (this.#ended || this.execution.functions.stopping) return;
    request.finishNow();
    try {
      this.#pullSync();
    } catch (error) {
      this.#failedAhead = { error };
    }
  }

  async #pull(): Promise<void> {
    const { signal } = this.#done;
    if (!this.#iterator) {
      const iterator = this.#iterator = openSource(await this.#open(), "source");
      if (signal.aborted) return void await iterator.close();
    }
    if (!this.#iterator.awaits) return this.#pullSync();
    while (this.#wanted && !this.#ended && !this.#filler.isFull(this.#goal)) {
      const step = await this.#iterator.next();
      if (signal.aborted) return;
      if (step.done) this.#ended = true;
      else this.#filler.add(step.value);
    }
  }

  async #callAsync(request: TableCall): Promise<void> {
    let timer: ReturnType<typeof setInterval> | undefined;
    let unsubscribe: (() => void) | undefined;
    this.#wanted = true;
    try {
      await new Promise<void>((resolve, reject) => {
        // First, since the source itself may cancel the statement.
        unsubscribe = watchStatement(this.execution, reject);
        // A pull that outlasted the last chunk goes on for this one. If it failed meanwhile, it stays, to fail this.
        this.#pulling ??= this.#pull().then(() => this.#pulling = undefined);
        this.#pulling.then(resolve, reject);
        timer = setInterval(() => this.#filler.count > 0 && resolve(), PATIENCE_MS);
      });
      this.#deliver(request);
    } catch (error) {
      throw thrownBy(this.name, error);
    } finally {
      this.#wanted = false;
      clearInterval(timer);
      unsubscribe?.();
    }
  }

  #deliver(request: TableCall): void {
    const filler = this.#filler;
    filler.seal();
    if (!request.open) return;
    const { output } = request;
    if (filler.count > 0) {
      this.#projection.forEach((index, at) => filler.builders[index].writeTo(output.vector(at), filler.count));
    }
    output.rowCount = filler.count;
    // A recursive query starts a scan in each round, and all are kept until it ends.
    if (filler.count === 0) filler.builders.length = 0;
    this.#goal = Math.min(this.#goal + filler.count, VECTOR_SIZE);
    filler.restart();
  }
}
