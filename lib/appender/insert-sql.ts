// The INSERT that moves buffered rows into their table. The engine's own appender freezes `now()`, cannot do
// `nextval()` and knows no conflicts, so the rows are shown to this statement as a table instead.
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { quoteName } from "../names.ts";
import type { Session } from "../session/session.ts";
import { lookUp } from "../sql/lookup.ts";
import type { Field } from "./layout.ts";
import type { LoadPlan } from "./options.ts";
import { omittedColumn, type Sealed, valueColumn } from "./row-buffer.ts";
import { catalogFilter, type Target } from "./target.ts";
import { codecOf } from "../codecs/table.ts";

/** The name under which the statement sees the rows. */
export const ROWS_TABLE = "duckdb_ffi_appended_rows";

/** The columns of each primary key, UNIQUE constraint and unique index of a table, as SQL. */
export function* uniqueKeys(
  { native }: Session,
  target: Target,
  onConflict: LoadPlan["onConflict"],
): Steps<string[][]> {
  if (onConflict === "error") return [];
  const constraints = yield* lookUp<{ names: string[] }>(
    native,
    `SELECT constraint_column_names AS names FROM system.main.duckdb_constraints()
     WHERE ${catalogFilter(target)} AND constraint_type IN ('PRIMARY KEY', 'UNIQUE')`,
  );
  const indexes = yield* lookUp<{ parts: string[] }>(
    native,
    `SELECT expressions::VARCHAR[] AS parts FROM system.main.duckdb_indexes() WHERE ${
      catalogFilter(target)
    } AND is_unique`,
  );
  const keys = [...constraints.map(({ names }) => names.map(quoteName)), ...indexes.map(({ parts }) => parts)];
  if (keys.length === 1 || keys.length > 1 && onConflict === "ignore") return keys;
  throw new DuckDBError(
    "Binder",
    `Cannot use onConflict "${onConflict}" on table "${target.name.table}": it has ${keys.length} primary or unique ` +
      `keys, and needs ${onConflict === "ignore" ? "at least" : "exactly"} one`,
  );
}

// Whether all of the rows, some or none leave a field to its default.
function omission(batch: readonly Sealed[], field: number): "all" | "some" | "none" {
  const has = (flag: number): boolean =>
    batch.some(({ omitted, rows }) => omitted[field]?.subarray(0, rows).includes(flag));
  return !has(1) ? "none" : has(0) ? "some" : "all";
}

/** The statement for one batch of rows. */
export function insertSql(
  target: Target,
  fields: readonly Field[],
  batch: readonly Sealed[],
  onConflict: LoadPlan["onConflict"],
  keys: readonly string[][],
): string {
  const values = new Map<string, string>();
  const defaultOf = ({ defaultSql, spec }: Field["column"]): string =>
    `CAST((${defaultSql ?? "NULL"}) AS ${codecOf(spec).sql()})`;
  fields.forEach(({ column }, index) => {
    const omitted = omission(batch, index);
    if (omitted === "all") return;
    const mixed = (): string =>
      `CASE WHEN ${omittedColumn(index)} THEN ${defaultOf(column)} ELSE ${valueColumn(index)} END`;
    values.set(quoteName(column.name), omitted === "none" ? valueColumn(index) : mixed());
  });
  // Keys must be known to find the repeats among them, and an INSERT must name at least one column.
  for (const column of onConflict !== "error" ? target.columns : values.size === 0 ? [target.columns[0]] : []) {
    if (!values.has(quoteName(column.name))) values.set(quoteName(column.name), defaultOf(column));
  }
  const names = [...values.keys()].join(", ");
  const select = [...values].map(([name, value]) => `${value} AS ${name}`).join(", ");
  const insert = `INSERT INTO ${target.sql} (${names})`;
  if (onConflict === "error") return `${insert} SELECT ${select} FROM ${ROWS_TABLE}`;

  // Of the rows in one statement that share a key, the engine keeps whichever it likes.
  const position = quoteName(`${ROWS_TABLE}_position`);
  const survives = keys.map((key) =>
    `(${key.map((part) => `(${part}) IS NULL`).join(" OR ")} OR ` +
    `row_number() OVER (PARTITION BY ${key.join(", ")} ORDER BY ${position} ${
      onConflict === "replace" ? "DESC" : ""
    }) = 1)`
  );
  const others = [...values.keys()].filter((name) => !keys[0].includes(name));
  const action = onConflict === "replace" && others.length > 0
    ? `UPDATE SET ${others.map((name) => `${name} = excluded.${name}`).join(", ")}`
    : "NOTHING";
  return `${insert} SELECT ${names} FROM (SELECT ${select}, row_number() OVER () AS ${position} FROM ${ROWS_TABLE})
    QUALIFY ${survives.join(" AND ")} ORDER BY ${position} ON CONFLICT DO ${action}`;
}
