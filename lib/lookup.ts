import type { NativeConnection } from "../ffi/handles/connection.ts";
import type { Steps } from "../ffi/steps.ts";
import { RowDecoder } from "./vectors/rows.ts";

/** Runs a query of the binding's own, such as one on the catalog, and gives its rows. */
export function* lookUp<Row>(connection: NativeConnection, text: string): Steps<Row[]> {
  const result = yield* connection.query(text);
  try {
    const decoder = new RowDecoder(result.columns(), "exact", false);
    const rows: Row[] = [];
    for (let chunk; (chunk = yield* result.fetch());) {
      try {
        decoder.decode(chunk, 0, chunk.rowCount, rows, rows.length);
      } finally {
        chunk.destroy();
      }
    }
    return rows;
  } finally {
    result.destroy();
  }
}
