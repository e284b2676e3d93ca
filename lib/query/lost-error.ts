// When one of a stream's threads fails, the engine often reports only that the others were interrupted.
// A statement that does not stream always keeps its error, so the query is run again that way, with its rows dropped.
import { engine } from "../../ffi/capabilities.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import type { Arguments } from "../parameters/arguments.ts";
import { bindArguments } from "../parameters/bind.ts";
import type { Execution } from "../session/execution.ts";
import { Plan } from "../session/plans.ts";
import { atomically } from "../session/transaction-control.ts";
import type { ParsedStatement } from "../syntax/script.ts";

// More than the engine's threads can be ahead of a reader. It ends the search if the error does not come again.
const READ_AHEAD_ROWS = 2 ** 24;

/** The real error of a stream that failed after `rowsRead` rows and has been closed, if that can be found safely. */
export function* findLostError(
  execution: Execution,
  parsed: ParsedStatement,
  args: Arguments,
  rowsRead: number,
): Steps<DuckDBError | undefined> {
  const { native, transaction } = execution.session;
  // An open transaction is aborted by now, and users would see a function run twice.
  if (execution.cancellation.cancelled || execution.functions.any || transaction.active) return;
  if (engine.keepsStreamErrors || !parsed.facts.repeatable) return;
  const text = `EXPLAIN ANALYZE FROM (\n${parsed.text}\n) LIMIT ${rowsRead + READ_AHEAD_ROWS}`;
  let prepared;
  try {
    prepared = yield* native.prepare(text);
  } catch {
    return;
  }
  if (!prepared) return;
  try {
    execution.cancellation.throwIfCancelled();
    yield* bindArguments(execution, new Plan(prepared), parsed, args);
    // A view or macro may hide a write, which must not be made a second time.
    (yield* atomically(execution, prepared.execute(false), true)).destroy();
  } catch (error) {
    if (!(error instanceof DuckDBError)) throw error;
    // The position would be one in the text above.
    return new DuckDBError(error.kind, error.message.replace(/\n\nLINE \d+: [^]*$/, ""));
  } finally {
    prepared.destroy();
  }
}
