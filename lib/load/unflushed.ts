// Writes the rows that are still buffered when their appender is garbage-collected or the program ends. If that fails,
// it reports them on stderr.
import { DuckDBError } from "../errors.ts";
import { atExit } from "../instance/exit.ts";
import type { Call } from "../scheduler/call.ts";
import { executionOn } from "../session/execution.ts";
import { pendingRowsOf } from "./pending-rows.ts";
import type { Scheduler } from "../scheduler/scheduler.ts";
import type { Session } from "../session/session.ts";
import { WRITE } from "../syntax/statement-facts.ts";
import type { Loader } from "./loader.ts";

/** An appender's use of its connection. */
export const APPEND: Call = { method: "appender", facts: WRITE };

// A session stays here while it is closing, which takes time if it has work in flight.
const sessions = new Map<Session, Scheduler>();

/** Whether a flush could not start yet. An error with a cause is different: a function got "Busy" during the flush. */
export function isBusy(error: unknown): boolean {
  return error instanceof DuckDBError && error.kind === "Busy" && !error.cause;
}

function flush(scheduler: Scheduler, loader: Loader): void {
  if (loader.rowCount > 0) scheduler.callSync(APPEND, undefined, (execution) => loader.flush(execution));
}

function report({ rowCount, target }: Loader, why: string): void {
  const [rows, were] = rowCount === 1 ? ["1 row", "was"] : [`${rowCount} rows`, "were"];
  console.error(`duckdb-ffi: ${rows} appended to ${target.sql} ${were} not written: ${why}`);
}

function flushAtExit(): void {
  for (const [session, scheduler] of sessions) {
    for (const loader of pendingRowsOf(session) as Set<Loader>) {
      if (loader.rowCount === 0) continue;
      try {
        if (executionOn(session)) report(loader, "the program ended in the middle of a call on their connection");
        else if (session.transaction.active) report(loader, "their transaction was never committed");
        else flush(scheduler, loader);
      } catch (error) {
        report(loader, (error as Error).message);
      }
    }
  }
}

// Synchronous, since an async call that the program knows nothing of would make its own synchronous calls "Busy".
// Rows that cannot be written now wait for a commit, a close, or the collection of another appender.
function flushAbandoned(scheduler: Scheduler): void {
  const { session } = scheduler;
  for (const loader of pendingRowsOf(session) as Set<Loader>) {
    if (!loader.abandoned) continue;
    const inUse = !scheduler.lifecycle.isOpen || !scheduler.isIdle || session.transaction.active;
    if (inUse && loader.rowCount > 0) continue;
    try {
      flush(scheduler, loader);
    } catch (error) {
      if (isBusy(error)) continue;
      report(loader, (error as Error).message);
    }
    loader.clear();
    pendingRowsOf(session).delete(loader);
  }
}

const unreachable = new FinalizationRegistry<[Scheduler, WeakRef<Loader>]>(([scheduler, reference]) => {
  const loader = reference.deref();
  if (!loader || !pendingRowsOf(scheduler.session).has(loader)) return;
  loader.abandoned = true;
  flushAbandoned(scheduler);
});

/** Arranges for a loader's rows to be written once `appender` has been garbage-collected. */
export function flushAfter(appender: object, scheduler: Scheduler, loader: Loader): void {
  // A weak reference, since a map's getters may reference the appender and so keep it alive.
  unreachable.register(appender, [scheduler, new WeakRef(loader)]);
}

/** Registers a loader, so that a commit, a close or the end of the program flushes its rows. */
export function track(scheduler: Scheduler, loader: Loader): void {
  const { session } = scheduler;
  atExit("flush", flushAtExit);
  pendingRowsOf(session).add(loader);
  if (sessions.has(session)) return;
  sessions.set(session, scheduler);
  session.onDisconnect(() => sessions.delete(session));
}
