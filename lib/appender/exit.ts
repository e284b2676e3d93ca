// Rows that are still buffered when the program ends are written, or at least not lost in silence.
import { runtime } from "../../ffi/current-runtime.ts";
import type { Session } from "../session/session.ts";
import type { Loader } from "./loader.ts";

// A session stays here while it is closing, which takes time if it has work in flight.
const sessions = new Set<Session>();
let watching = false;

function flushAtExit(): void {
  for (const session of sessions) {
    for (const loader of session.pendingRows as Set<Loader>) {
      const rows = loader.rowCount;
      try {
        if (rows === 0) continue;
        if (session.execution) throw new Error("the program ended in the middle of a call on their connection");
        if (session.transactionState.active) throw new Error("their transaction was never committed");
        session.callSync(undefined, {}, (execution) => loader.flush(execution));
      } catch (error) {
        const [count, were] = rows === 1 ? ["1 row", "was"] : [`${rows} rows`, "were"];
        const why = (error as Error).message;
        console.error(`duckdb-ffi: ${count} appended to ${loader.target.sql} ${were} not written: ${why}`);
      }
    }
  }
}

/** Makes a loader's rows known to its session's transactions, to its `close`, and to the end of the program. */
export function track(session: Session, loader: Loader): void {
  if (!watching) runtime.onExit(flushAtExit);
  watching = true;
  session.pendingRows.add(loader);
  if (sessions.has(session)) return;
  for (const other of sessions) if (other.state === "closed" && !other.execution) sessions.delete(other);
  sessions.add(session);
  session.onClose.add(() => session.execution || sessions.delete(session));
}
