import { bridge } from "../bridge/host.ts";
import { type DuckDBError, engineError } from "../errors.ts";
import { Block, cString, destroy, free, pointerArray, readCString, receive, withCStrings } from "../memory.ts";
import { addressOf, c } from "../native.ts";
import { blocking, failed, type Steps } from "../steps.ts";
import type { Chunk } from "./chunk.ts";
import type { NativeConnection } from "./connection.ts";
import { withTypes } from "./logical-type.ts";
import type { ColumnSpec } from "./result.ts";

/** The most rows for {@linkcode runOverChunks}. At 204,800 the engine would run the statement early. */
export const MAX_APPENDED_ROWS = 204_799;

// One call for all the chunks, so that the thread that copies them does not wait for JavaScript after each.
function* append(appender: number, chunks: readonly Chunk[]): Steps<number> {
  const handles = new Block(chunks.length * 8);
  try {
    chunks.forEach((chunk, index) => handles.setWord(index, chunk.handle));
    const args = [addressOf("duckdb_append_data_chunk"), appender, handles.address, chunks.length];
    return yield { address: bridge().addressOf("call_each"), args };
  } finally {
    free(handles.address);
  }
}

function errorOf(appender: number): DuckDBError {
  const data = c.duckdb_appender_error_data(appender);
  const message = readCString(c.duckdb_error_data_message(data)).replace("Failed to append: ", "");
  const error = engineError(message, c.duckdb_error_data_error_type(data));
  destroy(c.duckdb_destroy_error_data, data);
  // An extension's own exception has type 0, and here its message lacks the words that say so.
  return error.kind === "Unknown" ? engineError(`Invalid Error: ${message}`) : error;
}

/** Runs a statement that reads a copy of some chunks as the table `name`. `beforeRun` may stop it by throwing. */
export function* runOverChunks(
  connection: NativeConnection,
  text: string,
  name: string,
  columns: readonly ColumnSpec[],
  chunks: readonly Chunk[],
  beforeRun?: () => void,
): Steps<void> {
  const [sql, table] = [cString(text, "The SQL"), cString(name, "A table's name")];
  let state = 0;
  const create = (types: DataView, names: DataView): number =>
    receive((slot) => {
      state = c.duckdb_appender_create_query(connection.handle, sql, columns.length, types, table, names, slot);
    });
  const appender = withTypes(
    columns.map((column) => column.spec),
    (types) =>
      withCStrings(columns.map(({ name }) => name), "A column's name", (names) => create(pointerArray(types), names)),
  );
  try {
    if (state !== 0 || failed(yield* append(appender, chunks))) throw errorOf(appender);
    beforeRun?.();
    if (failed(yield blocking("duckdb_appender_flush", appender))) throw errorOf(appender);
  } finally {
    // Without the clear, destroying the appender would flush any rows left in it and report no error.
    c.duckdb_appender_clear(appender);
    destroy(c.duckdb_appender_destroy, appender);
  }
}
