import type { ValueMode } from "../codecs/codec.ts";
import type { Bound, Scheduler } from "./scheduler.ts";

/**
 * A user's way to a connection or pool. Connections, statements, streams and appenders each hold one, and when none
 * is left the connection closes. So nothing in a scheduler may point back at one.
 */
export interface Access {
  readonly scheduler: Scheduler;
  readonly valueMode: ValueMode;
  /** What must stay open for as long as this does. */
  readonly parent?: Access;
  /** The transaction whose function was given this handle. */
  readonly bound?: Bound;
}

/** The first access to a new connection or pool, which closes when that has been collected. */
export function accessTo(scheduler: Scheduler, valueMode: ValueMode, parent?: Access): Access {
  const access = { scheduler, valueMode, parent };
  scheduler.lifecycle.closeWith(access);
  return access;
}
