// Ends a session: writes the rows that its appenders still hold, and disconnects.
import { runAsync, runSync, type Steps } from "../../ffi/steps.ts";
import { nextSequence } from "./call.ts";
import { Cancellation } from "../async/cancellation.ts";
import { checkpointAndDisconnect } from "../checkpoints/triggers.ts";
import { Execution } from "../session/execution.ts";
import { syncConflict } from "./locks.ts";
import { pendingRowsOf } from "../load/pending-rows.ts";
import { captureContext, currentScope } from "../async/scope.ts";
import type { Session } from "../session/session.ts";

const lastInLine = new WeakMap<object, Promise<unknown>>();

/** Runs `close` after all those before it with the same `key`. Each takes a thread, and thousands may be due at once. */
export function oneByOne(key: object, close: () => Promise<void>): Promise<void> {
  const closing = (lastInLine.get(key) ?? Promise.resolve()).then(close);
  lastInLine.set(key, closing.catch(() => {}));
  return closing;
}

function* flushAll(execution: Execution): Steps<void> {
  const { session } = execution;
  const errors: unknown[] = [];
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

function startFlush(session: Session, sync: boolean, connection: object): Execution | undefined {
  if (pendingRowsOf(session).size === 0) return undefined;
  return new Execution(session, {
    method: "appender",
    sync,
    sequence: nextSequence(),
    connection,
    mustStayStateless: false,
    inTransaction: false,
    cancellation: new Cancellation(),
    outer: currentScope(),
    context: captureContext(),
  });
}

async function disconnectAsync(session: Session, connection: object): Promise<void> {
  const execution = startFlush(session, false, connection);
  try {
    if (execution) await execution.runAsync(flushAll(execution));
  } finally {
    execution?.end();
    await oneByOne(session.instance, () => runAsync(checkpointAndDisconnect(session)));
  }
}

/** Ends an idle session of `connection`. With `sync` it does so at once, and returns no promise, if that is safe. */
export function disconnect(session: Session, sync: boolean, connection: object): Promise<void> | undefined {
  if (!sync || syncConflict(session)) return disconnectAsync(session, connection);
  const execution = startFlush(session, true, connection);
  try {
    execution?.runSync(flushAll(execution));
  } finally {
    execution?.end();
    runSync(checkpointAndDisconnect(session), session.instance.hasFunctions ? { connection: session } : undefined);
  }
}
