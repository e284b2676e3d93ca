// The C API does not tell how much memory a chunk holds, so it is added up from the vectors.
import { INLINE_BYTES } from "../layout/string-t.ts";
import { isValid } from "../layout/validity.ts";
import { c } from "../native.ts";
import { TypeId, type TypeSpec } from "../type-spec.ts";
import type { Chunk } from "./chunk.ts";
import { arrayChild, listChild, readValidity, structChild, VECTOR_SIZE, vectorType, viewCells } from "./vector.ts";

function stringBytes(vector: number, rows: number): number {
  const cells = new Uint32Array(viewCells(vector, 0, rows, 16)), mask = readValidity(vector, 0, rows);
  let bytes = 0;
  for (let row = 0; row < rows; row++) if (cells[row * 4] > INLINE_BYTES && isValid(mask, row)) bytes += cells[row * 4];
  return bytes;
}

function cellBytes(id: number): number {
  if (id === TypeId.BOOLEAN || id === TypeId.TINYINT || id === TypeId.UTINYINT) return 1;
  if (id === TypeId.SMALLINT || id === TypeId.USMALLINT) return 2;
  if ([TypeId.INTEGER, TypeId.UINTEGER, TypeId.FLOAT, TypeId.DATE, TypeId.ENUM].some((one) => one === id)) return 4;
  return [TypeId.HUGEINT, TypeId.UHUGEINT, TypeId.UUID, TypeId.INTERVAL, TypeId.DECIMAL].some((one) => one === id)
    ? 16
    : 8;
}

function vectorBytes(vector: number, spec: TypeSpec, rows: number): number {
  // A vector has room for a full chunk, however few rows it holds.
  const capacity = Math.max(rows, VECTOR_SIZE);
  const child = (vector: number, rows: number): number => vectorBytes(vector, vectorType(vector), rows);
  switch (spec.id) {
    case TypeId.VARCHAR:
    case TypeId.BLOB:
    case TypeId.BIT:
    case TypeId.BIGNUM:
    case TypeId.GEOMETRY:
      return capacity * 16 + stringBytes(vector, rows);
    case TypeId.LIST:
    case TypeId.MAP:
      return capacity * 16 + child(listChild(vector), c.duckdb_list_vector_get_size(vector));
    case TypeId.ARRAY:
      return child(arrayChild(vector), rows * spec.size!);
    case TypeId.STRUCT:
    case TypeId.UNION:
    case TypeId.VARIANT: {
      // A UNION's first child is its tag, and a VARIANT is stored as a struct of four.
      const count = spec.id === TypeId.VARIANT ? 4 : spec.children!.length + Number(spec.id === TypeId.UNION);
      let bytes = 0;
      for (let index = 0; index < count; index++) bytes += child(structChild(vector, index), rows);
      return bytes;
    }
    default:
      return capacity * cellBytes(spec.id);
  }
}

/** About how much native memory a result's chunk holds. */
export function chunkBytes(chunk: Chunk, columns: readonly { readonly spec: TypeSpec }[]): number {
  const rows = chunk.rowCount;
  return columns.reduce((sum, { spec }, index) => sum + vectorBytes(chunk.vector(index), spec, rows), 0);
}
