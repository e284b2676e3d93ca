// The rows that appenders have buffered, which transactions and `close` must account for.
import type { Steps } from "../../ffi/steps.ts";
import type { Execution } from "../session/execution.ts";
import { hooksOf } from "../session/hooks.ts";
import type { Session } from "../session/session.ts";

/** One appender's buffered rows. */
export interface PendingRows {
  flush(execution: Execution): Steps<void>;
  clear(): void;
}

// Before BEGIN too, so that no rollback takes the rows that were appended earlier.
function* flush(execution: Execution): Steps<void> {
  for (const rows of pendingRowsOf(execution.session)) yield* rows.flush(execution);
}

function drop({ session }: Execution): void {
  for (const rows of pendingRowsOf(session)) rows.clear();
}

function* flushOrDrop(execution: Execution): Steps<void> {
  const { session } = execution, errors: unknown[] = [];
  for (const rows of pendingRowsOf(session)) {
    try {
      // Disconnecting rolls back an open transaction, and its rows go with it.
      if (!session.transaction.active) yield* rows.flush(execution);
    } catch (error) {
      errors.push(error);
    }
    rows.clear();
  }
  if (errors.length > 0) throw errors[0];
}

class Appenders {
  readonly pending = new Set<PendingRows>();

  constructor({ instance }: Session) {
    const hooks = hooksOf(instance);
    hooks.beforeBegin.add(flush);
    hooks.beforeCommit.add(flush);
    hooks.beforeRollback.add(drop);
    hooks.beforeDisconnect.add(flushOrDrop);
  }
}

/** The appenders that may have rows for a session. Each adds and removes itself. */
export function pendingRowsOf(session: Session): Set<PendingRows> {
  return session.extension(Appenders).pending;
}
