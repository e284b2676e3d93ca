import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { now } from "../../ffi/timers.ts";
import { closeSource, type SourceIterator } from "../async/source.ts";
import type { Cancellation } from "../async/cancellation.ts";
import type { Execution } from "../session/execution.ts";
import { runInScope } from "../async/scope.ts";
import type { Loader } from "./loader.ts";
import type { RowBuffer } from "./row-buffer.ts";
import type { RowWriter } from "./row-writer.ts";

// A source may be slow, so its share of the event loop is measured in time and not in rows.
const SLICE_MS = 2;
const MAX_ROWS_BETWEEN_CLOCK_READS = 32;

// Takes `count` rows, unless a chunk is finished or the call is cancelled first. It uses only objects of the classes
// that row-writer.ts keeps alive.
function takeRows(
  iterator: SourceIterator,
  writer: RowWriter,
  buffer: RowBuffer,
  cancellation: Cancellation,
  count: number,
): "more" | "paused" | "ended" {
  for (let taken = 0, { resetCount } = buffer; taken < count; taken++) {
    const step = iterator.next() as IteratorResult<unknown>;
    if (step.done) return "ended";
    if (cancellation.cancelled) return "paused";
    writer.add(step.value);
    if (buffer.resetCount !== resetCount) return "paused";
  }
  return "more";
}

/** Moves rows from the source of an `insert` into its loader, a slice at a time. */
export class SourceReader {
  /** Whether the source has given its last row. */
  ended = false;
  #iterator: SourceIterator;
  readonly #loader: Loader;
  readonly #execution: Execution;
  #awaitingRow = false;
  #started = false;
  #stopped = false;
  #deadline = 0;

  // The source always runs in the call's scope, so that its own use of the connection is known to be nested.
  constructor(rows: unknown, loader: Loader, execution: Execution) {
    const advice = execution.sync ? "Use insert()." : undefined;
    this.#iterator = runInScope(execution.scope, () => loader.openRows(rows, advice));
    this.#loader = loader;
    this.#execution = execution;
  }

  /** Reads until the source ends or there are `enough` rows, which is asked at least once for each chunk. */
  *readUntil(enough: () => boolean): Steps<void> {
    const execution = this.#execution;
    for (let first = true; !this.ended && !enough(); first = false) {
      if (!first) yield PAUSE;
      if (this.#stopped) return;
      this.#deadline = now() + SLICE_MS;
      if (this.#iterator.awaits) yield* execution.wait(runInScope(execution.scope, () => this.#readAsync()));
      else runInScope(execution.scope, () => this.#readSync());
      execution.cancellation.throwIfCancelled();
    }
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

  // The first item tells whether the source gives rows or Arrow record batches.
  #takeFirst(item: unknown): void {
    this.#started = true;
    const rows = this.#loader.openBatches(item, this.#iterator);
    if (rows) this.#iterator = rows;
    else this.#loader.writer.add(item);
  }

  #readSync(): void {
    const { buffer, writer } = this.#loader, { cancellation, sync } = this.#execution;
    if (!this.#started) {
      const step = this.#iterator.next() as IteratorResult<unknown>;
      if (step.done) this.ended = true;
      if (step.done || cancellation.cancelled) return;
      this.#takeFirst(step.value);
    }
    for (let count = 1;; count = Math.min(count * 2, MAX_ROWS_BETWEEN_CLOCK_READS)) {
      const outcome = takeRows(this.#iterator, writer, buffer, cancellation, sync ? VECTOR_SIZE : count);
      if (outcome === "ended") this.ended = true;
      if (outcome !== "more" || !sync && now() >= this.#deadline) return;
    }
  }

  async #readAsync(): Promise<void> {
    const { buffer, writer } = this.#loader, { resetCount } = buffer;
    for (let rows = 1, nextClockRead = 1; buffer.resetCount === resetCount; rows++) {
      this.#awaitingRow = true;
      const step = await this.#iterator.next();
      this.#awaitingRow = false;
      if (step.done) this.ended = true;
      if (step.done || this.#stopped || this.#execution.cancellation.cancelled) return;
      if (this.#started) writer.add(step.value);
      else this.#takeFirst(step.value);
      if (rows < nextClockRead) continue;
      if (now() >= this.#deadline) return;
      nextClockRead += Math.min(rows, MAX_ROWS_BETWEEN_CLOCK_READS);
    }
  }
}
