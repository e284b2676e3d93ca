// A pool's `setup`: SQL that each of its connections runs before its first call.
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError, invalid } from "../errors.ts";
import { isFragment } from "../parameters/fragment.ts";
import { invocationOf, type Request, requestOf } from "../query/request.ts";
import { startScript } from "../query/run-script.ts";
import type { Rules } from "../scheduler/rules.ts";
import type { Scheduler } from "../scheduler/scheduler.ts";
import type { Execution } from "../session/execution.ts";

class Setup {
  done = false;
}

function* setUp(execution: Execution, { script, args }: Request): Steps<void> {
  const { state, transaction } = execution.session;
  state.startBaseline();
  try {
    yield* (yield* startScript(execution, script, args)).close(true);
    if (transaction.active) throw new DuckDBError("Transaction", "It begins a transaction, and does not end it");
  } catch (error) {
    if (error instanceof DuckDBError) error.message = `The pool's setup failed. ${error.message}`;
    throw error;
  }
  state.finishBaseline();
  execution.session.extension(Setup).done = true;
}

/** Checks the option, and returns what runs it. A session on which it fails has state, and so is not used again. */
export function runsSetup(setup: unknown, database: Scheduler): Rules["prepareSession"] {
  if (typeof setup !== "string" && !isFragment(setup)) throw invalid("setup", setup, "SQL, as a string or a fragment");
  const request = requestOf(
    { scheduler: database, valueMode: "exact", observe: undefined },
    "setup",
    invocationOf([setup]),
  );
  return (execution) => execution.session.extension(Setup).done ? undefined : setUp(execution, request);
}
