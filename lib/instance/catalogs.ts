// Looks into one catalog at a time. `duckdb_tables()`, `duckdb_functions()` and the like visit every attached catalog,
// whatever their filter, so they wait for each remote one and fail while any is down.
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { NativeDatabase } from "../../ffi/handles/database.ts";
import type { Steps } from "../../ffi/steps.ts";
import { lookUp } from "../lookup.ts";
import { quoteName, quoteText } from "../names.ts";
import { serialized } from "./serialized.ts";

/** An attached database. `type` is "duckdb", or the name of the extension that provides it. */
export interface AttachedCatalog {
  readonly catalog: string;
  readonly type: string;
  readonly readonly: boolean;
}

/** An entry of a catalog, as the engine serializes it. */
export interface Entry {
  readonly type: string;
  readonly catalog: string;
  /** Its schema's parts, and then its name. */
  readonly path: readonly string[];
  readonly table?: string;
  readonly sql?: string;
  readonly comment?: { readonly value?: string };
  readonly columns?: { readonly columns: readonly { readonly name: string }[] };
  readonly constraints?: readonly {
    readonly type: string;
    readonly index: number;
    readonly columns?: string[];
    readonly is_primary_key?: boolean;
    readonly fk_type?: string;
    readonly fk_columns?: string[];
    readonly pk_columns?: string[];
    readonly table?: string;
  }[];
  readonly constraint_type?: string;
  readonly parsed_expressions?: readonly { readonly column_names?: readonly string[] }[];
}

/** Whether a constraint is a foreign key of its own table. A table also has one for each key that refers to it. */
export const isForeignKey = ({ type, fk_type }: NonNullable<Entry["constraints"]>[number]): boolean =>
  type === "FOREIGN_KEY" && fk_type !== "FK_TYPE_PRIMARY_KEY_TABLE";

type Serialized = Entry & { qualified_name?: { path: string[] }; schema: string; name?: string; view_name?: string };

/** The attached catalogs. None of them is visited. */
export function attachedCatalogs(connection: NativeConnection): Steps<AttachedCatalog[]> {
  return lookUp(connection, "SELECT database_name AS catalog, type, readonly FROM system.main.duckdb_databases()");
}

/** Whether the engine's lists would visit a catalog that is not DuckDB's own. */
export function* hasForeignCatalog(connection: NativeConnection): Steps<boolean> {
  return (yield* attachedCatalogs(connection)).some(({ type }) => type !== "duckdb");
}

// The engine's plan for a statement, which it only binds, or `undefined` if that fails.
function* planOf<Plan>(connection: NativeConnection, text: string): Steps<Plan | undefined> {
  const call = `system.main.json_serialize_plan(${quoteText(text)}, optimize := false)`;
  return (yield* serialized(connection, call)).plans?.[0];
}

/** All that a catalog defines, from the plan for copying it. That leaves out temporary and built-in entries. */
export function* entriesIn(connection: NativeConnection, catalog: string): Steps<Entry[] | undefined> {
  const copy = `COPY FROM DATABASE ${quoteName(catalog)} TO temp (SCHEMA)`;
  const plan = yield* planOf<{ info: { entries?: Serialized[] } }>(connection, copy);
  return plan && (plan.info.entries ?? []).map((entry) => ({
    ...entry,
    catalog,
    path: entry.qualified_name?.path.slice(1) ?? [entry.schema, entry.name ?? entry.view_name ?? entry.table!],
  }));
}

/** The entries of all the DuckDB databases that are attached. */
export function* localEntries(connection: NativeConnection): Steps<Entry[]> {
  let entries: Entry[] = [];
  for (const { catalog, type } of yield* attachedCatalogs(connection)) {
    if (type !== "duckdb" || catalog === "system" || catalog === "temp") continue;
    entries = entries.concat((yield* entriesIn(connection, catalog)) ?? []);
  }
  return entries;
}

/** Whether the engine, an extension or JavaScript has a function of this name. It may load an extension to tell. */
export function* isSystemFunction(connection: NativeConnection, name: string, ofTables: boolean): Steps<boolean> {
  // The binder refuses to drop one. Unlike a call, this does not search every catalog for similar names.
  const drop = `DROP MACRO ${ofTables ? "TABLE " : ""}IF EXISTS system.main.${quoteName(name)}`;
  return (yield* planOf(connection, drop)) === undefined;
}

const builtIn = new Map<string, unknown[]>();

/** The rows that a query of the engine's lists gives in a new database, and so only what is built in. */
export function* lookUpBuiltIn<Row>(text: string): Steps<readonly Row[]> {
  if (!builtIn.has(text)) {
    const database = new NativeDatabase(":memory:", new Map([["threads", "1"]])), connection = database.connect();
    try {
      builtIn.set(text, yield* lookUp(connection, text));
    } finally {
      yield* database.close(connection, undefined);
    }
  }
  return builtIn.get(text) as Row[];
}
