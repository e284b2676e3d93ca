// The internal table function that scans all JavaScript data. Its argument is a key that says which data.
import { registerKeyedTable } from "../../ffi/handles/table-function.ts";
import { DuckDBError } from "../errors.ts";
import type { Instance } from "../instance/instance.ts";
import { TableFunctions } from "../query/writing-functions.ts";
import type { Execution } from "../session/execution.ts";
import { hooksOf } from "../session/hooks.ts";

let name: string | undefined;

/** The function's name. Each JavaScript thread has its own, since a function's callbacks go to one thread. */
export function scanFunctionName(): string {
  return name ??= `sql_table_${Math.random().toString(36).slice(2, 10)}`;
}

// Its callbacks carry the instance's identity. A new id would not do: if Workers keep the instance open while this
// thread closes and reopens it, the earlier registration stays in force.
class Registration {
  constructor(instance: Instance) {
    if (registerKeyedTable(instance.control, instance.identity, scanFunctionName())) return;
    throw new DuckDBError("Catalog", "Cannot register the table function that reads JavaScript data");
  }
}

/** Registers the function, once for each instance. */
export function registerScanFunction(instance: Instance): void {
  instance.extension(Registration);
}

const beforeBegin = ({ session }: Execution): void => registerScanFunction(session.instance);

/**
 * Has the function count as a reader, and registered before the first transaction, which would not see one that is
 * registered later.
 */
export function registerScanBeforeBegin(instance: Instance): void {
  instance.extension(TableFunctions).readers.add(scanFunctionName());
  hooksOf(instance).beforeBegin.add(beforeBegin);
}
