import { runtime } from "./current-runtime.ts";
import { DuckDBError } from "./errors.ts";
import { findLibrary } from "./library.ts";
import type { SharedLibrary } from "./runtime.ts";
import type { BoundTable } from "./symbols/signature.ts";
import { DIRECT, INDIRECT, type IndirectName } from "./symbols/table.ts";

let library: SharedLibrary<typeof DIRECT> | undefined;
let libraryPath: string | undefined;
const addresses: Partial<Record<IndirectName, number>> = {};

/** libduckdb's functions, under their C names. Set by {@linkcode ensureLoaded}. */
export let c: BoundTable<typeof DIRECT>;

/** Loads libduckdb from `path`, or from wherever it is installed. Only one can be loaded. */
export function ensureLoaded(path?: string): void {
  if (library) {
    if (path === undefined || path === libraryPath) return;
    throw new DuckDBError("InvalidInput", `Cannot load ${path}: ${libraryPath} is in use. Call loadLibrary() first.`);
  }
  path ??= findLibrary();
  library = runtime.open(path, DIRECT, INDIRECT);
  libraryPath = path;
  c = library.calls;
}

/** The address of a libduckdb function. */
export function addressOf(name: IndirectName): number {
  return addresses[name] ??= library!.addressOf(name);
}
