// A function may run a statement that calls a function. Each level holds a connection and a thread.
import { DuckDBError } from "../errors.ts";
import { Execution } from "../session/execution.ts";
import type { Scope } from "../async/scope.ts";

const MAX_NESTING = 32;

/** Ends a runaway recursion, and every statement that is part of it. */
export function checkNesting(name: string, execution: Execution): void {
  const running: Execution[] = [];
  for (let scope: Scope | undefined = execution.scope; scope; scope = scope.outer) {
    const { owner } = scope;
    if (owner instanceof Execution && owner.active) running.push(owner);
  }
  if (running.length <= MAX_NESTING) return;
  const error = new DuckDBError(
    "InvalidInput",
    `Cannot call function "${name}": statements run by functions are nested more than ${MAX_NESTING} deep`,
  );
  // An error alone would not end it: the engine retries a failed call with constant arguments, at every level.
  for (const one of running) one.cancellation.cancel(error);
  throw error;
}
