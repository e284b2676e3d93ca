// Ends a session: lets features finish their work there, and disconnects.
import { runAsync, runSync } from "../../ffi/steps.ts";
import { Cancellation } from "../async/cancellation.ts";
import { captureContext, currentScope } from "../async/scope.ts";
import { Semaphore } from "../async/semaphore.ts";
import { Execution } from "../session/execution.ts";
import { hooksOf, runHook } from "../session/hooks.ts";
import type { Session } from "../session/session.ts";
import { nextSequence } from "./call.ts";
import { syncConflict } from "./locks.ts";

// An instance's sessions disconnect one at a time. Each takes a thread, and thousands may be due at once.
class Disconnects {
  readonly turns = new Semaphore();
}

function lastUse(session: Session, sync: boolean, connection: object): Execution {
  return new Execution(session, {
    method: "close",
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
  const { instance } = session, execution = lastUse(session, false, connection);
  try {
    await execution.runAsync(runHook(hooksOf(instance).beforeDisconnect, execution));
  } finally {
    execution.end();
    await instance.extension(Disconnects).turns.run(() => runAsync(session.disconnect()));
  }
}

/** Ends an idle session of `connection`. With `sync` it does so at once, and returns no promise, if that is safe. */
export function disconnect(session: Session, sync: boolean, connection: object): Promise<void> | undefined {
  if (!sync || syncConflict(session)) return disconnectAsync(session, connection);
  const { instance } = session, execution = lastUse(session, true, connection);
  try {
    execution.runSync(runHook(hooksOf(instance).beforeDisconnect, execution));
  } finally {
    execution.end();
    runSync(session.disconnect(), instance.hasFunctions ? { connection: session } : undefined);
  }
}
