// Where a result keeps the number of rows that its statement changed. Rows that a trigger or a CTE wrote are in no count.
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { TypeId } from "../../ffi/type-spec.ts";
import { lookUp } from "../lookup.ts";
import { foldCase } from "../names.ts";
import { tokenize } from "../syntax/lexer.ts";
import { parseScript } from "../syntax/script.ts";
import type { OpenStatement } from "./open-statement.ts";

// The result of an EXECUTE does not say what ran, but the connection keeps that statement's text.
function* executesReturning({ execution, parsed }: OpenStatement): Steps<boolean> {
  const text = "SELECT name, statement FROM system.main.duckdb_prepared_statements()";
  // A write has been made by now, so a cancel comes too late.
  const all = yield* execution.shield(lookUp<{ name: string; statement: string }>(execution.session.native, text));
  const wanted = tokenize(parsed.text)[1].value, found = all.find(({ name }) => foldCase(name) === wanted);
  return found !== undefined && parseScript(found.statement).statements[0].hasReturning;
}

/** Whether the number is the result's one value, the number of its rows, or nowhere. */
export function* placeOfChanges(open: OpenStatement): Steps<"value" | "rows" | undefined> {
  // `returns` may describe a CTE's write in place of the statement itself, so it is the last resort.
  const { result, parsed } = open, { statement } = result;
  if (parsed.keyword === "execute" && result.rowCount > 0 && (yield* executesReturning(open))) return "rows";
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
