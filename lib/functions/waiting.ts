// An engine thread that waits for a promise keeps its statement from ending, so it must be let go in time.
import { startInterval } from "../../ffi/timers.ts";
import { DuckDBError } from "../errors.ts";
import type { Execution } from "../session/execution.ts";

const LOOK_EVERY_MS = 10;

/** Ends a function's call because its statement is ending for some other reason, which is the one to report. */
export class Stopped extends DuckDBError {
  constructor() {
    super("Interrupt", "The statement was stopped");
  }
}

/**
 * Calls `stop` once the statement has been cancelled, left unread, or has failed on another thread. Gives the
 * function that ends the watch. Call that before answering the engine: only a waiting thread keeps the statement alive.
 */
export function watchStatement(execution: Execution, stop: (reason: Stopped) => void): () => void {
  const giveUp = (): void => stop(new Stopped());
  // Only the engine knows whether an error is the end or, as under TRY(), one that it gets over.
  const timer = startInterval(() => execution.session.native.executionFinished && giveUp(), LOOK_EVERY_MS);
  const unsubscribe = execution.functions.onStop(giveUp);
  return () => {
    timer.cancel();
    unsubscribe();
  };
}
