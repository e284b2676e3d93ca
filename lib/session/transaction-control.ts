// BEGIN, COMMIT and ROLLBACK, whether SQL or `transaction()` asked for them.
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import type { Execution } from "./execution.ts";
import { committing, writesRefused } from "./failed-commit.ts";
import { type Hooks, hooksOf, runHook } from "./hooks.ts";
import { noteTransactionEnd } from "./plans.ts";

const hooks = ({ session }: Execution): Hooks => hooksOf(session.instance);

function settle(execution: Execution): Steps<void> | void {
  const { transaction } = execution.session;
  if (transaction.unsettled) return execution.shield(transaction.settle());
}

// No statement may run in what is left of a transaction, and it holds memory that others need.
function* keepSettling(execution: Execution): Steps<void> {
  try {
    yield* execution.session.transaction.settle();
  } catch {
    hooks(execution).beforeStatement.add(settle);
    hooks(execution).beforeWrite.add(settle);
  }
}

function* end(execution: Execution, text: string, commits: boolean): Steps<Result> {
  const { session, session: { transaction } } = execution;
  try {
    if (!commits || !transaction.wrote) return yield* transaction.end(text);
    if (!session.instance.refusesWrites) {
      return yield* committing(execution, text, transaction.end(text), (result) => result.destroy());
    }
    (yield* transaction.end("ROLLBACK")).destroy();
    throw writesRefused("Cannot commit, so the transaction was rolled back");
  } finally {
    if (transaction.unsettled) yield* keepSettling(execution);
    noteTransactionEnd(session);
    if (session.state.needsRecheck && !transaction.active && !transaction.unsettled) yield* session.state.recheck();
  }
}

/** Begins a transaction. */
export function* begin(execution: Execution, text = "BEGIN"): Steps<Result> {
  const { transaction } = execution.session;
  // The engine would say the same, and abort the open one.
  if (transaction.active) {
    throw new DuckDBError("Transaction", "Cannot begin a transaction: the connection is in one already");
  }
  yield* runHook(hooks(execution).beforeBegin, execution);
  return yield* execution.shield(transaction.begin(text, true));
}

/** Rolls back. */
export function* rollback(execution: Execution, text = "ROLLBACK"): Steps<Result> {
  const { transaction, native } = execution.session;
  if (transaction.active) yield* runHook(hooks(execution).beforeRollback, execution);
  else if (transaction.takeRollbackOwed()) return yield* native.query("");
  return yield* execution.shield(end(execution, text, false));
}

/** Commits. If that cannot be, rolls back and throws. */
export function* commit(execution: Execution, text = "COMMIT"): Steps<Result> {
  const { transaction } = execution.session;
  if (transaction.active) {
    try {
      yield* execution.shield(transaction.checkCommittable());
      yield* runHook(hooks(execution).beforeCommit, execution);
    } catch (error) {
      (yield* rollback(execution)).destroy();
      throw error;
    }
  }
  return yield* execution.shield(end(execution, text, true));
}

/** Runs steps in a transaction that users never see, unless one is open. It calls no hooks. */
export function* atomically<T>(execution: Execution, steps: Steps<T>, readOnly = false): Steps<T> {
  const finish = yield* beginPrivate(execution, readOnly);
  let value: T;
  try {
    value = yield* steps;
  } catch (error) {
    yield* finish(false);
    throw error;
  }
  yield* finish(true);
  return value;
}

/** Begins such a transaction, and returns the steps that end it. Those do nothing if one was open already. */
export function* beginPrivate(execution: Execution, readOnly = false): Steps<(succeeded: boolean) => Steps<void>> {
  const { transaction } = execution.session;
  const own = !transaction.active;
  if (own) {
    (yield* execution.shield(transaction.begin(readOnly ? "BEGIN TRANSACTION READ ONLY" : "BEGIN", false))).destroy();
  }
  return function* (succeeded): Steps<void> {
    if (own) (yield* execution.shield(end(execution, succeeded ? "COMMIT" : "ROLLBACK", succeeded))).destroy();
  };
}
