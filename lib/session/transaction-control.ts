// BEGIN, COMMIT and ROLLBACK, whether SQL or `transaction()` asked for them.
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import type { Execution } from "./execution.ts";
import { type Hooks, hooksOf, runHook } from "./hooks.ts";
import { noteTransactionEnd } from "./plans.ts";

const hooks = ({ session }: Execution): Hooks => hooksOf(session.instance);

function* end({ session }: Execution, text: string): Steps<Result> {
  try {
    return yield* session.transaction.end(text);
  } finally {
    noteTransactionEnd(session);
    if (session.state.needsRecheck && !session.transaction.active) yield* session.state.recheck();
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
  if (execution.session.transaction.active) yield* runHook(hooks(execution).beforeRollback, execution);
  return yield* execution.shield(end(execution, text));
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
  return yield* execution.shield(end(execution, text));
}

/** Runs steps in a transaction that users never see, unless one is open. It calls no hooks. */
export function* atomically<T>(execution: Execution, steps: Steps<T>): Steps<T> {
  const finish = yield* beginPrivate(execution);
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
export function* beginPrivate(execution: Execution): Steps<(succeeded: boolean) => Steps<void>> {
  const { transaction } = execution.session;
  const own = !transaction.active;
  if (own) (yield* execution.shield(transaction.begin("BEGIN", false))).destroy();
  return function* (succeeded): Steps<void> {
    if (own) (yield* execution.shield(end(execution, succeeded ? "COMMIT" : "ROLLBACK"))).destroy();
  };
}
