// The engine writes HUGEINT and UHUGEINT to Parquet as DOUBLE. A condition on the exported rows refuses a value that
// this would change. It is the same SQL for any columns, so the query is bound and run only once.
import { DuckDBError } from "../errors.ts";

// A user's macro would take the place of a built-in function of its name.
const call = (name: string, ...args: string[]): string => `system.main.${name}(${args.join(", ")})`;

const replacing = (value: string, type: string): string =>
  ["HUGEINT", "UHUGEINT"].reduce((inner, wide) => call("replace_type", inner, `NULL::${wide}`, `NULL::${type}`), value);

const COLUMN = "COLUMNS(*)";
// In a struct, since nothing can be cast to the type of a bare NULL.
const BOXED = call("struct_pack", `v := ${COLUMN}`);

const survives = (type: string): string =>
  `TRY(${call("cast_to_type", replacing(BOXED, type), BOXED)}) IS NOT DISTINCT FROM ${BOXED}`;
const typeWith = (type: string): string => call("typeof", replacing(COLUMN, type));

const START = "Cannot export column ";
const MESSAGE = call(
  "concat",
  `'${START}"'`,
  call("alias", COLUMN),
  `'" as Parquet: DuckDB writes HUGEINT and UHUGEINT as DOUBLE, which would change '`,
  call("left", `${COLUMN}::VARCHAR`, "200"),
  "'. Cast the column to '",
  `CASE WHEN ${survives("DECIMAL(38,0)")} THEN ${typeWith("DECIMAL(38,0)")} ELSE ${typeWith("VARCHAR")} END`,
  "'.'",
);

/** True for a row that Parquet keeps, and an error for any other. For most types it is folded to a constant. */
export const EXACT_OR_ERROR: string = `CASE WHEN NOT ${call("contains", call("typeof", COLUMN), "'HUGEINT'")} ` +
  `THEN true WHEN ${survives("DOUBLE")} THEN true ELSE ${call("error", MESSAGE)} END`;

/** Gives that error its kind, and passes any other through. */
export function explainInexact(error: unknown): unknown {
  const prefix = "Invalid Input Error: ";
  if (!(error instanceof DuckDBError) || !error.message.startsWith(prefix + START)) return error;
  return new DuckDBError("Conversion", error.message.slice(prefix.length));
}
