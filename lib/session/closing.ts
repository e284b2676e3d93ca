// The ways in which a session ends: at once, after its work, or because nobody can reach it any more.
import { needStack, runAsync, runSync, type Steps } from "../../ffi/steps.ts";
import { Execution } from "./execution.ts";
import { isInside } from "./scope.ts";
import type { Session } from "./session.ts";

const endings = new WeakMap<Session, PromiseWithResolvers<void>>();

function ending(session: Session): PromiseWithResolvers<void> {
  if (!endings.has(session)) endings.set(session, Promise.withResolvers());
  return endings.get(session)!;
}

/** Resolves once the session and its children have let go of the engine. Rejects if rows were lost on the way. */
export function whenClosed(session: Session): Promise<void> {
  return ending(session).promise;
}

const queues = new WeakMap<object, Promise<unknown>>();

// Each async close takes a thread, and thousands may be due at once.
function oneByOne(queue: object, close: () => Promise<void>): Promise<void> {
  const closing = (queues.get(queue) ?? Promise.resolve()).then(close);
  queues.set(queue, closing.catch(() => {}));
  return closing;
}

function* flushAll(execution: Execution): Steps<void> {
  const { pendingRows, transactionState } = execution.session;
  const errors: unknown[] = [];
  for (const rows of pendingRows) {
    try {
      // Disconnecting rolls back an open transaction, and its rows go with it.
      if (!transactionState.active) yield* rows.flush(execution);
    } catch (error) {
      errors.push(error);
    }
    rows.clear();
  }
  if (errors.length > 0) throw errors[0];
}

function* disconnect(session: Session): Steps<void> {
  session.execution = undefined;
  session.plans.clear();
  yield* session.native.close();
  yield* session.instance.release(session.id);
}

function tearDownSync(session: Session): void {
  const execution = session.execution = new Execution(session, true, {});
  try {
    if (session.pendingRows.size > 0) execution.runSync(flushAll(execution));
  } finally {
    runSync(disconnect(session), session.instance.hasFunctions ? { connection: session } : undefined);
  }
}

async function tearDown(session: Session): Promise<void> {
  const execution = session.execution = new Execution(session, false, {});
  try {
    if (session.pendingRows.size > 0) await execution.runAsync(flushAll(execution));
  } finally {
    session.execution = undefined;
    await oneByOne(session.instance, () => runAsync(disconnect(session)));
  }
}

// Gives a promise for what could not be done at once, and adds to `errors` what failed at once.
function closeOne(session: Session, sync: boolean, errors: unknown[]): Promise<void> | undefined {
  if (session.execution) {
    return new Promise((resolve, reject) => {
      session.afterExecution = (wasSync) => {
        const late: unknown[] = [];
        const rest = closeOne(session, wasSync, late);
        if (late.length > 0) reject(late[0]);
        else resolve(rest);
      };
    });
  }
  const rowsMayCallJs = session.pendingRows.size > 0 && session.instance.hasFunctions;
  const blocked = session.syncCouldDeadlock(false) ||
    rowsMayCallJs && session.instance.isRunning((other) => !other.sync);
  if (!sync || blocked) return tearDown(session);
  try {
    tearDownSync(session);
  } catch (error) {
    errors.push(error);
  }
}

function closeTree(session: Session, sync: boolean, errors: unknown[]): void {
  if (session.state === "closed") return;
  session.state = "closed";
  const children = [...session.children];
  for (const child of children) closeTree(child, sync, errors);
  session.lane.refuseAll(() => session.closedError());
  session.transaction?.lane.refuseAll(() => session.closedError());
  for (const action of session.onClose) action();
  session.execution?.cancel(session.closedError());

  const { resolve, reject } = ending(session);
  Promise.allSettled([closeOne(session, sync, errors), ...children.map(whenClosed)]).then((outcomes) => {
    session.parent?.children.delete(session);
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (failure) reject(failure.reason);
    else resolve();
  });
}

/** Closes a session and its children, cancelling their calls. What is idle has let go when this returns. */
export function closeNow(session: Session): void {
  needStack();
  const errors: unknown[] = [];
  closeTree(session, true, errors);
  if (errors.length > 0) throw errors[0];
}

async function drain(session: Session): Promise<void> {
  if (session.state === "closed") return;
  session.state = "draining";
  const { execution, transaction, lane } = session;
  const children = [...session.children].map(drain);
  // Code cannot wait for the call that it is part of, and only its reader could end a stream.
  const fromWithin = execution && isInside(execution) || transaction && isInside(transaction);
  if (!fromWithin) await (lane.streamTurn ?? lane.enter().then(() => lane.leave())).catch(() => {});
  await Promise.all(children);
}

/** Closes a session and its children once the calls made so far have finished. */
export async function closeWhenDone(session: Session): Promise<void> {
  await drain(session);
  closeTree(session, false, []);
  if (!(session.execution && isInside(session.execution))) await whenClosed(session);
}

const unreachable: FinalizationRegistry<Session> = new FinalizationRegistry((session) => {
  if (session.state !== "open") return;
  drain(session).then(() => oneByOne(unreachable, () => closeWhenDone(session))).catch((error) =>
    console.error("duckdb-ffi: closing an abandoned connection failed:", error)
  );
});

/** Closes the session when `handle` has been collected, if nothing did before. */
export function closeWith(handle: object, session: Session): void {
  unreachable.register(handle, session, session);
  session.onClose.add(() => unreachable.unregister(session));
}
