// A call or transaction may be awaiting a queued call that was made outside its async context, as through a pipe, a
// job queue or a query builder. The deadlock check cannot see that, so the queued call watches the connection instead.
import { now, startInterval, type Timer } from "../../ffi/timers.ts";
import type { Execution } from "../session/execution.ts";
import type { Call, Pipe } from "./call.ts";

const MIN_POLL_MS = 5;

/** A call or transaction that has a connection, and is waiting for users' code. */
export interface Stall {
  readonly call: Pick<Call, "method" | "text">;
  /** Whether it is a transaction with no call running. */
  readonly isIdleTransaction: boolean;
  /** Whether it is a call that reads JavaScript rows or an upload. */
  readonly readsSource?: boolean;
  /** When it was made, from `nextSequence`. */
  readonly sequence: number;
  /** Changes whenever it gets any further. */
  readonly progress: number;
}

/** What a call is waiting for, if that is users' code. */
export function stallOf({ origin, driving, functions }: Execution): Stall | undefined {
  if (!driving || !functions.waiting) return undefined;
  const { readsSource, waitCount: progress } = functions;
  return { call: origin, isIdleTransaction: false, readsSource, sequence: origin.sequence, progress };
}

/**
 * Whether a piped stream may be what a later call or transaction is waiting for. Through a generator, the stream's
 * iterator is taken only as the pipe starts, so for a call that reads a source it is enough that the stream is older.
 */
export function mayAwait({ sequence, readsSource }: Stall, { madeAt, takenAt }: Pipe): boolean {
  return takenAt !== undefined && sequence > (readsSource ? madeAt : takenAt);
}

/** Calls `listener` with the current stall, if any, and for how long that has been seen, about every `period` ms. */
export function watchStalls(
  current: () => Stall | undefined,
  period: number,
  listener: (stall: Stall, milliseconds: number) => void,
): Timer {
  let last = current(), since = now();
  return startInterval(() => {
    const stall = current();
    if (stall?.sequence !== last?.sequence || stall?.progress !== last?.progress) since = now();
    last = stall;
    if (stall) listener(stall, now() - since);
  }, Math.max(period, MIN_POLL_MS));
}
