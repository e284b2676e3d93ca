// Finds the table that a name refers to. The C API cannot tell, so this follows the search path as the engine does.
//
// The loader's own SQL names every function as `system.main.…`. A bare name could resolve to a user's macro, and does
// not resolve at all once the connection's default database has been detached.
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { foldCase, quoteName, quoteText } from "../names.ts";
import type { Session } from "../session/session.ts";
import { lookUp } from "../lookup.ts";

/** A table as a user named it. The parts are names, never SQL. */
export interface TableName {
  readonly table: string;
  readonly schema?: string;
  readonly catalog?: string;
}

/** A table's name with every part, spelled as in the catalog. */
export type FullName = Required<TableName>;

/** The table that a name refers to. */
export interface Location {
  readonly name: FullName;
  /** Whether unqualified names in the table's defaults resolve the same way on this connection as in the table. */
  readonly inDefaultSchema: boolean;
}

// A schema to look in. With no catalog it is in the current database.
type Place = Omit<TableName, "table"> & { readonly schema: string };

/** Whether two names are equal to the engine, which ignores letter case. */
export const sameName = (one: string | undefined, other: string): boolean =>
  one !== undefined && foldCase(one) === foldCase(other);

/** A table's name as SQL. */
export function sqlOf({ catalog, schema, table }: TableName): string {
  return [catalog, schema ?? (catalog && "main"), table].filter((part) => part !== undefined).map(quoteName).join(".");
}

/** The condition that picks a table's rows out of `duckdb_columns()` or the like. */
export function catalogFilter({ catalog, schema, table }: FullName): string {
  return `database_name = ${quoteText(catalog)} AND schema_name = ${quoteText(schema)} ` +
    `AND table_name = ${quoteText(table)}`;
}

/** The parts of a dotted name, without their quotes. */
export function splitName(text: string): string[] {
  const parts = text.match(/(?:"[^"]*"|[^."])+/g) ?? [];
  return parts.map((part) => part.replace(/"((?:[^"]|"")*)"/g, (_, quoted) => quoted.replaceAll('""', '"')));
}

function searchPath(setting: string): Place[] {
  const entries = (setting.match(/(?:"[^"]*"|[^,"])+/g) ?? []).map(splitName);
  const places = entries.map((parts) => ({ catalog: parts.at(-2), schema: parts.at(-1)! }));
  return [{ catalog: "temp", schema: "main" }, ...places, { schema: "main" }];
}

function placesFor({ catalog, schema }: TableName, path: Place[]): Place[] {
  if (catalog !== undefined) {
    if (schema !== undefined) return [{ catalog, schema }];
    const listed = path.filter((place) => sameName(place.catalog, catalog));
    return listed.length > 0 ? listed : [{ catalog, schema: "main" }];
  }
  if (schema === undefined) return path;
  const listed = path.filter((place) => sameName(place.schema, schema));
  // As in SQL, a lone qualifier may also name a catalog.
  return [...listed.length > 0 ? listed : [{ schema }], ...placesFor({ catalog: schema, table: "" }, path)];
}

/** Finds a table as an INSERT would, or throws. */
export function* locate({ native }: Session, name: TableName): Steps<Location> {
  const candidates = yield* lookUp<FullName & { readonly: boolean; path: string; current: string }>(
    native,
    `SELECT database_name AS catalog, schema_name AS schema, table_name AS "table", readonly,
       system.main.current_setting('search_path') AS path, system.main.current_database() AS current
     FROM system.main.duckdb_tables() JOIN system.main.duckdb_databases() USING (database_name)
     WHERE table_name COLLATE nocase = ${quoteText(name.table)}`,
  );
  const path = searchPath(candidates[0]?.path ?? "");
  const [found] = placesFor(name, path).flatMap((place) =>
    candidates.filter(({ catalog, schema, table, current }) =>
      sameName(place.catalog ?? current, catalog) && sameName(place.schema, schema) && sameName(name.table, table)
    )
  );
  if (!found && name.table.includes(".") && name.schema === undefined) {
    throw new DuckDBError(
      "Catalog",
      `Cannot append to ${sqlOf(name)}: there is no such table. The name is not split at dots; use the schema option`,
    );
  }
  // Let the engine fail if it will: its error suggests similar names, or reports a view that hides the table.
  if (!found || name.catalog === undefined && name.schema === undefined) {
    (yield* native.prepare(`INSERT INTO ${sqlOf(name)} DEFAULT VALUES`))?.destroy();
  }
  if (!found) throw new DuckDBError("Catalog", `Cannot append to ${sqlOf(name)}: there is no such table`);
  const { catalog, schema, table, readonly, current } = found;
  if (readonly) {
    throw new DuckDBError("InvalidInput", `Cannot append to table "${table}": database "${catalog}" is read-only`);
  }
  const inDefaultSchema = catalog === "temp" ||
    sameName(current, catalog) && schema === "main" && sameName(path[1].schema, "main");
  return { name: { catalog, schema, table }, inDefaultSchema };
}
