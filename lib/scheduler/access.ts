import type { AsyncContext } from "../async/scope.ts";
import type { ValueMode } from "../codecs/codec.ts";
import type { Work } from "../session/execution.ts";
import type { Call } from "./call.ts";
import type { Bound, Scheduler } from "./scheduler.ts";

/** The record of one call, for whoever watches a database's calls. */
export interface Report {
  /** How many rows a stream has given so far. */
  rows: number;
  /** Notes that the call has ended, with its error if it failed. Only the first time counts. */
  end(error?: unknown, rows?: number): void;
}

/** Starts the record of a call that is made in `context`, by default that of the running code. */
export type Observer = (text: string, context?: AsyncContext) => Report;

/**
 * A user's way to a connection or pool. Connections, statements, streams and appenders each hold one, and when none
 * is left the connection closes. So nothing in a scheduler may point back at one.
 */
export interface Access {
  readonly scheduler: Scheduler;
  readonly valueMode: ValueMode;
  readonly observe: Observer | undefined;
  /** What must stay open for as long as this does. */
  readonly parent?: Access;
  /** The transaction whose function was given this handle. */
  readonly bound?: Bound;
}

/** The first access to a new connection or pool, which closes when that has been collected. */
export function accessTo(
  scheduler: Scheduler,
  valueMode: ValueMode,
  parent?: Access,
  observe = parent?.observe,
): Access {
  const access = { scheduler, valueMode, observe, parent };
  scheduler.lifecycle.closeWith(access);
  return access;
}

/** Makes a synchronous call. If it has SQL, any observer is told of it, with what `rowsOf` says of its result. */
export function callSync<T>(access: Access, call: Call, work: Work<T>, rowsOf?: (value: T) => number): T {
  const report = call.text === undefined ? undefined : access.observe?.(call.text);
  try {
    const value = access.scheduler.callSync(call, access.bound, work);
    report?.end(undefined, rowsOf?.(value));
    return value;
  } catch (error) {
    report?.end(error);
    throw error;
  }
}

/** The async version of {@linkcode callSync}. */
export function callAsync<T>(access: Access, call: Call, work: Work<T>, rowsOf?: (value: T) => number): Promise<T> {
  const report = call.text === undefined ? undefined : access.observe?.(call.text);
  const result = access.scheduler.call(call, access.bound, work);
  // This is the promise's first listener, so the observer hears before the caller does.
  if (report) result.then((value) => report.end(undefined, rowsOf?.(value)), (error) => report.end(error));
  return result;
}
