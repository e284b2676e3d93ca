// A pool's next call may run on any connection, so outside a transaction no SQL may leave state on one.
import { DuckDBError } from "../errors.ts";
import type { ParsedStatement, Script } from "../syntax/script.ts";

/** The error for a statement that leaves state on a pool's connection. `othersRan` if it was found in mid-script. */
export function leavesStateError({ text, start, offset, facts }: ParsedStatement, othersRan = false): DuckDBError {
  const words = text.slice(start - offset).trim().replace(/\s+/g, " ");
  return new DuckDBError(
    "InvalidInput",
    `A pool cannot run SQL that leaves state on a connection: ${words.slice(0, 60)}${words.length > 60 ? "…" : ""}. ` +
      (othersRan ? "The statements before it have run. " : "") +
      (facts.transaction
        ? "Use pool.transaction(), or db.connect()."
        : "Put settings in open()'s config, or use db.connect(). Inside pool.transaction(), state lasts until it ends."),
  );
}

/** Refuses a script that is sure to leave state. Whether some SETs do shows only once it has run. */
export function checkLeavesNoState({ facts, statements }: Script): void {
  if (!facts.mayLeaveState) return;
  const lastControl = statements.findLast(({ facts }) => facts.transaction);
  const refused = statements.find((statement) =>
    statement.facts.stateChanges.some((change) =>
      change.action === "set" ? change.own : change.action === "add" || change.action === "create"
    ) ||
    statement === lastControl && statement.facts.transaction === "begin"
  );
  if (refused) throw leavesStateError(refused);
}
