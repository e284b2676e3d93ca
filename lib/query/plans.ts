// Prepares, binds and executes one statement, reusing its plan where that is safe.
import { engine } from "../../ffi/capabilities.ts";
import { runtime } from "../../ffi/current-runtime.ts";
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import type { Arguments } from "../parameters/arguments.ts";
import { bindArguments, bindEncoded, encodeArguments } from "../parameters/bind.ts";
import { withSharedGroups } from "../parameters/grouping.ts";
import { addHint } from "../parameters/hints.ts";
import { UNGROUPED } from "../parameters/probe.ts";
import { StatementUses } from "../parameters/uses.ts";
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
  const { cancellation, functions, origin, facts } = run.execution;
  cancellation.throwIfCancelled();
  // A thread that spins takes a core from JavaScript, or from a pool's other reads. Windows cannot sleep briefly.
  const sleeps = functions.any || origin.mustStayStateless && facts.readsOnly && runtime.os !== "win32";
  if (streams && run.onStarted) return prepared.stream(run.onStarted, sleeps);
  return sleeps ? prepared.executeWithoutSpinning(streams) : prepared.execute(streams);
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
        yield* bindArguments(run.execution, plan, parsed, run.args);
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

function* executePrepared(run: StatementRun, parsed: ParsedStatement, careful: boolean): Steps<Result> {
  const { execution } = run;
  const plan = parsed.hasPivot ? undefined : yield* takePlan(execution, parsed.text);
  if (!plan) return yield* executeExpanded(run, parsed);
  try {
    const { text, values } = yield* encodeArguments(execution, plan, parsed, run.args, careful);
    const toRun = text === parsed.text ? plan : (yield* takePlan(execution, text))!;
    try {
      bindEncoded(toRun, values);
      return yield* executePlan(run, toRun, run.streams);
    } finally {
      if (toRun !== plan) releasePlan(execution, text, toRun);
    }
  } finally {
    if (plan.extension(StatementUses).lasting) releasePlan(execution, parsed.text, plan);
    else plan.prepared.destroy();
  }
}

// The errors that asking the binder first may avoid. The engine raises them before it runs anything.
const isAvoidable = (error: unknown): boolean =>
  error instanceof DuckDBError && error.kind === "Binder" &&
  (UNGROUPED.test(error.message) ||
    /No function matches|Could not choose|Cannot (compare|deduce|mix|combine)/.test(error.message));

// Statements that have had such an error. Being in here costs one only time.
const needCare = new WeakSet<ParsedStatement>();

// Few statements need that care, so it is taken after a failure. In a transaction, which a failure may abort, it is
// taken from the start.
function* executeWithParameters(run: StatementRun): Steps<Result> {
  const { execution, parsed, args } = run;
  const hasFailed = needCare.has(parsed), careful = hasFailed || execution.session.transaction.active;
  try {
    const toRun = careful ? yield* withSharedGroups(execution, parsed, args, hasFailed) : parsed;
    return yield* executePrepared(run, toRun, careful);
  } catch (error) {
    if (careful || !isAvoidable(error) || execution.session.transaction.active) throw addHint(error, parsed, args);
  }
  needCare.add(parsed);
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
  return yield* executePrepared(run, run.parsed, false);
}
