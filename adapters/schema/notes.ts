// What Postgres knows about a table and DuckDB forgets: its constraints' names, the sequences that it owns, and the
// types that its columns were declared with. A table that has any of these gets a macro that returns them as JSON.
// A macro changes with the transaction, goes into a backup, and is in no list of tables. Raw SQL may have changed the
// table since, so a note counts only where it still fits.
import { foldCase, quoteText } from "../../lib/names.ts";
import { type Column, type Constraint, findColumn, type Place, placeSql, storedType, type Table } from "./table.ts";
import { usualNames } from "./table.ts";

interface ColumnNote {
  readonly name: string;
  readonly sequence?: string;
  readonly enum?: readonly [schema: string, name: string];
  readonly integer?: string;
}

interface Notes {
  readonly columns: readonly ColumnNote[];
  readonly constraints: (readonly [signature: string, ...names: string[]])[];
  /** For a view that was rewritten: its query as it was written, and the statement that it became. */
  readonly view?: { readonly written: string; readonly sql: string };
}

/** How each such macro's name starts. */
export const NOTES_PREFIX = "duckdb_ffi_notes:";

/** The macro of a table. In the table's own schema, one that raw SQL left behind would block DROP SCHEMA. */
export const notesPlace = ({ catalog, schema, name }: Place): Place => ({
  catalog,
  schema: "main",
  name: foldCase(`${NOTES_PREFIX}${schema}.${name}`),
});

// Each DuckDB spells a check in its own way, so checks are known by their order.
function signature(table: Table, { type, columns, references }: Constraint): string {
  if (type === "check") return `one of ${table.constraints.filter(({ check }) => check).length} checks`;
  const names = (of: readonly Column[]): string => JSON.stringify(of.map(({ name }) => foldCase(name)).sort());
  return `${type} ${names(columns)}${references ? ` to ${names(references.columns)}` : ""}`;
}

/** The notes on a table as JSON, if it needs any. */
export function notesOn(table: Table): string | undefined {
  const columns = table.columns.map((column): ColumnNote => ({
    name: column.name,
    sequence: column.sequence,
    enum: column.enum && [column.enum.schema, column.enum.name],
    integer: storedType(table, column) === column.type ? undefined : column.type,
  })).filter((note) => note.sequence || note.enum || note.integer);
  const isUsual = (constraint: Constraint): boolean => `${constraint.names}` === `${usualNames(table, constraint)}`;
  if (columns.length === 0 && table.constraints.every(isUsual)) return undefined;
  const constraints = table.constraints.map((one) => [signature(table, one), ...one.names] as const);
  return JSON.stringify({ columns, constraints } satisfies Notes);
}

/** The notes on a view that now has the statement `sql`. A table that takes its name finds nothing in them. */
export const viewNotes = (written: string, sql: string): string =>
  JSON.stringify({ columns: [], constraints: [], view: { written, sql } } satisfies Notes);

/** The query that a view had before it was rewritten, unless it has been replaced since. */
export function writtenQuery(sql: string, json = "{}"): string | undefined {
  const { view }: Notes = JSON.parse(json);
  return view?.sql === sql ? view.written : undefined;
}

/** The statement that stores a table's notes, or removes them. */
export function notesSql(table: Place, notes: string | undefined): string {
  const macro = placeSql(notesPlace(table));
  return notes ? `create or replace macro ${macro}() as ${quoteText(notes)}` : `drop macro if exists ${macro}`;
}

/** Adds notes to a table that was read from the catalog. */
export function applyNotes(table: Table, json: string): void {
  const { columns, constraints }: Notes = JSON.parse(json);
  for (const note of columns) {
    const column = findColumn(table, note.name);
    if (!column) continue;
    column.sequence = note.sequence;
    column.enum = note.enum && { catalog: table.catalog, schema: note.enum[0], name: note.enum[1] };
    if (note.integer && table.constraints.some((key) => key.references && key.columns.includes(column))) {
      column.type = note.integer;
    }
  }
  for (const constraint of table.constraints) {
    const at = constraints.findIndex(([written]) => written === signature(table, constraint));
    if (at >= 0) constraint.names = constraints.splice(at, 1)[0].slice(1);
  }
}
