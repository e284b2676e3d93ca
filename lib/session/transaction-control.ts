// BEGIN, COMMIT and ROLLBACK, whether SQL or `transaction()` asked for them.
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { registerScanFunction } from "../tables/scan-function.ts";
import type { Execution } from "./execution.ts";
import { pendingRowsOf } from "../load/pending-rows.ts";

function* flushPending(execution: Execution): Steps<void> {
  for (const rows of pendingRowsOf(execution.session)) yield* rows.flush(execution);
}

function* end({ session }: Execution, text: string): Steps<Result> {
  try {
    return yield* session.transaction.end(text);
  } finally {
    if (session.state.needsRecheck && !session.transaction.active) yield* session.state.recheck();
  }
}

/** Begins a transaction. Rows that appenders took before it are written first, so that no rollback takes them. */
export function* begin(execution: Execution, text = "BEGIN"): Steps<Result> {
  const { transaction } = execution.session;
  // The engine would say the same, and abort the open one.
  if (transaction.active) {
    throw new DuckDBError("Transaction", "Cannot begin a transaction: the connection is in one already");
  }
  // A transaction does not see functions that are registered after it began, and `sql.table` needs one.
  registerScanFunction(execution.session.instance);
  yield* flushPending(execution);
  if (execution.session.macros.outdated) yield* execution.shield(execution.session.macros.update());
  return yield* execution.shield(transaction.begin(text, true));
}

/** Rolls back, and drops the rows that appenders took meanwhile. */
export function rollback(execution: Execution, text = "ROLLBACK"): Steps<Result> {
  if (execution.session.transaction.active) pendingRowsOf(execution.session).forEach((rows) => rows.clear());
  return execution.shield(end(execution, text));
}

/** Commits, with the rows that appenders still hold. If that cannot be, rolls back and throws. */
export function* commit(execution: Execution, text = "COMMIT"): Steps<Result> {
  const { transaction } = execution.session;
  if (transaction.active) {
    try {
      yield* execution.shield(transaction.checkCommittable());
      yield* flushPending(execution);
    } catch (error) {
      (yield* rollback(execution)).destroy();
      throw error;
    }
  }
  return yield* execution.shield(end(execution, text));
}

/** Runs steps in a transaction that users never see, unless one is open. Appenders' rows are left alone. */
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
