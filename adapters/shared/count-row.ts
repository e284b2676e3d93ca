// DuckDB answers a write that has no RETURNING with one row that holds its count. Postgres gives no rows.
import type { Rows } from "../../mod.ts";
import { splitOutsideBrackets, SqlMask } from "./sql-mask.ts";

// The keyword may follow a WITH clause.
const WRITE_WITHOUT_RETURNING = /(^|\) ?)(insert|update|delete|merge|truncate|copy|create)\b(?!.*\breturning\b)/i;

/** Whether a result is DuckDB's count of changed rows, and not rows that the SQL asked for. */
export function isCountRow(sql: string, { columns }: Rows<unknown>): boolean {
  if (columns.length !== 1 || columns[0].name !== "Count") return false;
  // Most such results are from a plain write, which may be too long to be worth masking.
  if (/^(insert|update|delete)\b/.test(sql) && !/;|returning/i.test(sql)) return true;
  return WRITE_WITHOUT_RETURNING.test(splitOutsideBrackets(new SqlMask().hide(sql), ";").at(-1)!);
}
