import { createRequire } from "node:module";
import { runtime } from "./current-runtime.ts";

/** The path of the libduckdb to load when the program has not named one. */
export function findLibrary(): string {
  const file = runtime.os === "win32" ? "duckdb.dll" : runtime.os === "darwin" ? "libduckdb.dylib" : "libduckdb.so";
  return runtime.environment("DUCKDB_LIBRARY_PATH") ||
    createRequire(import.meta.url).resolve(`@duckdb/node-bindings-${runtime.os}-${runtime.arch}/${file}`);
}
