// Rows that are still buffered when their appender is collected, or the program ends, are written, or at least
// not lost in silence.
import { DuckDBError } from "../errors.ts";
import { atExit } from "../instance/exit.ts";
import type { Session } from "../session/session.ts";
import type { Loader } from "./loader.ts";

// A session stays here while it is closing, which takes time if it has work in flight.
const sessions = new Set<Session>();
// The loaders whose appenders are gone.
const orphans = new WeakSet<Loader>();

/** Whether a flush was turned away for now. A function's own "Busy" comes as the cause of its statement's failure. */
export function isBusy(error: unknown): boolean {
  return error instanceof DuckDBError && error.kind === "Busy" && !error.cause;
}

function flush(session: Session, loader: Loader): void {
  if (loader.rowCount > 0) session.callSync(undefined, {}, (execution) => loader.flush(execution));
}

function report({ rowCount, target }: Loader, why: string): void {
  const [rows, were] = rowCount === 1 ? ["1 row", "was"] : [`${rowCount} rows`, "were"];
  console.error(`duckdb-ffi: ${rows} appended to ${target.sql} ${were} not written: ${why}`);
}

function flushAtExit(): void {
  for (const session of sessions) {
    for (const loader of session.pendingRows as Set<Loader>) {
      if (loader.rowCount === 0) continue;
      try {
        if (session.execution) report(loader, "the program ended in the middle of a call on their connection");
        else if (session.transactionState.active) report(loader, "their transaction was never committed");
        else flush(session, loader);
      } catch (error) {
        report(loader, (error as Error).message);
      }
    }
  }
}

// Synchronous, since a call in flight that nobody made would have the program's own sync calls fail.
// Rows that cannot be written now wait for a commit, a close or the next orphan.
function flushOrphans(session: Session): void {
  for (const loader of session.pendingRows as Set<Loader>) {
    if (!orphans.has(loader)) continue;
    const inUse = session.state !== "open" || !session.lane.free || session.transactionState.active;
    if (inUse && loader.rowCount > 0) continue;
    try {
      flush(session, loader);
    } catch (error) {
      if (isBusy(error)) continue;
      report(loader, (error as Error).message);
    }
    loader.clear();
    session.pendingRows.delete(loader);
  }
}

const unreachable = new FinalizationRegistry<[Session, WeakRef<Loader>]>(([session, reference]) => {
  const loader = reference.deref();
  if (!loader || !session.pendingRows.has(loader)) return;
  orphans.add(loader);
  flushOrphans(session);
});

/** Has a loader's rows written once `appender` has been collected. */
export function flushAfter(appender: object, session: Session, loader: Loader): void {
  // Weakly, since a map's getters may lead back to the appender.
  unreachable.register(appender, [session, new WeakRef(loader)]);
}

/** Makes a loader's rows known to its session's transactions, to its `close`, and to the end of the program. */
export function track(session: Session, loader: Loader): void {
  atExit("flush", flushAtExit);
  session.pendingRows.add(loader);
  if (sessions.has(session)) return;
  for (const other of sessions) if (other.state === "closed" && !other.execution) sessions.delete(other);
  sessions.add(session);
  session.onClose.add(() => session.execution || sessions.delete(session));
}
