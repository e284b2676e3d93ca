import { type DuckDBError, engineError } from "../errors.ts";
import { cString, destroy, pointerArray, readCString, receive, withCStrings } from "../memory.ts";
import { c } from "../native.ts";
import { blocking, failed, type Steps } from "../steps.ts";
import type { Chunk } from "./chunk.ts";
import type { NativeConnection } from "./connection.ts";
import { withTypes } from "./logical-type.ts";
import type { ColumnSpec } from "./result.ts";

/** The most rows for one {@linkcode runOverChunks}. At 204,800 the engine would run the statement early. */
export const MAX_APPENDED_ROWS = 204_799;

function errorOf(appender: number): DuckDBError {
  const data = c.duckdb_appender_error_data(appender);
  const message = readCString(c.duckdb_error_data_message(data)).replace("Failed to append: ", "");
  const error = engineError(message, c.duckdb_error_data_error_type(data));
  destroy(c.duckdb_destroy_error_data, data);
  return error;
}

/** Runs one statement that sees `chunks` as a table named `name`. The chunks stay the caller's. */
export function* runOverChunks(
  connection: NativeConnection,
  statement: string,
  name: string,
  columns: readonly ColumnSpec[],
  chunks: readonly Chunk[],
): Steps<void> {
  const [sql, table] = [cString(statement, "The SQL"), cString(name, "A table's name")];
  let state = 0;
  const appender = withTypes(
    columns.map((column) => column.spec),
    (types) =>
      withCStrings(columns.map((column) => column.name), "A column's name", (names) =>
        receive((slot) => {
          const count = columns.length;
          state = c.duckdb_appender_create_query(
            connection.handle,
            sql,
            count,
            pointerArray(types),
            table,
            names,
            slot,
          );
        })),
  );
  try {
    if (state !== 0) throw errorOf(appender);
    for (const chunk of chunks) {
      if (failed(yield blocking("duckdb_append_data_chunk", appender, chunk.handle))) throw errorOf(appender);
    }
    if (failed(yield blocking("duckdb_appender_flush", appender))) throw errorOf(appender);
  } finally {
    // Destroying would flush whatever is left, and hide the outcome.
    c.duckdb_appender_clear(appender);
    destroy(c.duckdb_appender_destroy, appender);
  }
}
