// A pool's next call may run on any connection, so outside a transaction no SQL may leave state on one.
import { DuckDBError } from "../errors.ts";
import type { ParsedStatement, Script } from "./script.ts";

/** The error for a statement that leaves state on a pool's connection. */
export function leavesStateError({ text, start, offset }: ParsedStatement): DuckDBError {
  const words = text.slice(start - offset).trim().replace(/\s+/g, " ");
  return new DuckDBError(
    "InvalidInput",
    `A pool cannot run SQL that leaves state on a connection: ${words.slice(0, 60)}${words.length > 60 ? "…" : ""}. ` +
      "Put settings in open()'s config, or use db.connect(). Inside pool.transaction(), state lasts until it ends.",
  );
}

/** Refuses a script that is sure to leave state. Whether a SET does shows only once it has run. */
export function checkLeavesNoState({ facts, statements }: Script): void {
  if (!facts.mayLeaveState) return;
  const lastControl = statements.findLast(({ facts }) => facts.transaction);
  const refused = statements.find((statement) =>
    statement.facts.stateChanges.some(({ action }) => action === "add" || action === "create") ||
    statement === lastControl && statement.facts.transaction === "begin"
  );
  if (refused) throw leavesStateError(refused);
}
