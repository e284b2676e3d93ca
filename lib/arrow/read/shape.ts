// How an Arrow table is recognized, without importing its library.
import type { ArrowField, LibraryArray } from "./arrays.ts";

/** apache-arrow's `Table` or `RecordBatch`, or flechette's `Table`. */
export interface LibraryTable {
  readonly schema: { readonly fields: readonly ArrowField[] };
  readonly numRows: number;
  /** apache-arrow's batches, each a struct of all the columns. */
  readonly data?: LibraryArray | readonly LibraryArray[];
  /** flechette's columns, each a list of batches. */
  readonly children?: readonly { readonly data: readonly LibraryArray[]; at?(row: number): unknown }[];
}

/** Whether an object has the shape of an Arrow table. */
export function isArrowTable(data: unknown): data is LibraryTable {
  if (typeof data !== "object" || data === null) return false;
  const { schema, numRows } = data as Partial<LibraryTable>;
  return Array.isArray(schema?.fields) && typeof numRows === "number" && ("data" in data || "children" in data);
}
