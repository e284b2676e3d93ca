// The write at the front of a queue takes over the inserts that wait directly behind it, and commits them together.
//
// Only success is shared. If the statement fails it is tried with half as many calls, until the call at the front runs
// by itself. So every error comes from a call's own work, as it would have without merging.
import { awaited, type Steps } from "../../ffi/steps.ts";
import { setImmediate } from "../../ffi/timers.ts";
import { DuckDBError } from "../errors.ts";
import type { Call } from "../scheduler/call.ts";
import type { Place } from "../scheduler/place.ts";
import type { Scheduler } from "../scheduler/scheduler.ts";
import type { Execution, Work } from "../session/execution.ts";
import { Generation } from "../session/plans.ts";
import { insertMerger } from "./inserts.ts";
import { MAX_BYTES, MAX_ROWS, type Merger, type Outcome } from "./merger.ts";
import { statementMerger } from "./statements.ts";

const MAX_VERDICTS = 200;

// What merging has learned on one session.
class History {
  /** The most calls for the next statement. It halves at a failure, so that bad rows cost few attempts. */
  limit = MAX_ROWS;
  justMerged = false;
  readonly #verdicts = new Map<string, boolean>();
  #generation = -1;

  *isSafe(execution: Execution, merger: Merger): Steps<boolean> {
    const { instance, state } = execution.session, { value: generation } = instance.extension(Generation);
    if (generation !== this.#generation || this.#verdicts.size >= MAX_VERDICTS) this.#verdicts.clear();
    this.#generation = generation;
    const key = `${state.isEmpty} ${merger.key}`;
    try {
      if (!this.#verdicts.has(key)) this.#verdicts.set(key, yield* merger.isSafe(execution));
    } catch {
      // The call's own work will report it.
    }
    return this.#verdicts.get(key) ?? false;
  }
}

// The places directly behind `first` whose calls can be written with it.
function gather(merger: Merger, first: Call, waiting: Iterable<Place>, limit: number): Place[] {
  const places: Place[] = [];
  let rows = 0, bytes = 0;
  const fits = (call: Call): boolean => {
    const size = merger.sizeOf(call);
    return size !== undefined && (rows += size.rows) <= MAX_ROWS && (bytes += size.bytes) <= MAX_BYTES;
  };
  if (!fits(first)) return places;
  for (const place of waiting) {
    if (places.length + 1 >= limit || place.cancellation.cancelled || !fits(place.call)) break;
    places.push(place);
  }
  return places;
}

// After such an error the rows must not be written again. It is no caller's fault, so each is told of it.
function mayHaveCommitted({ session }: Execution, error: unknown): error is DuckDBError {
  return error instanceof DuckDBError &&
    (session.instance.refusesWrites || /^(IO|Fatal)$/.test(error.kind) || error.message.includes("COMMIT succeeded"));
}

// Answers the places, and returns the first call's own outcome, or `undefined` if nothing was written.
function* attempt(execution: Execution, merger: Merger, first: Call, places: Place[]): Steps<Outcome | undefined> {
  for (const place of places) place.hold();
  try {
    const [own, ...others] = yield* merger.write(execution, [first, ...places.map(({ call }) => call)]);
    others.forEach((other, at) => "error" in other ? places[at].fail(other.error) : places[at].answer(other.value));
    return own;
  } catch (error) {
    if (!mayHaveCommitted(execution, error)) return undefined;
    for (const place of places) place.fail(new DuckDBError(error.kind, error.message));
    return { error };
  } finally {
    for (const place of places) place.release();
  }
}

function* lead<T>(execution: Execution, scheduler: Scheduler, call: Call, alone: Work<T>): Steps<T> {
  const history = execution.session.extension(History);
  // The callers that were just answered together come back together. Without this turn, the first would write alone.
  if (history.justMerged) yield* awaited(new Promise<void>((resolve) => setImmediate(resolve)));
  history.justMerged = false;
  const [next] = scheduler.waiting();
  const merger = next && (insertMerger(call) ?? statementMerger(call, execution));
  if (merger?.sizeOf(next.call) && (yield* history.isSafe(execution, merger))) {
    for (let places; (places = gather(merger, call, scheduler.waiting(), history.limit)).length > 0;) {
      execution.cancellation.throwIfCancelled();
      const outcome = yield* attempt(execution, merger, call, places);
      history.limit = outcome ? Math.min(history.limit * 2, MAX_ROWS) : places.length + 1 >> 1;
      if (!outcome) continue;
      history.justMerged = true;
      if ("error" in outcome) throw outcome.error;
      return outcome.value as T;
    }
  }
  const value = yield* alone(execution);
  history.limit = Math.min(history.limit * 2, MAX_ROWS);
  return value;
}

/** Has an async write also do the work of the inserts behind it, where each would get the same result. */
export function merging<T>(scheduler: Scheduler, call: Call, alone: Work<T>): Work<T> {
  return (execution) => {
    const { origin, session } = execution;
    const isAtFront = !origin.inTransaction && !session.transaction.active && session === scheduler.session;
    return isAtFront ? lead(execution, scheduler, call, alone) : alone(execution);
  };
}
