// `transaction()` and `transactionSync()`.
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { keepStack } from "../async/stacks.ts";
import { invalid } from "../errors.ts";
import type { Work } from "../session/execution.ts";
import { begin, commit, rollback } from "../session/transaction-control.ts";
import { WRITE } from "../syntax/statement-facts.ts";
import type { Call } from "./call.ts";
import type { ManagedTransaction } from "./managed-transaction.ts";
import type { Bound, Scheduler } from "./scheduler.ts";

/** The function of a transaction, given the transaction that its handle must be bound to. */
export type Body<T> = (transaction: ManagedTransaction) => T;

const SYNC: Call = { method: "transactionSync", facts: WRITE };
const ASYNC: Call = { method: "transaction", facts: WRITE };

interface Control {
  readonly begin: Work<void>;
  readonly commit: Work<void>;
  rollback(cause: unknown): Work<void>;
}

const discarding = (statement: Work<Result>): Work<void> =>
  function* (execution): Steps<void> {
    (yield* statement(execution)).destroy();
  };

const OWN: Control = { begin: discarding(begin), commit: discarding(commit), rollback: () => discarding(rollback) };
const READ_ONLY: Control = { ...OWN, begin: discarding((execution) => begin(execution, "BEGIN READ ONLY")) };

// After SQL's own BEGIN the transaction is nested in that one, which only SQL ends.
const NESTED: Control = {
  *begin() {},
  *commit() {},
  rollback: (cause) =>
    // deno-lint-ignore require-yield
    function* ({ session }) {
      session.transaction.requireRollback(cause);
    },
};

const controlOf = ({ session, rules }: Scheduler): Control =>
  session.transaction.explicit ? NESTED : rules.readOnly ? READ_ONLY : OWN;

function refusePromise<T>(value: T): T {
  if (typeof (value as PromiseLike<unknown> | undefined)?.then !== "function") return value;
  Promise.resolve(value).catch(() => {});
  throw invalid("result of transactionSync()'s function", value, "no promise; use transaction() for async work");
}

function failNested(scheduler: Scheduler, outer: ManagedTransaction, cause: unknown): unknown {
  if (outer.active && !outer.rolledBack) scheduler.session.transaction.requireRollback(cause);
  return keepStack(cause);
}

/** Runs `body` in a transaction, or as part of the caller's. */
export function transactSync<T>(scheduler: Scheduler, bound: Bound, body: Body<T>): T {
  const outer = scheduler.joined(bound);
  if (outer) {
    scheduler.checkNested(SYNC, bound, true);
    try {
      return refusePromise(outer.enter(body));
    } catch (error) {
      throw failNested(scheduler, outer, error);
    }
  }
  const [transaction, reservation] = scheduler.startTransactionSync(SYNC, bound), control = controlOf(scheduler);
  const run = (work: Work<void>): void => scheduler.reserveControlSync(SYNC).runSync(work);
  try {
    run(control.begin);
    scheduler.checkOpen(transaction);
    let value: T;
    try {
      value = refusePromise(transaction.enter(body));
    } catch (error) {
      transaction.finish();
      transaction.fail();
      if (!scheduler.lifecycle.isClosed) run(control.rollback(error));
      throw keepStack(error);
    }
    transaction.finish();
    run(control.commit);
    return value;
  } catch (error) {
    transaction.finish();
    transaction.fail();
    throw error;
  } finally {
    reservation.end();
  }
}

// A cancel or a close settles the transaction's promise even if its function never settles.
function untilCancelled<T>({ cancellation }: ManagedTransaction, start: () => Promise<T>): Promise<T> {
  return cancellation.cancelled ? Promise.reject(cancellation.cancelled.reason) : cancellation.race(start());
}

async function runWhole<T>(transaction: ManagedTransaction, body: Body<T>): Promise<Awaited<T>> {
  let failed = false;
  try {
    return await transaction.enter(body);
  } catch (error) {
    failed = true;
    throw keepStack(error);
  } finally {
    await transaction.whenNestedDone();
    transaction.finish();
    if (failed) transaction.fail();
  }
}

// With no savepoints, a nested transaction can be cancelled only by cancelling the whole.
async function runNested<T>(outer: ManagedTransaction, body: Body<T>, signal?: AbortSignal): Promise<Awaited<T>> {
  const stopFollowing = signal && outer.cancellation.follow(signal);
  try {
    return await untilCancelled(outer, async () => await outer.enter(body));
  } finally {
    stopFollowing?.();
  }
}

/** Runs `body` in a transaction once the connection is free, or as part of the caller's. */
export async function transact<T>(
  scheduler: Scheduler,
  bound: Bound,
  body: Body<T>,
  signal: AbortSignal | undefined,
): Promise<Awaited<T>> {
  const outer = scheduler.joined(bound), call = { ...ASYNC, signal };
  if (outer) {
    scheduler.checkNested(call, bound, false);
    const nested = runNested(outer, body, signal);
    return await outer.addNested(nested.catch((error) => Promise.reject(failNested(scheduler, outer, error))));
  }
  const [transaction, reservation] = await scheduler.startTransaction(call, bound), control = controlOf(scheduler);
  const run = async (work: Work<void>): Promise<void> => await (await scheduler.reserveControl(ASYNC)).run(work);
  try {
    // Nothing can stop a BEGIN, so the pool's setup runs in a call that its timeout and the signal do reach.
    if (scheduler.rules.prepareSession) await scheduler.call(ASYNC, transaction, function* () {});
    await run(control.begin);
    try {
      const value = await untilCancelled(transaction, () => runWhole(transaction, body));
      // The calls that the function left behind may still be running, and a cancel stops those.
      await run((execution) => {
        transaction.cancellation.throwIfCancelled();
        return control.commit(execution);
      });
      return value;
    } catch (error) {
      transaction.fail();
      // Whatever keeps the rollback from running, the first error says more.
      if (scheduler.session.transaction.active) await run(control.rollback(error)).catch(() => {});
      throw error;
    }
  } finally {
    reservation.end();
  }
}
