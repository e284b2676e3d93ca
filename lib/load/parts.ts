// Which rows go into one statement.
import { MAX_APPENDED_ROWS } from "../../ffi/handles/appender.ts";
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import type { Omissions } from "./insert-sql.ts";
import type { BufferedChunk } from "./row-buffer.ts";
import type { Target } from "./target.ts";

/** The name under which a statement sees a part's chunks. */
export const ROWS_TABLE = "duckdb_ffi_appended_rows";

const STATEMENT_CHUNKS = Math.floor(MAX_APPENDED_ROWS / VECTOR_SIZE);

/** The rows of one statement. */
export interface Part {
  /** What follows FROM. */
  readonly source: string;
  /** None, if `source` is a table. */
  readonly chunks: readonly BufferedChunk[];
  readonly rows: number;
  /** Unless this is known, any row may leave out any field. */
  readonly omissions: Omissions | undefined;
}

/** The rows in some chunks. */
export const countRows = (chunks: readonly BufferedChunk[]): number => chunks.reduce((sum, { rows }) => sum + rows, 0);

// Splits a chunk into runs of rows that leave out the same fields. A row that leaves out all of them is alone.
function runsOf(chunk: BufferedChunk): Part[] {
  const omitted = chunk.omitted as Uint8Array[], firsts: number[] = [];
  for (let row = 0; row < chunk.rows; row++) {
    const alike = row > 0 && omitted.every((flags) => flags[row] === flags[row - 1]);
    if (!alike || omitted.every((flags) => flags[row])) firsts.push(row);
  }
  return firsts.map((first, at) => {
    const rows = (firsts[at + 1] ?? chunk.rows) - first;
    const omissions = [{ omitted: omitted.map((flags) => flags.slice(first, first + 1)), rows: 1 }];
    return { source: `${ROWS_TABLE} LIMIT ${rows} OFFSET ${first}`, chunks: [chunk], rows, omissions };
  });
}

/** Splits a batch into statements. */
export function partsOf({ hidesDefaults }: Target, batch: readonly BufferedChunk[]): Part[] {
  // A hidden default applies only if the statement leaves its column out.
  if (hidesDefaults) return batch.flatMap(runsOf);
  return Array.from({ length: Math.ceil(batch.length / STATEMENT_CHUNKS) }, (_, index) => {
    const chunks = batch.slice(index * STATEMENT_CHUNKS, (index + 1) * STATEMENT_CHUNKS);
    return { source: ROWS_TABLE, chunks, rows: countRows(chunks), omissions: chunks };
  });
}
