// `db.register`: JavaScript data under a name, for every connection.
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { lookUpTable } from "../../ffi/handles/table-lookup.ts";
import { checkCText } from "../../ffi/memory.ts";
import { runSync, type Steps } from "../../ffi/steps.ts";
import { isSingleUse } from "../async/source.ts";
import { DuckDBError, invalid } from "../errors.ts";
import type { Instance } from "../instance/instance.ts";
import { type Access, callSync } from "../scheduler/access.ts";
import { READ } from "../syntax/statement-facts.ts";
import { TableCatalog } from "./catalog.ts";
import { checkData, declare } from "./data.ts";

/** A name that `db.register` gave to some data. It lasts until it is closed, even if this handle is dropped. */
export interface RegisteredTable extends Disposable {
  /** Removes the name, unless it has been registered again since. Running statements finish. Safe to repeat. */
  close(): void;
}

// The engine reads a name with such an ending as a file, before it asks the binding.
const FILE_NAME = /\.(csv|tsv|json|jsonl|ndjson|parquet|xlsx|db|ddb|duckdb)(\.(gz|zst))?$/i;

// The connection's own view has its temporary and uncommitted tables and its search path. While it is busy, the
// instance's control connection has to do.
function isInCatalog(name: string, access: Access): boolean {
  function* has(connection: NativeConnection): Steps<boolean> {
    if (!(yield* lookUpTable(connection, "", "", name))) return false;
    // An aborted transaction seems to have every table.
    yield* connection.run("SELECT 1");
    return true;
  }
  try {
    return callSync(access, { method: "register", facts: READ }, ({ session }) => has(session.native));
  } catch (error) {
    if ((error as DuckDBError).kind !== "Busy") throw error;
    const { instance } = access.scheduler;
    return runSync(has(instance.control), instance.hasFunctions ? { connection: instance } : undefined);
  }
}

/** The work of `db.register`. */
export function register(
  access: Access,
  instance: Instance,
  name: unknown,
  data: unknown,
  options: unknown,
): RegisteredTable {
  if (typeof name !== "string" || name === "") throw invalid("table name", name, "a string that is not empty");
  checkCText(name, "The table's name");
  const declaration = declare(`table "${name}"`, options);
  if (typeof data !== "function") {
    checkData(data, declaration);
    if (isSingleUse(data)) {
      throw invalid(`data of table "${name}"`, data, "a function that makes it, since it can be read only once");
    }
  }
  const refusal = (why: string): DuckDBError => new DuckDBError("Catalog", `Cannot register table "${name}": ${why}`);
  if (FILE_NAME.test(name)) throw refusal("the engine would take the name for a file's");
  if (isInCatalog(name, access)) throw refusal("the database has a table or view of that name");
  const get = typeof data === "function" ? () => data() : () => data;
  const close = TableCatalog.of(instance).register(name, { declaration, get });
  return { close, [Symbol.dispose]: close };
}
