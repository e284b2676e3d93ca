import type { AsyncContext } from "../async/scope.ts";
import type { ValueMode } from "../codecs/codec.ts";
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
