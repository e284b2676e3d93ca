// The internal table function that scans all JavaScript data. Its argument is a key that says which data.
import { registerKeyedTable } from "../../ffi/handles/table-function.ts";
import { DuckDBError } from "../errors.ts";
import type { Instance } from "../instance/instance.ts";

let name: string | undefined;
let registered: WeakSet<Instance> | undefined;

/** The function's name. Each JavaScript thread has its own, since a function's callbacks go to one thread. */
export function scanFunctionName(): string {
  return name ??= `sql_table_${Math.random().toString(36).slice(2, 10)}`;
}

/**
 * Registers the function, once for each instance. Its callbacks carry the instance's identity. A new id would not do:
 * if Workers keep the instance open while this thread closes and reopens it, the earlier registration stays in force.
 */
export function registerScanFunction(instance: Instance): void {
  if (registered?.has(instance)) return;
  if (!registerKeyedTable(instance.control, instance.identity, scanFunctionName())) {
    throw new DuckDBError("Catalog", "Cannot register the table function that reads JavaScript data");
  }
  (registered ??= new WeakSet()).add(instance);
}
