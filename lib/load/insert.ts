// `insert` and `insertSync`. While the engine writes one batch on another thread, this one reads the next.
import { BackgroundTask } from "../../ffi/background.ts";
import type { Steps } from "../../ffi/steps.ts";
import type { Call, Controls } from "../scheduler/call.ts";
import type { Execution, Work } from "../session/execution.ts";
import { WRITE } from "../syntax/statement-facts.ts";
import { beginPrivate } from "../session/transaction-control.ts";
import { checkControls } from "../query/options.ts";
import type { Changes } from "../query/results.ts";
import { Loader } from "./loader.ts";
import { type LoadPlan, planLoad } from "./options.ts";
import { SourceReader } from "./source-reader.ts";

// Sizes as fractions of a full batch. Nothing overlaps the first batch's reading or the last one's writing, so small
// batches finish sooner, until the cost of each statement outweighs that.
const SMALL_BATCH = 1 / 8;
// Reading waits for the engine once it is this far ahead, which bounds memory.
const MAX_READ_AHEAD = 1 / 2;

// The first write begins a transaction, and in the caller's own it turns any later failure into a forced rollback. So it
// waits for a full batch, unless the caller is in no transaction and no generator or map function runs between rows.
function mayWriteEarly({ session }: Execution, { buffer }: Loader, rows: unknown): boolean {
  return !session.transaction.active && Array.isArray(rows) &&
    buffer.fields.every(({ from }) => typeof from !== "function");
}

class Insertion {
  readonly #execution: Execution;
  readonly #loader: Loader;
  readonly #reader: SourceReader;
  // With `onConflict` each batch is joined with the whole table, so fewer batches are better.
  readonly #laterBatchSize: number;
  #batchSize: number;
  #write: BackgroundTask | undefined;
  #hasWritten = false;
  #endTransaction: ((succeeded: boolean) => Steps<void>) | undefined;

  constructor(execution: Execution, loader: Loader, rows: unknown) {
    this.#execution = execution;
    this.#loader = loader;
    const reader = this.#reader = new SourceReader(rows, loader, execution);
    execution.cleanups.add(() => reader.close());
    this.#laterBatchSize = loader.plan.onConflict === "error" ? SMALL_BATCH : 1;
    this.#batchSize = mayWriteEarly(execution, loader, rows) ? this.#laterBatchSize : 1;
  }

  *run(): Steps<Changes> {
    const execution = this.#execution;
    try {
      yield* this.#copyRows();
    } catch (error) {
      yield* this.#abort(error);
      throw error;
    }
    if (this.#endTransaction) yield* this.#endTransaction(true);
    yield* execution.cleanups.run(false);
    return { changes: this.#loader.changes };
  }

  *#copyRows(): Steps<void> {
    const [execution, loader, reader] = [this.#execution, this.#loader, this.#reader];
    for (;;) {
      yield* reader.readSlice(() => this.#write?.failed);
      if (reader.ended) break;
      this.#write?.poll();
      if (this.#write?.done === false && !this.#mustWaitForWrite()) continue;
      yield* this.#finishWrite();
      if (loader.batchFraction < this.#batchSize) continue;
      // A single statement is all or nothing by itself, so a transaction begins only if there will be more.
      this.#endTransaction ??= yield* beginPrivate(execution);
      this.#batchSize = this.#laterBatchSize;
      this.#write = new BackgroundTask(
        loader.flush(execution, true),
        { connection: execution.session },
        execution.sync,
      );
    }
    if (this.#write) loader.buffer.finishChunk();
    yield* this.#finishWrite();
    yield* loader.flushLast(execution);
  }

  // A statement that calls JavaScript, for a DEFAULT or a CHECK, needs this thread and gains nothing from overlap.
  #mustWaitForWrite(): boolean {
    return this.#execution.functions.any || this.#loader.batchFraction >= Math.max(MAX_READ_AHEAD, this.#batchSize);
  }

  // Waits for the batch that is being written, if any, and throws if it failed.
  *#finishWrite(): Steps<void> {
    if (this.#write?.done === false) yield* this.#loader.copyAhead(this.#execution);
    const failure = yield* this.#waitForWrite();
    if (failure) throw failure.error;
  }

  *#waitForWrite(): Steps<BackgroundTask["failure"]> {
    const write = this.#write;
    if (!write) return undefined;
    yield* write.wait();
    this.#write = undefined;
    this.#hasWritten ||= !write.failure;
    return write.failure;
  }

  *#abort(cause: unknown): Steps<void> {
    const execution = this.#execution;
    this.#reader.stop();
    yield* this.#waitForWrite();
    // In the caller's transaction, the batches already written can be undone only by rolling all of it back.
    if (this.#hasWritten) execution.session.transaction.requireRollback(cause);
    this.#loader.clear();
    try {
      if (this.#endTransaction) yield* this.#endTransaction(false);
    } finally {
      yield* execution.cleanups.run(false);
    }
  }
}

function* load(execution: Execution, plan: LoadPlan, rows: unknown): Steps<Changes> {
  execution.cancellation.throwIfCancelled();
  return yield* new Insertion(execution, yield* Loader.open(execution, plan), rows).run();
}

/** Checks the arguments of `insert`, and returns the call and its work. */
export function inserting(method: string, table: unknown, rows: unknown, options: unknown): [Call, Work<Changes>] {
  const plan = planLoad(table, options, ["signal"]);
  const { signal } = checkControls({ signal: (options as Controls | undefined)?.signal });
  return [{ method, facts: WRITE, signal }, (execution) => load(execution, plan, rows)];
}
