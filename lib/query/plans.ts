// Prepares, binds and executes one statement, reusing its plan where that is safe.
import { engine } from "../../ffi/capabilities.ts";
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import type { Arguments } from "../parameters/arguments.ts";
import { bindArguments, bindEncoded, encodeArguments, hasOpenTypes } from "../parameters/bind.ts";
import { withSharedGroups } from "../parameters/grouping.ts";
import { addHint } from "../parameters/hints.ts";
import type { Execution } from "../session/execution.ts";
import { needsPlan, Plan, releasePlan, takePlan } from "../session/plans.ts";
import type { ParsedStatement } from "../syntax/script.ts";

/** A statement that is about to run. */
export interface StatementRun {
  readonly execution: Execution;
  readonly parsed: ParsedStatement;
  readonly args: Arguments;
  /** Whether its rows are computed as they are fetched. */
  readonly streams: boolean;
  /** Called once a streaming statement's snapshot is fixed, before it has computed any row. */
  readonly onStarted: (() => void) | undefined;
  /** Keeps one snapshot from now until the statement is closed. Safe to repeat. */
  holdSnapshot(): Steps<void>;
}

function executePlan(run: StatementRun, { prepared }: Plan, streams: boolean): Steps<Result> {
  run.execution.cancellation.throwIfCancelled();
  const callsJavaScript = run.execution.functions.any;
  if (streams && run.onStarted) return prepared.stream(run.onStarted, callsJavaScript);
  return callsJavaScript ? prepared.executeWithoutSpinning(streams) : prepared.execute(streams);
}

// The engine makes several statements of some, such as a PIVOT. Each can be prepared once those before it have run.
function* executeExpanded(run: StatementRun, parsed: ParsedStatement): Steps<Result> {
  const { native } = run.execution.session;
  yield* run.holdSnapshot();
  const extracted = yield* native.extract(parsed.text);
  let kept: Result | undefined;
  try {
    for (let index = 0; index < extracted.count; index++) {
      const plan = new Plan(yield* extracted.prepare(index));
      try {
        yield* bindArguments(run.execution.session, plan, parsed, run.args);
        const result = yield* executePlan(run, plan, run.streams && index === extracted.count - 1);
        const wanted = !kept || result.returns !== "nothing" || result.rowCount > 0;
        (wanted ? kept : result)?.destroy();
        if (wanted) kept = result;
      } finally {
        plan.prepared.destroy();
      }
    }
    return kept ?? (yield* native.query(""));
  } catch (error) {
    kept?.destroy();
    throw error;
  } finally {
    extracted.destroy();
  }
}

// The engine raises these before it runs anything, and they leave an open transaction unharmed.
const isBinderError = (error: unknown): error is DuckDBError => error instanceof DuckDBError && error.kind === "Binder";

const TYPE_ERROR = /No function matches|Could not choose|Cannot (compare|deduce|mix|combine)/;

function* bindAndExecute(run: StatementRun, parsed: ParsedStatement, plan: Plan, thorough: boolean): Steps<Result> {
  const { execution } = run;
  const { text, values } = yield* encodeArguments(execution.session, plan, parsed, run.args, thorough);
  const toRun = text === parsed.text ? plan : (yield* takePlan(execution, text))!;
  try {
    bindEncoded(toRun, values);
    return yield* executePlan(run, toRun, run.streams);
  } finally {
    if (toRun !== plan) releasePlan(execution, text, toRun);
  }
}

function* executePrepared(run: StatementRun, parsed: ParsedStatement): Steps<Result> {
  const plan = parsed.hasPivot ? undefined : yield* takePlan(run.execution, parsed.text);
  if (!plan) return yield* executeExpanded(run, parsed);
  try {
    return yield* bindAndExecute(run, parsed, plan, false);
  } catch (error) {
    // A value's own type may have been refused, as a DOUBLE is by a function that takes a FLOAT.
    if (!isBinderError(error) || !TYPE_ERROR.test(error.message) || !hasOpenTypes(plan)) throw error;
    return yield* bindAndExecute(run, parsed, plan, true);
  } finally {
    releasePlan(run.execution, parsed.text, plan);
  }
}

// Statements that bound only after their GROUP BY was made to share parameters with the rest.
const needSharing = new WeakSet<ParsedStatement>();

function* executeWithParameters(run: StatementRun): Steps<Result> {
  const { parsed, args } = run;
  let shared = needSharing.has(parsed) ? withSharedGroups(parsed, args) : undefined;
  try {
    return yield* executePrepared(run, shared ?? parsed);
  } catch (error) {
    shared = !shared && isBinderError(error) && /(GROUP|ORDER) BY/.test(error.message)
      ? withSharedGroups(parsed, args)
      : undefined;
    if (!shared) throw addHint(error, parsed, args);
  }
  needSharing.add(parsed);
  return yield* executeWithParameters(run);
}

/** Runs a statement, and returns its result. */
export function executeStatement(run: StatementRun): Steps<Result> {
  const { execution, parsed } = run;
  if (parsed.parameters.length > 0) return executeWithParameters(run);
  return needsPlan(execution, parsed, run.streams) ? executeOnce(run) : execution.session.native.query(parsed.text);
}

// Without parameters, the engine plans at prepare, trusting the tables' statistics of that moment, and a later write
// makes that plan wrong. So such a plan shares a snapshot with its run.
function* executeOnce(run: StatementRun): Steps<Result> {
  if (!engine.refreshesPlans) yield* run.holdSnapshot();
  return yield* executePrepared(run, run.parsed);
}
