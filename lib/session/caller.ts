// An error is made deep inside the binding, or after the caller's stack has unwound, so it is given that stack.
import { DuckDBError } from "../errors.ts";

/** Gives an error the stack of a user's call, and gives the error back. */
export type Restack = (error: unknown) => unknown;

// An error that passes through a user's code and back, as in a transaction, keeps the place where it arose.
const placed = new WeakSet<DuckDBError>();

/** Leaves an error that came from a user's code with the stack that it has. Gives it back. */
export function keepStack(error: unknown): unknown {
  if (error instanceof DuckDBError) placed.add(error);
  return error;
}

/** Notes who called `entry`, a public function that is running now. Bun drops its frame once it makes a tail call. */
export function callerOf(entry: (...args: never) => unknown): Restack {
  const site: { stack?: string } = {};
  Error.captureStackTrace(site, entry);
  return (error) => {
    if (!(error instanceof DuckDBError) || placed.has(error)) return error;
    placed.add(error);
    const frames = String(site.stack).split("\n").filter((line) => /^\s+at /.test(line));
    if (frames.length > 0) Reflect.set(error, "stack", [`${error.name}: ${error.message}`, ...frames].join("\n"));
    return error;
  };
}
