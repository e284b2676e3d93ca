// Finds the table that a name refers to. The C API cannot tell, so this follows the search path as the engine does.
//
// The loader's own SQL names every function as `system.main.…`. A bare name could resolve to a user's macro, and does
// not resolve at all once the connection's default database has been detached.
import { engine } from "../../ffi/capabilities.ts";
import { lookUpTable } from "../../ffi/handles/table-lookup.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { attachedCatalogs } from "../instance/catalogs.ts";
import { lookUp } from "../lookup.ts";
import { foldCase, quoteName } from "../names.ts";
import type { Session } from "../session/session.ts";

/** A table as a user named it. The parts are names, never SQL. */
export interface TableName {
  readonly table: string;
  /** One name, or several for a nested schema. None stands for the default. */
  readonly schema: readonly string[];
  readonly catalog?: string;
}

/** A table's name with its catalog. It lacks a schema only in the default one of a catalog that is not DuckDB's. */
export type FullName = Required<TableName>;

/** The table that a name refers to. */
export interface Location {
  readonly name: FullName;
  /** The kind of its catalog, such as "duckdb" or "postgres". */
  readonly catalogType: string;
  /** Whether unqualified names in the table's defaults resolve the same way on this connection as in the table. */
  readonly inDefaultSchema: boolean;
}

// A schema to look in. With no catalog it is in the current database.
type Place = Omit<TableName, "table">;

/** Whether two names are equal to the engine, which ignores letter case. */
export const sameName = (one: string | undefined, other: string): boolean =>
  one !== undefined && foldCase(one) === foldCase(other);

/** A table's name as SQL. */
export function sqlOf({ catalog, schema, table }: TableName): string {
  return [catalog ?? [], schema, table].flat().map(quoteName).join(".");
}

/** The parts of a dotted name, without their quotes. */
export function splitName(text: string): string[] {
  const parts = text.match(/(?:"[^"]*"|[^."])+/g) ?? [];
  return parts.map((part) => part.replace(/"((?:[^"]|"")*)"/g, (_, quoted) => quoted.replaceAll('""', '"')));
}

function searchPath(setting: string): Place[] {
  const entries = (setting.match(/(?:"[^"]*"|[^,"])+/g) ?? []).map(splitName);
  const places = entries.map((parts) => ({ catalog: parts.at(-2), schema: parts.slice(-1) }));
  return [{ catalog: "temp", schema: ["main"] }, ...places, { schema: [] }];
}

function placesFor({ catalog, schema }: Place, path: Place[]): Place[] {
  if (schema.length > (catalog === undefined ? 1 : 0)) return [{ catalog, schema }];
  if (catalog !== undefined) {
    const listed = path.filter((place) => sameName(place.catalog, catalog));
    return listed.length > 0 ? listed : [{ catalog, schema }];
  }
  if (schema.length === 0) return path;
  const listed = path.filter((place) => sameName(place.schema[0] ?? "main", schema[0]));
  // As in SQL, a lone qualifier may also name a catalog.
  return [...listed.length > 0 ? listed : [{ schema }], ...placesFor({ catalog: schema[0], schema: [] }, path)];
}

function* currentDatabase({ native }: Session): Steps<string | undefined> {
  try {
    return (yield* lookUp<{ name: string }>(native, "SELECT system.main.current_database() AS name"))[0].name;
  } catch (error) {
    // DuckDB 2.0 says so if that database has been detached.
    if ((error as DuckDBError).kind !== "Catalog") throw error;
  }
}

/** Finds a table as an INSERT would, or throws. */
export function* locate(session: Session, name: TableName): Steps<Location> {
  const { native } = session, { table } = name, catalogs = yield* attachedCatalogs(native);
  const current = name.catalog === undefined ? yield* currentDatabase(session) : undefined;
  const path = searchPath(native.setting("search_path") ?? "");
  for (const place of placesFor(name, path)) {
    const attached = catalogs.find(({ catalog }) => sameName(place.catalog ?? current, catalog));
    if (!attached) continue;
    const { catalog, type, readonly } = attached;
    const schema = place.schema.length === 0 && type === "duckdb" ? ["main"] : place.schema;
    // The C API cannot name a nested schema, and none is ever on the search path.
    const found = schema.length > 1 ? "table" : yield* lookUpTable(native, catalog, schema[0] ?? "", table);
    if (!found) continue;
    if (found === "view") throw new DuckDBError("Catalog", `Cannot append to ${sqlOf(name)}: it is not a table`);
    if (readonly) {
      throw new DuckDBError("InvalidInput", `Cannot append to table "${table}": database "${catalog}" is read-only`);
    }
    const inDefaultSchema = catalog === "temp" ||
      sameName(current, catalog) &&
        [schema, path[1].schema].every((parts) => sameName(parts.join(".") || "main", "main"));
    return { name: { catalog, schema, table }, catalogType: type, inDefaultSchema };
  }
  const dotted = table.includes(".") && name.schema.length === 0;
  // The engine's own error suggests similar names, but may abort a transaction.
  if (!dotted && !(engine.invalidationPolicy && session.transaction.active)) {
    (yield* native.prepare(`INSERT INTO ${sqlOf(name)} DEFAULT VALUES`))?.destroy();
  }
  const advice = dotted ? ". The name is not split at dots; use the schema option" : "";
  throw new DuckDBError("Catalog", `Cannot append to ${sqlOf(name)}: there is no such table${advice}`);
}
