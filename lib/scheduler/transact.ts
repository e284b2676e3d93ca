// `transaction()` and `transactionSync()`.
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { invalid } from "../errors.ts";
import type { Call } from "./call.ts";
import { Cancellation } from "../async/cancellation.ts";
import type { Work } from "../session/execution.ts";
import type { ManagedTransaction } from "./managed-transaction.ts";
import type { Bound, Scheduler } from "./scheduler.ts";
import { runInTask } from "../async/scope.ts";
import { keepStack } from "../async/stacks.ts";
import { WRITE } from "../syntax/statement-facts.ts";
import { begin, commit, rollback } from "../session/transaction-control.ts";

/** The function of a transaction, given the transaction that its handle must be bound to. */
export type Body<T> = (transaction: ManagedTransaction) => T;

const SYNC: Call = { method: "transactionSync", facts: WRITE };
const ASYNC: Call = { method: "transaction", facts: WRITE };

const discarding = (statement: Work<Result>): Work<void> =>
  function* (execution): Steps<void> {
    (yield* statement(execution)).destroy();
  };

function enter<T>(transaction: ManagedTransaction, body: Body<T>): T {
  return runInTask(transaction, () => body(transaction));
}

function refusePromise<T>(value: T): T {
  if (typeof (value as PromiseLike<unknown> | undefined)?.then !== "function") return value;
  Promise.resolve(value).catch(() => {});
  throw invalid("result of transactionSync()'s function", value, "no promise; use transaction() for async work");
}

function failNested(scheduler: Scheduler, outer: ManagedTransaction, cause: unknown): unknown {
  if (outer.active) scheduler.session.transaction.requireRollback(cause);
  return keepStack(cause);
}

// Closing must settle the transaction's promise even if its function never settles.
async function untilClosed<T>({ lifecycle }: Scheduler, start: () => Promise<T>): Promise<T> {
  lifecycle.checkOpen(true);
  const closing = new Cancellation();
  const stopWatching = lifecycle.onClose(() => closing.cancel(lifecycle.closedError()));
  try {
    return await closing.race(start());
  } finally {
    stopWatching();
  }
}

/** Runs `body` in a transaction, or as part of the caller's. */
export function transactSync<T>(scheduler: Scheduler, bound: Bound, body: Body<T>): T {
  const outer = scheduler.joined(bound);
  if (outer) {
    scheduler.checkNested(SYNC, bound, true);
    try {
      return refusePromise(enter(outer, body));
    } catch (error) {
      throw failNested(scheduler, outer, error);
    }
  }
  const [transaction, reservation] = scheduler.startTransactionSync(SYNC, bound);
  const run = (statement: Work<Result>): void => scheduler.reserveControlSync(SYNC).runSync(discarding(statement));
  try {
    run(begin);
    scheduler.checkOpen(transaction);
    let value: T;
    try {
      value = refusePromise(enter(transaction, body));
    } catch (error) {
      transaction.finish(true);
      if (!scheduler.lifecycle.isClosed) run(rollback);
      throw keepStack(error);
    }
    transaction.finish(false);
    run(commit);
    return value;
  } catch (error) {
    transaction.finish(true);
    throw error;
  } finally {
    reservation.end();
  }
}

async function runWhole<T>(transaction: ManagedTransaction, body: Body<T>): Promise<Awaited<T>> {
  try {
    return await enter(transaction, body);
  } catch (error) {
    throw keepStack(error);
  } finally {
    await transaction.whenNestedDone();
  }
}

/** Runs `body` in a transaction once the connection is free, or as part of the caller's. */
export async function transact<T>(scheduler: Scheduler, bound: Bound, body: Body<T>): Promise<Awaited<T>> {
  const outer = scheduler.joined(bound);
  if (outer) {
    scheduler.checkNested(ASYNC, bound, false);
    const nested = untilClosed(scheduler, async () => await enter(outer, body));
    return await outer.addNested(nested.catch((error) => Promise.reject(failNested(scheduler, outer, error))));
  }
  const [transaction, reservation] = await scheduler.startTransaction(ASYNC, bound);
  const run = async (statement: Work<Result>): Promise<void> =>
    await (await scheduler.reserveControl(ASYNC)).run(discarding(statement));
  try {
    await run(begin);
    let value: Awaited<T>;
    try {
      value = await untilClosed(scheduler, () => runWhole(transaction, body));
    } catch (error) {
      transaction.finish(true);
      // Whatever keeps the rollback from running, the function's own error says more.
      await run(rollback).catch(() => {});
      throw error;
    }
    transaction.finish(false);
    await run(commit);
    return value;
  } catch (error) {
    transaction.finish(true);
    throw error;
  } finally {
    reservation.end();
  }
}
