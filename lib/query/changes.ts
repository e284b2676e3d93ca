// Where a result keeps the number of rows that its statement changed. Rows that a trigger or a CTE wrote are in no count.
import type { ColumnSpec, Result } from "../../ffi/handles/result.ts";
import { TypeId } from "../../ffi/type-spec.ts";
import type { ParsedStatement } from "../syntax/script.ts";

/** Whether the number is the result's one value, the number of its rows, or nowhere. */
export function placeOfChanges(result: Result, parsed: ParsedStatement): "value" | "rows" | undefined {
  // `returns` may describe a CTE's write in place of the statement itself, so it is the last resort.
  const { statement } = result;
  if (statement === "query") return undefined;
  if (statement === "write" && parsed.hasReturning) return "rows";
  if (result.rowCount !== 1) return undefined;
  if (statement === "write" && parsed.keyword !== "execute") return "value";
  // The engine says that CREATE TABLE AS returns nothing. Other such statements may leave a row of uninitialised memory.
  if (parsed.keyword === "create" && parsed.facts.createsTable) return "value";
  // What EXECUTE ran is not reported, so its column must look like a count too. A trigger gives that the second name.
  const isCount = ({ name, spec }: ColumnSpec): boolean =>
    spec.id === TypeId.BIGINT && /^(Count|count_star\(\))$/.test(name);
  return result.returns === "changes" && result.columns().every(isCount) ? "value" : undefined;
}
