import { allocateCString, Block, destroy, free, readCString } from "../memory.ts";
import { c } from "../native.ts";
import { blocking, failed, type Steps } from "../steps.ts";
import type { NativeConnection } from "./connection.ts";

/**
 * What one schema has under a name. Unlike SQL that fails, this does not search every catalog for similar names.
 * An empty `schema` is the catalog's default one. Any other failure is left for the next statement to report.
 */
export function* lookUpTable(
  { handle }: NativeConnection,
  ...names: [catalog: string, schema: string, table: string]
): Steps<"table" | "view" | undefined> {
  const texts = names.map((name) => allocateCString(name, "The table's name")), slot = new Block(8);
  try {
    if (!failed(yield blocking("duckdb_table_description_create_ext", handle, ...texts, slot.address))) return "table";
    const message = readCString(c.duckdb_table_description_error(slot.word(0)));
    return message.startsWith("No table with") ? undefined : /is not an? table/.test(message) ? "view" : "table";
  } finally {
    destroy(c.duckdb_table_description_destroy, slot.word(0));
    [...texts, slot.address].forEach(free);
  }
}
