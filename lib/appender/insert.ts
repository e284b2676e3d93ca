import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { closeSource, openSource, type SourceIterator } from "../functions/source.ts";
import type { Controls, Execution } from "../session/execution.ts";
import { runInScope } from "../session/scope.ts";
import type { Work } from "../session/session.ts";
import { beginPrivate } from "../session/transaction.ts";
import { checkControls } from "../sql/options.ts";
import type { Changes } from "../sql/results.ts";
import { Loader } from "./loader.ts";
import { type LoadPlan, planLoad } from "./options.ts";

// A source may be slow, so its share of the event loop is measured in time.
const SLICE_MS = 2;
const MAX_ROWS_BETWEEN_LOOKS = 32;

// Moves rows from a user's source into a loader.
class Feed {
  ended = false;
  waiting = false;
  #taken = 0;
  #nextLook = 0;
  #deadline = 0;

  constructor(readonly iterator: SourceIterator, readonly loader: Loader, readonly execution: Execution) {}

  *pullSome(): Steps<void> {
    const { execution } = this;
    this.#taken = 0;
    this.#nextLook = 1;
    this.#deadline = performance.now() + SLICE_MS;
    // In the call's scope, so that a source that uses this connection is refused and does not wait for ever.
    if (this.iterator.awaits) yield* execution.wait(runInScope(execution.scope, () => this.#pull()));
    else runInScope(execution.scope, () => this.#pullSync());
    yield PAUSE;
    execution.throwIfCancelled();
  }

  #pullSync(): void {
    while (this.#take(this.iterator.next() as IteratorResult<unknown>));
  }

  async #pull(): Promise<void> {
    for (let more = true; more;) {
      this.waiting = true;
      const step = await this.iterator.next();
      this.waiting = false;
      more = this.#take(step);
    }
  }

  // False when no more should be pulled for now.
  #take(step: IteratorResult<unknown>): boolean {
    if (step.done) this.ended = true;
    if (step.done || this.execution.cancelled) return false;
    const chunks = this.loader.buffer.sealed.length;
    this.loader.intake.add(step.value);
    if (this.loader.buffer.sealed.length !== chunks) return false;
    if (++this.#taken < this.#nextLook) return true;
    this.#nextLook += Math.min(this.#taken, MAX_ROWS_BETWEEN_LOOKS);
    return performance.now() < this.#deadline;
  }

  close(): Promise<void> | void {
    const { execution, iterator } = this;
    if (this.ended) return;
    const stuck = this.waiting || execution.cancelled !== undefined;
    return runInScope(execution.scope, () => closeSource(iterator, stuck, (listener) => execution.onCancel(listener)));
  }
}

function* load(execution: Execution, plan: LoadPlan, rows: unknown): Steps<Changes> {
  const { session } = execution;
  execution.throwIfCancelled();
  const loader = yield* Loader.open(execution, plan);
  const cure = execution.sync ? "Use insert()." : undefined;
  const feed = new Feed(runInScope(execution.scope, () => openSource(rows, "rows", cure)), loader, execution);
  execution.defer(() => feed.close());
  // A single flush is all or nothing by itself, so a transaction begins only if there are to be more.
  let end: ((succeeded: boolean) => Steps<void>) | undefined;
  let written = false;
  try {
    while (!feed.ended) {
      yield* feed.pullSome();
      if (!feed.ended && !loader.isDue) continue;
      if (!feed.ended) end ??= yield* beginPrivate(execution);
      yield* loader.flush(execution, !feed.ended);
      written = true;
    }
  } catch (error) {
    // Within a user's transaction, what has been written can be undone only with all the rest.
    if (written) session.transactionState.doomed ??= { cause: error };
    loader.clear();
    try {
      if (end) yield* end(false);
    } finally {
      yield* execution.cleanUp(false);
    }
    throw error;
  }
  if (end) yield* end(true);
  yield* execution.cleanUp(false);
  return { changes: loader.changes };
}

/** The work of `insert`. */
export function inserting(table: unknown, rows: unknown, options: unknown): [Controls, Work<Changes>] {
  const plan = planLoad(table, options, ["signal"]);
  return [
    checkControls({ signal: (options as Controls | undefined)?.signal }),
    (execution) => load(execution, plan, rows),
  ];
}
