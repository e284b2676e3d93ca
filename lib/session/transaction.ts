// BEGIN, COMMIT and ROLLBACK, however they were asked for, and `transaction()` on top of them.
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError, invalid } from "../errors.ts";
import { keepStack } from "./caller.ts";
import { waitForTurn } from "./deadlocks.ts";
import type { Execution } from "./execution.ts";
import { Lane } from "./lane.ts";
import { currentScope, runInScope } from "./scope.ts";
import type { Session, Transaction, Work } from "./session.ts";

function* flushPending(execution: Execution): Steps<void> {
  for (const rows of execution.session.pendingRows) yield* rows.flush(execution);
}

function* finish({ session }: Execution, text: string): Steps<Result> {
  if (session.transactionState.changedCatalog) session.instance.generation++;
  try {
    const result = yield* session.native.query(text);
    session.transactionState = { active: false, suspect: false };
    return result;
  } catch (error) {
    // A COMMIT that fails has rolled back, unless it never ran.
    if ((error as DuckDBError).kind !== "Parser") session.transactionState = { active: false, suspect: false };
    throw error;
  }
}

/** Begins a transaction. Rows that appenders took before it are written first, so that no rollback takes them. */
export function* begin(execution: Execution, text = "BEGIN"): Steps<Result> {
  const { session } = execution;
  if (session.transactionState.active) {
    // The engine would say the same, and abort the open one.
    throw new DuckDBError("Transaction", "Cannot begin a transaction: the connection is in one already");
  }
  yield* flushPending(execution);
  const result = yield* execution.shield(session.native.query(text));
  session.transactionState = { active: true, suspect: false };
  return result;
}

/** Rolls back, and drops the rows that appenders took meanwhile. */
export function rollback(execution: Execution, text = "ROLLBACK"): Steps<Result> {
  const { session } = execution;
  if (session.transactionState.active) { for (const rows of session.pendingRows) rows.clear(); }
  return execution.shield(finish(execution, text));
}

// The engine answers COMMIT in an aborted transaction by rolling back and reporting success.
function* checkCommittable({ session }: Execution): Steps<void> {
  const { doomed, suspect } = session.transactionState;
  const refusal = (why: string, cause: unknown): DuckDBError =>
    new DuckDBError("Transaction", `Cannot commit: ${why}, so the transaction was rolled back`, { cause });
  if (doomed) throw refusal("a part of it failed", doomed.cause);
  try {
    if (suspect) yield* session.native.run("SELECT 1");
  } catch (error) {
    throw refusal("an earlier error aborted it", error);
  }
}

/** Commits, with the rows that appenders still hold. If that cannot be, rolls back and throws. */
export function* commit(execution: Execution, text = "COMMIT"): Steps<Result> {
  if (execution.session.transactionState.active) {
    try {
      yield* execution.shield(checkCommittable(execution));
      yield* flushPending(execution);
    } catch (error) {
      (yield* rollback(execution)).destroy();
      throw error;
    }
  }
  return yield* execution.shield(finish(execution, text));
}

/** Runs steps in a transaction that users never see, unless one is open. Appenders' rows are left alone. */
export function* atomically<T>(execution: Execution, steps: Steps<T>): Steps<T> {
  const end = yield* beginPrivate(execution);
  let value: T;
  try {
    value = yield* steps;
  } catch (error) {
    yield* end(false);
    throw error;
  }
  yield* end(true);
  return value;
}

/** Begins such a transaction, and gives the steps that end it. Those do nothing if one was open already. */
export function* beginPrivate(execution: Execution): Steps<(succeeded: boolean) => Steps<void>> {
  const { session } = execution;
  const own = !session.transactionState.active;
  if (own) {
    yield* execution.shield(session.native.run("BEGIN"));
    session.transactionState = { active: true, suspect: false };
  }
  return function* (succeeded): Steps<void> {
    if (own) (yield* execution.shield(finish(execution, succeeded ? "COMMIT" : "ROLLBACK"))).destroy();
  };
}

const discarding = (statement: (execution: Execution) => Steps<Result>): Work<void> =>
  function* (execution): Steps<void> {
    (yield* statement(execution)).destroy();
  };

function refusePromise<T>(value: T): T {
  if (typeof (value as PromiseLike<unknown> | undefined)?.then !== "function") return value;
  Promise.resolve(value).catch(() => {});
  throw invalid("result of transactionSync()'s function", value, "no promise; use transaction() for async work");
}

/** The function of a transaction, given the transaction that its handle must be bound to. */
export type Body<T> = (transaction: Transaction) => T;

// With no savepoints, a part that fails cannot be undone by itself.
function doom(session: Session, transaction: Transaction, cause: unknown): unknown {
  if (session.transaction === transaction) session.transactionState.doomed ??= { cause };
  return keepStack(cause);
}

function enter<T>(transaction: Transaction, body: Body<T>): T {
  return runInScope({ owner: transaction, outer: currentScope() }, () => body(transaction));
}

// A stream that the function left open would keep COMMIT from ever having its turn.
function stopJoining(session: Session, transaction: Transaction): void {
  transaction.open = false;
  const stop = (): void => {
    if (transaction.lane.streamTurn) {
      session.execution?.cancel(new DuckDBError("Closed", "The stream's transaction has ended"));
    }
  };
  if (transaction.sync) stop();
  else transaction.lane.streamTurn?.then(stop, () => {});
}

/** Runs `body` in a transaction, or as part of the caller's. */
export function transactSync<T>(session: Session, bound: Transaction | undefined, body: Body<T>): T {
  const lane = session.laneFor(bound, true);
  const outer = session.joined(bound);
  if (outer) {
    try {
      return refusePromise(enter(outer, body));
    } catch (error) {
      throw doom(session, outer, error);
    }
  }
  const transaction: Transaction = { lane: new Lane(), sync: true, open: true, parts: new Set() };
  const run = (statement: (execution: Execution) => Steps<Result>): void => {
    transaction.lane.tryEnter();
    const execution = session.begin(transaction.lane, true, {});
    try {
      execution.runSync(discarding(statement)(execution));
    } finally {
      session.end();
    }
  };
  session.callSync(bound, {}, discarding(begin));
  session.checkOpen();
  lane.tryEnter();
  session.transaction = transaction;
  try {
    let value: T;
    try {
      value = refusePromise(enter(transaction, body));
    } catch (error) {
      stopJoining(session, transaction);
      if (session.state !== "closed") run(rollback);
      throw keepStack(error);
    }
    stopJoining(session, transaction);
    run(commit);
    return value;
  } catch (error) {
    transaction.rolledBack = true;
    throw error;
  } finally {
    session.transaction = undefined;
    lane.leave();
  }
}

// Closing must end the transaction's promise even if its function never settles.
function untilClosed<T>(session: Session, start: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(session.closedError());
    if (session.state === "closed") return giveUp();
    session.onClose.add(giveUp);
    start().then(resolve, reject).finally(() => session.onClose.delete(giveUp));
  });
}

async function runPart<T>(session: Session, transaction: Transaction, body: Body<T>): Promise<Awaited<T>> {
  try {
    return await untilClosed(session, async () => await enter(transaction, body));
  } catch (error) {
    throw doom(session, transaction, error);
  }
}

// A nested transaction that outlasted its outer one would be half inside it, and half in none.
async function runWhole<T>(transaction: Transaction, body: Body<T>): Promise<Awaited<T>> {
  try {
    return await enter(transaction, body);
  } catch (error) {
    throw keepStack(error);
  } finally {
    while (transaction.parts.size > 0) await Promise.allSettled(transaction.parts);
  }
}

/** Runs `body` in a transaction when the connection's turn comes, or as part of the caller's. */
export async function transact<T>(
  session: Session,
  bound: Transaction | undefined,
  body: Body<T>,
): Promise<Awaited<T>> {
  const lane = session.laneFor(bound, false);
  const outer = session.joined(bound);
  if (outer) {
    const part: Promise<Awaited<T>> = runPart(session, outer, body).finally(() => outer.parts.delete(part));
    outer.parts.add(part);
    return await part;
  }
  if (!lane.tryEnter()) await waitForTurn(session, lane);
  const transaction: Transaction = { lane: new Lane(), sync: false, open: true, parts: new Set() };
  session.transaction = transaction;
  try {
    await session.call(transaction.lane, {}, discarding(begin));
    let value: Awaited<T>;
    try {
      value = await untilClosed(session, () => runWhole(transaction, body));
    } catch (error) {
      transaction.rolledBack = true;
      stopJoining(session, transaction);
      // Whatever keeps the rollback from running, the function's own error says more.
      await session.call(transaction.lane, {}, discarding(rollback)).catch(() => {});
      throw error;
    }
    stopJoining(session, transaction);
    await session.call(transaction.lane, {}, discarding(commit));
    return value;
  } catch (error) {
    transaction.rolledBack = true;
    throw error;
  } finally {
    transaction.open = false;
    session.transaction = undefined;
    lane.leave();
  }
}
