// `db.register`: JavaScript data under a name, for every connection.
import { engine } from "../../ffi/capabilities.ts";
import { checkCText } from "../../ffi/memory.ts";
import { runSync } from "../../ffi/steps.ts";
import { DuckDBError, invalid } from "../errors.ts";
import type { Instance } from "../instance/instance.ts";
import { foldCase, quoteName, quoteText } from "../names.ts";
import type { Verbs } from "../query/methods.ts";
import { TableCatalog } from "./catalog.ts";
import { checkData, declare } from "./data.ts";
import { isSingleUse } from "./iterables.ts";

/** A name that `db.register` gave to some data. It lasts until it is closed, even if this handle is dropped. */
export interface RegisteredTable extends Disposable {
  /** Removes the name, unless it has been registered again since. Running statements finish. Safe to repeat. */
  close(): void;
}

// The engine reads a name with such an ending as a file, before it asks the binding.
const FILE_NAME = /\.(csv|tsv|json|jsonl|ndjson|parquet|xlsx|db|ddb|duckdb)(\.(gz|zst))?$/i;

// The connection's own view has its temporary and uncommitted tables and its search path. While it is busy, the
// instance's control connection has to do.
function isInCatalog(name: string, connection: Pick<Verbs<[string]>, "querySync">, instance: Instance): boolean {
  // Unlike FROM, this does not use replacement scans.
  const text = `FROM system.main.pragma_table_info(${quoteText(quoteName(name))}) LIMIT 0`;
  const isMissing = (message: string): boolean =>
    foldCase(message).includes(`with name ${foldCase(name)} does not exist`);
  try {
    try {
      // An error could abort the connection's transaction. This function gives it as text instead.
      if (engine.invalidationPolicy) {
        const [{ plan }] = connection.querySync<{ plan: string }>(
          `SELECT system.main.json_serialize_plan(${quoteText(text)})::VARCHAR AS plan`,
        );
        return !isMissing(JSON.parse(plan).error_message ?? "");
      }
      connection.querySync(text);
    } catch (error) {
      if ((error as DuckDBError).kind !== "Busy") throw error;
      runSync(instance.control.run(text), instance.hasFunctions ? { connection: instance } : undefined);
    }
    return true;
  } catch (error) {
    // Binding a view can fail in other ways, such as for a file that is gone.
    const { kind, message } = error as DuckDBError;
    if (kind === "Closed" || kind === "Transaction") throw error;
    return kind !== "Catalog" || !isMissing(message);
  }
}

/** The work of `db.register`. */
export function register(
  connection: Pick<Verbs<[string]>, "querySync">,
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
  if (isInCatalog(name, connection, instance)) throw refusal("the database has a table or view of that name");
  const get = typeof data === "function" ? () => data() : () => data;
  const close = TableCatalog.of(instance).register(name, { declaration, get });
  return { close, [Symbol.dispose]: close };
}
