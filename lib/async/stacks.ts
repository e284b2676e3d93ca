// An error is made deep inside the binding, or after the caller's stack has unwound. It is given the caller's stack.
import { DuckDBError } from "../errors.ts";

/** Gives an error the stack of a user's call, and returns the error. */
export type AttachStack = (error: unknown) => unknown;

// An error that passes through a user's code and back, as in a transaction, keeps the stack of where it arose.
const settled = new WeakSet<DuckDBError>();

/** Leaves an error that came from a user's code with the stack that it has, and returns it. */
export function keepStack(error: unknown): unknown {
  if (error instanceof DuckDBError) settled.add(error);
  return error;
}

/** Notes who called `entry`, a public function that is running now. Bun drops its frame once it makes a tail call. */
export function callerOf(entry: (...args: never) => unknown): AttachStack {
  const captured: { stack?: string } = {};
  Error.captureStackTrace(captured, entry);
  return (error) => {
    if (!(error instanceof DuckDBError) || settled.has(error)) return error;
    settled.add(error);
    const frames = String(captured.stack).split("\n").filter((line) => /^\s+at /.test(line));
    if (frames.length > 0) Reflect.set(error, "stack", [`${error.name}: ${error.message}`, ...frames].join("\n"));
    return error;
  };
}
