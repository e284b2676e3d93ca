import { DuckDBError } from "../errors.ts";
import { destroy, pointerArray } from "../memory.ts";
import { c } from "../native.ts";
import type { TypeSpec } from "../type-spec.ts";
import { withTypes } from "./logical-type.ts";

/** A `duckdb_data_chunk`. Whoever fetched or created it destroys it; a callback's is borrowed. */
export class Chunk {
  #handle: number;

  constructor(handle: number) {
    this.#handle = handle;
  }

  static create(specs: readonly TypeSpec[]): Chunk {
    const handle = withTypes(specs, (types) => c.duckdb_create_data_chunk(pointerArray(types), types.length));
    if (!handle) throw new DuckDBError("OutOfMemory", "Cannot allocate a chunk of rows");
    return new Chunk(handle);
  }

  get handle(): number {
    return this.#handle;
  }

  get rowCount(): number {
    return c.duckdb_data_chunk_get_size(this.#handle);
  }

  set rowCount(rows: number) {
    c.duckdb_data_chunk_set_size(this.#handle, rows);
  }

  get columnCount(): number {
    return c.duckdb_data_chunk_get_column_count(this.#handle);
  }

  vector(column: number): number {
    return c.duckdb_data_chunk_get_vector(this.#handle, column);
  }

  destroy(): void {
    destroy(c.duckdb_destroy_data_chunk, this.#handle);
    this.#handle = 0;
  }
}
