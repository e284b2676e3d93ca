// `onQuery`: tells the user of each call as it ends.
import { now } from "../../ffi/timers.ts";
import { captureContext } from "../async/scope.ts";
import { invalid } from "../errors.ts";
import type { Observer } from "../scheduler/access.ts";

/** What `onQuery` is told of a call that has ended. */
export interface QueryEvent {
  /** The SQL, with no parameter's value. For `insert`, it is `INSERT INTO` and the table. */
  readonly text: string;
  /** How long the call took, its time in the queue included. For a stream or export, until it was read or ended. */
  readonly milliseconds: number;
  /** How many rows it gave or changed. */
  readonly rows: number;
  /** What it threw, or `undefined` if it succeeded. */
  readonly error: unknown;
}

const complain = (error: unknown): void => console.error("duckdb-ffi: onQuery threw:", error);

function tell(onQuery: (event: QueryEvent) => unknown, event: QueryEvent): void {
  try {
    const returned = onQuery(event);
    if (returned instanceof Promise) returned.catch(complain);
  } catch (error) {
    complain(error);
  }
}

/** Checks the option, and returns the observer that calls it. */
export function observerFor(onQuery: ((event: QueryEvent) => unknown) | undefined): Observer | undefined {
  if (onQuery === undefined) return undefined;
  if (typeof onQuery !== "function") throw invalid("onQuery", onQuery, "a function");
  return (text, context = captureContext()) => {
    const started = now();
    let ended = false;
    return {
      rows: 0,
      end(error, rows): void {
        if (ended) return;
        ended = true;
        const event = { text, milliseconds: now() - started, rows: rows ?? this.rows, error };
        context.runInAsyncScope(() => tell(onQuery, event));
      },
    };
  };
}
