// The engine flattens a function's arguments, but not the items of a constant list. Those may be a constant vector
// themselves, as in `[NULL, NULL]::TEXT[]`, of which only the first row exists. The C API cannot tell which kind a
// vector is, so an argument that contains a list is copied, which flattens every level.
//
// Other vectors need no copy: the engine has already copied a result's chunks, and a table function's arguments are
// written into a new vector item by item.
import { engine } from "../capabilities.ts";
import { DuckDBError } from "../errors.ts";
import { copyIn, destroy } from "../memory.ts";
import { c } from "../native.ts";
import { containsType, TypeId, type TypeSpec } from "../type-spec.ts";

const isStoredAsList = ({ id }: TypeSpec): boolean => id === TypeId.LIST || id === TypeId.MAP || id === TypeId.VARIANT;

/** Whether an argument of this type must be read from a {@linkcode flatCopy}. */
export function needsFlatCopy(spec: TypeSpec): boolean {
  return !engine.flattensNestedArguments && containsType(spec, isStoredAsList);
}

let rowNumbers = new Uint32Array(0);

/** A copy of a vector's first `rows` rows that is flat at every level. Free it with {@linkcode destroyCopy}. */
export function flatCopy(vector: number, rows: number): number {
  const type = c.duckdb_vector_get_column_type(vector);
  const copy = c.duckdb_create_vector(type, rows);
  destroy(c.duckdb_destroy_logical_type, type);
  if (!copy) throw new DuckDBError("OutOfMemory", "Cannot allocate a copy of a function's argument");
  if (rowNumbers.length < rows) rowNumbers = new Uint32Array(rows).map((_, row) => row);
  const selection = c.duckdb_create_selection_vector(rows);
  copyIn(c.duckdb_selection_vector_get_data_ptr(selection), rowNumbers, rows * 4);
  c.duckdb_vector_copy_sel(vector, copy, selection, rows, 0, 0);
  c.duckdb_destroy_selection_vector(selection);
  return copy;
}

/** Frees a {@linkcode flatCopy}. */
export function destroyCopy(copy: number): void {
  destroy(c.duckdb_destroy_vector, copy);
}
