import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { now } from "../../ffi/timers.ts";
import { closeSource, type SourceIterator } from "../functions/source.ts";
import type { Execution } from "../session/execution.ts";
import { runInScope } from "../session/scope.ts";
import type { Loader } from "./loader.ts";

// A source may be slow, so its share of the event loop is measured in time and not in rows.
const SLICE_MS = 2;
const MAX_ROWS_BETWEEN_CLOCK_READS = 32;

/** Moves rows from the source of an `insert` into its loader, a slice at a time. */
export class SourceReader {
  /** Whether the source has given its last row. */
  ended = false;
  readonly #iterator: SourceIterator;
  readonly #loader: Loader;
  readonly #execution: Execution;
  #awaitingRow = false;
  #stopped = false;
  #rowsInSlice = 0;
  #nextClockRead = 0;
  #deadline = 0;

  // The source always runs in the call's scope, so that its own use of the connection is known to be nested.
  constructor(rows: unknown, loader: Loader, execution: Execution) {
    const advice = execution.sync ? "Use insert()." : undefined;
    this.#iterator = runInScope(execution.scope, () => loader.openRows(rows, advice));
    this.#loader = loader;
    this.#execution = execution;
  }

  /**
   * Reads until a chunk is finished, the time slice is over or the source ends. If the source is async, `interruption`
   * may give a promise whose rejection ends the wait for it.
   */
  *readSlice(interruption: () => Promise<never> | undefined): Steps<void> {
    const execution = this.#execution;
    this.#rowsInSlice = 0;
    this.#nextClockRead = execution.sync ? Infinity : 1;
    this.#deadline = now() + SLICE_MS;
    if (this.#iterator.awaits) {
      const [reading, other] = [runInScope(execution.scope, () => this.#readAsync()), interruption()];
      yield* execution.wait(other ? Promise.race([reading, other]) : reading);
    } else {
      runInScope(execution.scope, () => this.#readSync());
    }
    yield PAUSE;
    execution.cancellation.throwIfCancelled();
  }

  /** Takes no more rows, not even one that the source is about to give. */
  stop(): void {
    this.#stopped = true;
  }

  /** Closes the source, unless it has ended. */
  close(): Promise<void> | void {
    if (this.ended) return;
    const execution = this.#execution;
    const mayNeverClose = this.#awaitingRow || execution.cancellation.cancelled !== undefined;
    return runInScope(
      execution.scope,
      () => closeSource(this.#iterator, mayNeverClose, (listener) => execution.cancellation.onCancel(listener)),
    );
  }

  #readSync(): void {
    const iterator = this.#iterator;
    while (this.#take(iterator.next() as IteratorResult<unknown>));
  }

  async #readAsync(): Promise<void> {
    for (let more = true; more;) {
      this.#awaitingRow = true;
      const step = await this.#iterator.next();
      this.#awaitingRow = false;
      more = this.#take(step);
    }
  }

  // Returns whether the slice goes on.
  #take(step: IteratorResult<unknown>): boolean {
    if (step.done) this.ended = true;
    if (step.done || this.#stopped || this.#execution.cancellation.cancelled) return false;
    const { buffer, writer } = this.#loader;
    const { resetCount } = buffer;
    writer.add(step.value);
    if (buffer.resetCount !== resetCount) return false;
    if (++this.#rowsInSlice < this.#nextClockRead) return true;
    this.#nextClockRead += Math.min(this.#rowsInSlice, MAX_ROWS_BETWEEN_CLOCK_READS);
    return now() < this.#deadline;
  }
}
