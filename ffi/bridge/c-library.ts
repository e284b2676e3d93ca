// What posix.ts and windows.ts have in common.
import { DuckDBError } from "../errors.ts";

/** The standard C functions in use. `memcpy` copies to native memory and `memmove` from it. `memset` returns an array's address. */
export const C_LIBRARY = {
  bsearch: [["ptr", "ptr", "idx", "idx", "ptr"], "void"],
  memcpy: [["ptr", "bytes", "idx"], "void"],
  memset: [["bytes", "i32", "idx"], "ptr"],
  memmove: [["bytes", "ptr", "idx"], "void"],
} as const;

/** Replaces each function's name with its address. */
export function addressesOf(
  names: Record<string, string>,
  addressOf: (name: string) => number,
): Record<string, number> {
  return Object.fromEntries(Object.entries(names).map(([field, name]) => [field, addressOf(name)]));
}

/** The error for a system that forbids loading the bridge. */
export function executableMemoryRefused(): DuckDBError {
  return new DuckDBError("Permission", "The system refused executable memory, which duckdb-ffi needs for its threads");
}

/** The error for a process that has run out of file descriptors or handles. */
export function outOfHandles(): DuckDBError {
  return new DuckDBError("IO", "Cannot start duckdb-ffi: the process has too many open files");
}
