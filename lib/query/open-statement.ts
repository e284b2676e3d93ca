import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import type { Arguments } from "../parameters/arguments.ts";
import { checkLocks, explainCheckpoint } from "../scheduler/locks.ts";
import type { Execution } from "../session/execution.ts";
import { mayStore, writing } from "../session/failed-commit.ts";
import { type Failure, type Hooks, hooksOf, runHook, withAdvice } from "../session/hooks.ts";
import { noteCatalogChange } from "../session/plans.ts";
import { begin, beginPrivate, commit, rollback } from "../session/transaction-control.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import { findLostError } from "./lost-error.ts";
import { executeStatement, type StatementRun } from "./plans.ts";

const TRANSACTION_CONTROL = { begin, commit, rollback };

/** The error for a result that is longer than a pool's `maxRows`. */
export function tooManyRows(maxRows: number): DuckDBError {
  return new DuckDBError(
    "OutOfRange",
    `The result has more rows than the pool's maxRows of ${maxRows}. Add a LIMIT, or narrow the query.`,
  );
}

/** What a statement needs from the script that it is part of. */
export interface StatementHost {
  /** Rewrites the statement's error for the user. */
  explain(error: unknown, parsed: ParsedStatement): unknown;
  /** Called when the statement has been closed. */
  closed(): void;
}

/** One statement, from its start until its result has been read. It must be closed, even if it fails to start. */
export class OpenStatement implements StatementRun {
  /** The most rows that `fetch` gives. If there are more, it then throws. */
  maxRows = Infinity;
  #result: Result | undefined;
  #endTransaction: ((succeeded: boolean) => Steps<void>) | undefined;
  #rowsRead = 0;
  #failure: Failure | undefined;

  constructor(
    private readonly host: StatementHost,
    readonly execution: Execution,
    public parsed: ParsedStatement,
    readonly args: Arguments,
    readonly streams: boolean,
    readonly onStarted: (() => void) | undefined,
  ) {}

  get result(): Result {
    return this.#result!;
  }

  /** How many rows have been fetched. */
  get rowsRead(): number {
    return this.#rowsRead;
  }

  get #hooks(): Hooks {
    return hooksOf(this.execution.session.instance);
  }

  *start(): Steps<void> {
    const { execution, parsed, parsed: { facts } } = this, { beforeStatement, beforeWrite } = this.#hooks;
    if (beforeStatement.size > 0) yield* runHook(beforeStatement, execution, parsed);
    execution.cancellation.throwIfCancelled();
    execution.setStatement(facts);
    try {
      checkLocks(execution);
      const { session, origin: { guard } } = execution;
      if (guard && !session.state.settingUp) {
        this.#endTransaction = yield* beginPrivate(execution, true);
        yield* guard(session, parsed.unwrapped ?? parsed.text);
      }
      if (!facts.readsOnly) yield* runHook(beforeWrite, execution, facts);
      this.maxRows = execution.origin.maxRows ?? Infinity;
      // A write that returns too many rows fails, so it must not have been committed by then.
      if (this.maxRows < Infinity && (parsed.hasReturning || facts.runsToEnd)) yield* this.holdSnapshot();
      this.#result = yield* facts.transaction
        ? this.#controlTransaction()
        : facts.readsOnly
        ? executeStatement(this)
        : this.#write();
    } catch (error) {
      this.#failure = { error };
      throw this.host.explain(withAdvice(execution, explainCheckpoint(execution, error), parsed.text), parsed);
    } finally {
      const { session, session: { transaction, state } } = execution;
      if (facts.changesCatalog) noteCatalogChange(session);
      for (const change of facts.stateChanges) state.apply(change, this.#result !== undefined, transaction.explicit);
    }
  }

  *holdSnapshot(): Steps<void> {
    this.#endTransaction ??= yield* beginPrivate(this.execution);
  }

  /** The next chunk, which the caller destroys, or `undefined` at the end. */
  *fetch(): Steps<Chunk | undefined> {
    const room = this.maxRows - this.#rowsRead, chunk = room < 0 ? undefined : yield* this.#fetch();
    this.#rowsRead += chunk?.rowCount ?? 0;
    if (this.#rowsRead <= this.maxRows) return chunk;
    if (room > 0) {
      chunk!.rowCount = room;
      return chunk;
    }
    chunk?.destroy();
    const error = tooManyRows(this.maxRows);
    if (!this.parsed.facts.readsOnly) this.execution.session.transaction.requireRollback(error);
    throw error;
  }

  *#fetch(): Steps<Chunk | undefined> {
    const { execution, result, parsed } = this;
    const { native, instance } = execution.session;
    // Once a write has been made, a cancel comes too late, and the caller must hear of the success.
    if (parsed.facts.isQuery && !parsed.facts.runsToEnd) execution.cancellation.throwIfCancelled();
    try {
      return yield* result.fetch(result.unfinished && !instance.hasFunctions && native.executionFinished);
    } catch (error) {
      if ((error as DuckDBError).kind !== "Interrupt") throw this.host.explain(error, parsed);
      yield* this.#stop(false);
      const lost = yield* findLostError(execution, parsed, this.args, this.#rowsRead);
      throw this.host.explain(lost ?? error, parsed);
    }
  }

  /** Stops the statement if it still runs, and closes its functions' sources. */
  *close(succeeded: boolean): Steps<void> {
    const { execution, parsed } = this, { transaction, state } = execution.session;
    try {
      yield* this.#stop(succeeded);
      if (state.needsRecheck && !transaction.active) yield* execution.shield(state.recheck());
      const { afterStatement, afterWrite } = this.#hooks;
      const failure = this.#result ? undefined : this.#failure ?? { error: execution.cancellation.cancelled?.reason };
      if (!parsed.facts.readsOnly) yield* runHook(afterWrite, execution, parsed.facts, failure);
      if (afterStatement.size > 0) yield* runHook(afterStatement, execution, parsed, failure);
    } finally {
      this.host.closed();
    }
  }

  *#stop(succeeded: boolean): Steps<void> {
    const { execution } = this;
    const unfinished = this.#result?.unfinished ?? false;
    try {
      if (unfinished) yield* execution.stopStatement(this.result);
      else this.#result?.destroy();
      if (this.#endTransaction) yield* this.#endTransaction(succeeded && !unfinished);
    } finally {
      this.#endTransaction = undefined;
      execution.setStatement();
      yield* execution.cleanups.run(succeeded);
    }
  }

  *#write(): Steps<Result> {
    const { execution } = this;
    for (const replace of this.#hooks.replaceStatement) this.parsed = yield* replace(execution, this.parsed);
    if (!mayStore(this.parsed)) return yield* executeStatement(this);
    return yield* writing(execution, this.parsed.text, () => executeStatement(this), (result) => result.destroy());
  }

  #controlTransaction(): Steps<Result> {
    const { execution, parsed: { facts, text } } = this;
    if (!execution.origin.inTransaction) return TRANSACTION_CONTROL[facts.transaction!](execution, text);
    throw new DuckDBError(
      "Transaction",
      `Cannot ${facts.transaction!.toUpperCase()} inside transaction(): return or throw instead`,
    );
  }
}
