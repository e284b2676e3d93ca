// The INSERT that moves buffered rows into their table. The engine's own appender freezes `now()` and cannot do
// `nextval()`, so this statement reads the rows as a table instead.
import { containsType, TypeId } from "../../ffi/type-spec.ts";
import { codecOf } from "../codecs/table.ts";
import { DuckDBError } from "../errors.ts";
import { quoteName } from "../names.ts";
import type { Field } from "./layout.ts";
import { type BufferedChunk, omittedColumn, valueColumn } from "./row-buffer.ts";
import type { Target, TargetColumn } from "./target.ts";

/** For each column that some row supplies, its value as SQL over the columns of a buffer's chunks. */
export type Values = ReadonlyMap<TargetColumn, string>;

/** SQL for a list. `[…]` would look its function up along the search path. */
export const listOf = (...items: string[]): string => `system.main.list_value(${items})`;

/** A column's default as SQL. */
export function defaultOf({ defaultSql, spec }: TargetColumn): string {
  return `CAST((${defaultSql ?? "NULL"}) AS ${codecOf(spec).sql()})`;
}

/** Which fields some rows leave out. */
export type Omissions = readonly Pick<BufferedChunk, "omitted" | "rows">[];

// Whether all of the rows, some or none leave a field to its default.
function omission(batch: Omissions | undefined, field: number): "all" | "some" | "none" {
  if (!batch) return "some";
  const has = (flag: number): boolean =>
    batch.some(({ omitted, rows }) => omitted[field]?.subarray(0, rows).includes(flag));
  return !has(1) ? "none" : has(0) ? "some" : "all";
}

function valueOrDefault(column: TargetColumn, field: number): string {
  const [omitted, fallback, given] = [omittedColumn(field), defaultOf(column), valueColumn(field)];
  // The engine's CASE cannot return an ARRAY, but it can return a list that holds one.
  return containsType(column.spec, ({ id }) => id === TypeId.ARRAY)
    ? `system.main.list_extract(CASE WHEN ${omitted} THEN ${listOf(fallback)} ELSE ${listOf(given)} END, 1)`
    : `CASE WHEN ${omitted} THEN ${fallback} ELSE ${given} END`;
}

/** What one batch of rows supplies or, with none given, what any rows may. */
export function valuesOf(target: Target, fields: readonly Field[], batch?: Omissions): Values {
  const columns = new Map(target.columns.map((column) => [column.name, column]));
  const values = new Map<TargetColumn, string>();
  fields.forEach((field, index) => {
    const [column, omitted] = [
      columns.get(field.column.name)!,
      field.column.hasDefault ? omission(batch, index) : "none",
    ];
    if (omitted !== "all") values.set(column, omitted === "none" ? valueColumn(index) : valueOrDefault(column, index));
  });
  return values;
}

/** Throws if a table cannot take a row that gives no value. To Postgres, DEFAULT VALUES sends a made-up one. */
export function checkTakesEmptyRow({ name, hidesDefaults }: Target): void {
  if (!hidesDefaults) return;
  throw new DuckDBError(
    "NotImplemented",
    `Cannot append a row with no values to table "${name.table}": DuckDB cannot ask database "${name.catalog}" for ` +
      "a row of defaults. Give at least one column.",
  );
}

/** The statement that writes the rows, which it reads from `source`. */
export function insertSql(target: Target, values: Values, source: string): string {
  const { sql, columns } = target;
  if (values.size === 0) checkTakesEmptyRow(target);
  // An INSERT must name at least one column.
  if (values.size === 0) values = new Map([[columns[0], defaultOf(columns[0])]]);
  const names = [...values.keys()].map(({ name }) => quoteName(name));
  return `INSERT INTO ${sql} (${names.join(", ")}) SELECT ${[...values.values()].join(", ")} FROM ${source}`;
}
