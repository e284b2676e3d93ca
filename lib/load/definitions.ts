// Reads the definitions in one catalog. `duckdb_constraints()` and the like visit every attached catalog, so they fail
// while a remote one is down, and they name only the last part of a nested schema. Where either could matter, the
// definitions come from the plan for copying that one catalog, which is never run.
import { engine } from "../../ffi/capabilities.ts";
import type { Steps } from "../../ffi/steps.ts";
import { lookUp } from "../lookup.ts";
import { foldCase, quoteName, quoteText } from "../names.ts";
import { bindOnly } from "../parameters/bound-plan.ts";
import { executionOn } from "../session/execution.ts";
import type { Session } from "../session/session.ts";
import { attachedCatalogs, type FullName } from "./locate.ts";

/** An entry of a catalog, as the engine serializes it. */
export interface Definition {
  readonly type: string;
  /** Its schema's parts, and then its name. */
  readonly path: readonly string[];
  readonly table?: string;
  readonly columns?: { readonly columns: readonly { readonly name: string }[] };
  readonly constraints?: readonly { readonly type: string; readonly index: number; readonly columns?: string[] }[];
  readonly constraint_type?: string;
  readonly parsed_expressions?: readonly { readonly column_names?: readonly string[] }[];
}

type Serialized = Definition & { qualified_name?: { path: string[] }; schema: string; name?: string };

/** All that a catalog defines, or `undefined` if the engine's lists are to be used. */
export function* definitionsIn(session: Session, catalog: string): Steps<Definition[] | undefined> {
  // The plan leaves out temporary entries.
  if (catalog === "temp") return;
  if (!engine.nestedSchemas && (yield* attachedCatalogs(session)).every(({ type }) => type === "duckdb")) return;
  const copy = `COPY FROM DATABASE ${quoteName(catalog)} TO temp (SCHEMA)`;
  const { plan } = yield* bindOnly(executionOn(session)!, copy);
  return plan && (plan.info.entries ?? []).map((entry: Serialized) => ({
    ...entry,
    path: entry.qualified_name?.path.slice(1) ?? [entry.schema, entry.name ?? entry.table!],
  }));
}

/** Whether two dotted names are equal to the engine. */
export const samePath = (one: readonly string[], other: readonly string[]): boolean =>
  foldCase(one.join("\0")) === foldCase(other.join("\0"));

/** The `columns` of one table's rows in a list such as `duckdb_columns()`. It visits every catalog. */
export function* listed<Row>(
  { native }: Session,
  { catalog, schema, table }: FullName,
  list: string,
  columns: string,
  condition: string,
): Steps<Row[]> {
  // Names are compared here, since SQL's `lower` and `COLLATE nocase` can be a user's function.
  const rows = yield* lookUp<Row & { schema_name: string; table_name: string }>(
    native,
    `SELECT schema_name, table_name, ${columns} FROM system.main.duckdb_${list}()
     WHERE database_name = ${quoteText(catalog)} AND ${condition}`,
  );
  return rows.filter((row) => samePath([row.schema_name, row.table_name], [schema.at(-1) ?? row.schema_name, table]));
}
