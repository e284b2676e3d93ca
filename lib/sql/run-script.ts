import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { Result } from "../../ffi/handles/result.ts";
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { checkLocks } from "../session/deadlocks.ts";
import type { Execution } from "../session/execution.ts";
import type { Plan } from "../session/plan-cache.ts";
import { begin, beginPrivate, commit, rollback } from "../session/transaction.ts";
import { findLostError } from "./lost-error.ts";
import { type Arguments, bindArguments, planOf } from "./parameters.ts";
import { isExclusive, isQuery, leavesCatalogAlone, type ParsedStatement, type Script } from "./script.ts";

const TRANSACTION_CONTROL = new Map([
  ["begin", begin],
  ["start", begin],
  ["commit", commit],
  ["end", commit],
  ["rollback", rollback],
  ["abort", rollback],
]);

// Stands in for text with no statement in it. The engine answers it with an empty result.
const NOTHING: ParsedStatement = { text: "", keyword: "(", parameters: [], hasPivot: false, hasReturning: false };

/** One statement from its start until its result has been read. It must be closed. */
export class OpenStatement {
  #result: Result | undefined;
  #endTransaction: ((succeeded: boolean) => Steps<void>) | undefined;
  #chunksRead = 0;

  constructor(readonly execution: Execution, readonly parsed: ParsedStatement, readonly args: Arguments) {}

  get result(): Result {
    return this.#result!;
  }

  /** The next chunk, which the caller destroys, or `undefined` at the end. */
  *fetch(): Steps<Chunk | undefined> {
    const { execution, result } = this;
    const { native, instance } = execution.session;
    // Once a write has been made, a cancel comes too late, and the caller must hear of the success.
    if (isQuery(this.parsed) && !this.parsed.hasReturning && result.returns === "rows") execution.throwIfCancelled();
    try {
      this.#chunksRead++;
      return yield* result.fetch(result.unfinished && !instance.hasFunctions && native.executionFinished);
    } catch (error) {
      if ((error as DuckDBError).kind !== "Interrupt") throw error;
      yield* this.close(false);
      throw (yield* findLostError(execution, this.parsed, this.args, this.#chunksRead * VECTOR_SIZE)) ?? error;
    }
  }

  /** Stops the statement if it still runs, and closes its functions' sources. */
  *close(succeeded: boolean): Steps<void> {
    const { execution } = this;
    const unfinished = this.#result?.unfinished ?? false;
    try {
      if (unfinished) yield* execution.abandon();
      this.#result?.destroy();
      if (this.#endTransaction) yield* this.#endTransaction(succeeded && !unfinished);
    } finally {
      this.#endTransaction = undefined;
      execution.exclusive = false;
      yield* execution.cleanUp(succeeded);
    }
  }

  *start(stream: boolean): Steps<void> {
    const { execution, parsed } = this;
    const { session } = execution;
    execution.throwIfCancelled();
    execution.text = parsed.text;
    session.instance.statementCount++;
    const control = TRANSACTION_CONTROL.get(parsed.keyword);
    if (control) {
      if (session.transaction) {
        throw new DuckDBError(
          "Transaction",
          `Cannot ${parsed.keyword.toUpperCase()} inside transaction(): return or throw instead`,
        );
      }
      this.#result = yield* control(execution, parsed.text);
      return;
    }
    execution.exclusive = isExclusive(parsed);
    checkLocks(execution);
    try {
      this.#result = yield* this.#execute(stream && isQuery(parsed) && parsed !== NOTHING);
    } finally {
      if (!leavesCatalogAlone(parsed)) {
        session.instance.generation++;
        session.transactionState.changedCatalog = true;
      }
    }
  }

  *#execute(stream: boolean): Steps<Result> {
    const { execution, parsed } = this;
    const { native, plans, instance } = execution.session;
    // Without parameters, the engine plans at prepare, trusting the tables' statistics of that moment, and a
    // later write makes that plan wrong. So such a plan is never kept, and shares a snapshot with its run.
    const reusable = parsed.parameters.length > 0;
    if (!reusable && !stream && !parsed.hasPivot) return yield* native.query(parsed.text);
    if (!reusable || parsed.hasPivot) this.#endTransaction = yield* beginPrivate(execution);

    let plan = plans.take(parsed.text, instance.generation);
    if (!plan) {
      const prepared = parsed.hasPivot ? undefined : yield* native.prepare(parsed.text);
      if (!prepared) return yield* this.#executeExpanded(stream);
      plan = planOf(prepared);
    }
    try {
      return yield* this.#executePlan(plan, stream);
    } finally {
      // A JavaScript function learns of its statement at bind, which a kept plan might skip.
      if (reusable && !execution.callsJs) plans.put(parsed.text, plan);
      else plan.prepared.destroy();
    }
  }

  // The engine makes several statements of some, such as a PIVOT. Each can be prepared once those before it have run.
  *#executeExpanded(stream: boolean): Steps<Result> {
    this.#endTransaction ??= yield* beginPrivate(this.execution);
    const extracted = yield* this.execution.session.native.extract(this.parsed.text);
    try {
      for (let index = 0; index < extracted.count; index++) {
        const plan = planOf(yield* extracted.prepare(index));
        try {
          const result = yield* this.#executePlan(plan, stream && index === extracted.count - 1);
          const wanted = !this.#result || result.returns !== "nothing" || result.rowCount > 0;
          (wanted ? this.#result : result)?.destroy();
          if (wanted) this.#result = result;
        } finally {
          plan.prepared.destroy();
        }
      }
      return this.#result ?? (yield* this.execution.session.native.query(""));
    } finally {
      extracted.destroy();
    }
  }

  #executePlan(plan: Plan, stream: boolean): Steps<Result> {
    this.execution.throwIfCancelled();
    bindArguments(plan, this.parsed, this.args);
    return plan.prepared.execute(stream);
  }
}

function* open(execution: Execution, parsed: ParsedStatement, args: Arguments, stream: boolean): Steps<OpenStatement> {
  const statement = new OpenStatement(execution, parsed, args);
  try {
    yield* statement.start(stream);
    return statement;
  } catch (error) {
    yield* statement.close(false);
    throw error;
  }
}

/** Has the engine parse a whole script, so that a syntax error in a late statement keeps the early ones from running. */
export function* checkSyntax({ session }: Execution, { text, statements }: Script): Steps<void> {
  // Parsing these also runs them in part, and they may need what the statements before them make.
  const parsed = statements.some(({ keyword }) => keyword === "pragma" || keyword === "import")
    ? statements.filter(({ keyword }) => keyword !== "pragma" && keyword !== "import").map((parsed) => parsed.text)
      .join(
        "\n;",
      )
    : text;
  (yield* session.native.extract(parsed)).destroy();
}

/** Runs a script's statements in order, and leaves the last one open. */
export function* startScript(
  execution: Execution,
  script: Script,
  args: Arguments,
  stream: boolean,
): Steps<OpenStatement> {
  const { statements } = script;
  if (statements.length > 1) yield* checkSyntax(execution, script);
  for (let index = 0; index < statements.length - 1; index++) {
    yield* (yield* open(execution, statements[index], args, false)).close(true);
  }
  return yield* open(execution, statements.at(-1) ?? NOTHING, args, stream);
}

/** Runs a script, and has `read` turn the last statement's result into the call's. */
export function* runScript<T>(
  execution: Execution,
  script: Script,
  args: Arguments,
  stream: boolean,
  read: (statement: OpenStatement) => Steps<T>,
): Steps<T> {
  const statement = yield* startScript(execution, script, args, stream);
  let value: T;
  try {
    value = yield* read(statement);
  } catch (error) {
    yield* statement.close(false);
    throw error;
  }
  yield* statement.close(true);
  execution.complete();
  return value;
}
