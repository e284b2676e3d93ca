import type { NativeConnection } from "../../ffi/handles/connection.ts";
import type { Steps } from "../../ffi/steps.ts";
import { lookUp } from "../lookup.ts";

/** A DuckDB file that an instance has open. */
export interface AttachedFile {
  /** Its name in SQL. */
  readonly name: string;
  readonly path: string;
  readonly readonly: boolean;
}

/** An instance's own file, if it has one, and the DuckDB files attached to it. */
export function attachedFiles(connection: NativeConnection): Steps<AttachedFile[]> {
  return lookUp(
    connection,
    "SELECT database_name AS name, path, readonly FROM system.main.duckdb_databases() " +
      "WHERE type = 'duckdb' AND path IS NOT NULL",
  );
}
