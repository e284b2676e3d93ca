import { adoptEngine } from "./capabilities.ts";
import { runtime } from "./current-runtime.ts";
import { DuckDBError } from "./errors.ts";
import { type AddressedName, type Library, openLibrary, platformLibrary } from "./library.ts";
import { type FindSymbol, pinLibrary } from "./pin.ts";
import type { BoundTable } from "./symbols/signature.ts";
import type { DIRECT } from "./symbols/table.ts";

let library: Library | undefined;
const addresses: Partial<Record<AddressedName, number>> = {};
let findSymbol: FindSymbol;
const optionalAddresses = new Map<string, number>();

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
  adoptEngine(library.version, platformLibrary(runtime)!.name);
  findSymbol = pinLibrary(addressOf("duckdb_query"));
  runtime.librariesArePinned();
}

/** The address of a libduckdb function. */
export function addressOf(name: AddressedName): number {
  return addresses[name] ??= library!.addressOf(name);
}

/** The address of a function that not every engine has, or 0. */
export function optionalAddressOf(name: string): number {
  if (!optionalAddresses.has(name)) optionalAddresses.set(name, findSymbol(name));
  return optionalAddresses.get(name)!;
}
