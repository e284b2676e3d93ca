import { adoptEngine } from "./capabilities.ts";
import { runtime } from "./current-runtime.ts";
import { DuckDBError } from "./errors.ts";
import { type AddressedName, type Library, openLibrary } from "./library.ts";
import { pinLibrary } from "./pin.ts";
import type { BoundTable } from "./symbols/signature.ts";
import type { DIRECT } from "./symbols/table.ts";

let library: Library | undefined;
const addresses: Partial<Record<AddressedName, number>> = {};

/** libduckdb's functions, under their C names. Set by {@linkcode ensureLoaded}. */
export let c: BoundTable<typeof DIRECT>;

/** Loads libduckdb from `path`, or from wherever it is installed. Only one can be loaded. */
export function ensureLoaded(path?: string): void {
  if (library) {
    if (path === undefined || path === library.path) return;
    throw new DuckDBError(
      "InvalidInput",
      `Cannot load ${path}, as ${library.path} is in use: call loadLibrary() once, before anything else.`,
    );
  }
  library = openLibrary(path);
  c = library.calls;
  adoptEngine(library.version);
  pinLibrary(addressOf("duckdb_query"));
  runtime.librariesArePinned();
}

/** The address of a libduckdb function. */
export function addressOf(name: AddressedName): number {
  return addresses[name] ??= library!.addressOf(name);
}
