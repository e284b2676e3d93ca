// Reads the definitions in one catalog. `duckdb_constraints()` and the like visit every attached catalog, so they fail
// while a remote one is down, and they name only the last part of a nested schema. Where either could matter, the
// definitions come from the plan for copying that one catalog, which is never run.
import { engine } from "../../ffi/capabilities.ts";
import type { Steps } from "../../ffi/steps.ts";
import { entriesIn, type Entry, hasForeignCatalog } from "../instance/catalogs.ts";
import { lookUp } from "../lookup.ts";
import { foldCase, quoteText } from "../names.ts";
import type { Session } from "../session/session.ts";
import type { FullName } from "./locate.ts";

/** All that a catalog defines, or `undefined` if the engine's lists are to be used. */
export function* definitionsIn({ native }: Session, catalog: string): Steps<Entry[] | undefined> {
  // The plan leaves out temporary entries.
  if (catalog === "temp") return;
  if (engine.nestedSchemas || (yield* hasForeignCatalog(native))) return yield* entriesIn(native, catalog);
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
