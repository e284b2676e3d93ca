// A statement cannot end while one of its threads waits for a function's promise. This tells when to stop waiting.
import { startInterval } from "../../ffi/timers.ts";
import { DuckDBError } from "../errors.ts";
import type { Execution } from "../session/execution.ts";

const POLL_MS = 10;

/** Ends a function's call because its statement is ending for some other reason, which is the one to report. */
export class Stopped extends DuckDBError {
  constructor() {
    super("Interrupt", "The statement was stopped");
  }
}

/**
 * Calls `stop` once the statement has been cancelled, closed early, or has failed on another thread. Returns the
 * function that ends the watch. Call that before answering the engine, after which the statement may be freed.
 */
export function watchStatement(execution: Execution, stop: (reason: Stopped) => void): () => void {
  const giveUp = (): void => stop(new Stopped());
  // Only the engine knows whether an error ends the statement or is caught, as by TRY().
  const timer = startInterval(() => execution.session.native.statementHasFailed && giveUp(), POLL_MS);
  const unsubscribe = execution.functions.onStop(giveUp);
  return () => {
    timer.cancel();
    unsubscribe();
  };
}
