// Prepares, binds and executes one statement, reusing its plan where that is safe.
import type { Result } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import type { Execution } from "../session/execution.ts";
import type { Plan } from "../session/plan-cache.ts";
import { type Arguments, bindArguments, planOf } from "./parameters.ts";
import type { ParsedStatement } from "./script.ts";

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

function executePlan(run: StatementRun, plan: Plan, streams: boolean): Steps<Result> {
  run.execution.cancellation.throwIfCancelled();
  bindArguments(plan, run.parsed, run.args);
  return streams && run.onStarted ? plan.prepared.stream(run.onStarted) : plan.prepared.execute(streams);
}

// The engine makes several statements of some, such as a PIVOT. Each can be prepared once those before it have run.
function* executeExpanded(run: StatementRun): Steps<Result> {
  const { native } = run.execution.session;
  yield* run.holdSnapshot();
  const extracted = yield* native.extract(run.parsed.text);
  let kept: Result | undefined;
  try {
    for (let index = 0; index < extracted.count; index++) {
      const plan = planOf(yield* extracted.prepare(index));
      try {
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

/** Runs a statement, and returns its result. */
export function* executeStatement(run: StatementRun): Steps<Result> {
  const { execution, parsed } = run;
  const { native, plans, instance } = execution.session;
  // Without parameters, the engine plans at prepare, trusting the tables' statistics of that moment, and a
  // later write makes that plan wrong. So such a plan is never kept, and shares a snapshot with its run.
  const reusable = parsed.parameters.length > 0;
  if (!reusable && !run.streams && !parsed.hasPivot) return yield* native.query(parsed.text);
  if (parsed.hasPivot) return yield* executeExpanded(run);
  if (!reusable) yield* run.holdSnapshot();

  let plan = plans.take(parsed.text, instance.generation);
  if (!plan) {
    const prepared = yield* native.prepare(parsed.text);
    if (!prepared) return yield* executeExpanded(run);
    plan = planOf(prepared);
  }
  try {
    return yield* executePlan(run, plan, run.streams);
  } finally {
    // A JavaScript function learns of its statement at bind, which a kept plan might skip.
    if (reusable && !execution.functions.any) plans.put(parsed.text, plan);
    else plan.prepared.destroy();
  }
}
