import type { Steps } from "../../ffi/steps.ts";
import type { Execution } from "../session/execution.ts";
import type { Session } from "../session/session.ts";

/** Rows that an appender has buffered, which transactions and `close` must account for. */
export interface PendingRows {
  flush(execution: Execution): Steps<void>;
  clear(): void;
}

const pending = new WeakMap<Session, Set<PendingRows>>();

/** The appenders that may have rows for a session. Each adds and removes itself. */
export function pendingRowsOf(session: Session): Set<PendingRows> {
  if (!pending.has(session)) pending.set(session, new Set());
  return pending.get(session)!;
}
