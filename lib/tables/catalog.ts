// How the engine finds JavaScript data, from the key that the scan function is given. `sql.table` passes the key as a
// parameter. For a registered name, a replacement scan supplies it.
import {
  addTableLookup,
  newTableKey,
  type TableBind,
  type TableLookup,
  UNKNOWN_KEY,
} from "../../ffi/handles/table-function.ts";
import { runAsync, runSync } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { serveCallbacks, tableSlots } from "../functions/callbacks.ts";
import type { Binding } from "../functions/table-binding.ts";
import type { TableSpec } from "../functions/table-definition.ts";
import type { Instance } from "../instance/instance.ts";
import { foldCase, quoteName } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import { type OpenTable, openTable } from "./data.ts";
import { registerScanFunction, scanFunctionName } from "./scan-function.ts";
import type { Declaration } from "./schema.ts";

/** Data that has a name. */
export interface NamedData {
  readonly declaration: Declaration;
  get(): unknown;
}

interface Registration extends NamedData {
  readonly key: bigint;
  /** A statement reads the data once, however often it is bound or names the table. */
  readonly open: Map<Execution, OpenTable>;
}

const catalogs = new Map<number, TableCatalog>();

/** The JavaScript data that the statements of one instance can reach from this thread. */
export class TableCatalog {
  readonly #inCalls = new Map<bigint, { readonly table: OpenTable; readonly execution: Execution }>();
  readonly #byName = new Map<string, Registration>();
  readonly #byKey = new Map<bigint, Registration>();
  #hasLookup = false;

  private constructor(readonly instance: Instance) {
    registerScanFunction(instance);
    const id = instance.identity;
    const spec: TableSpec = {
      name: "sql.table()",
      label: "sql.table()",
      parameters: [],
      named: new Map(),
      columns: [],
      open: () => [],
      write: undefined,
      batched: false,
      awaits: false,
      estimatedRows: undefined,
      explain: (error) => error,
      bind: (request, execution) => this.#bind(request, execution),
    };
    tableSlots.set(id, { id, instance, current: spec });
    catalogs.set(id, this);
    instance.onClose.push(() => {
      if (catalogs.get(id) !== this) return;
      catalogs.delete(id);
      tableSlots.delete(id);
    });
  }

  /** An instance's catalog, which is made on first use. */
  static of(instance: Instance): TableCatalog {
    const known = catalogs.get(instance.identity);
    return known?.instance === instance ? known : new TableCatalog(instance);
  }

  /** Lets one call read a table. Returns its key, and the function that removes it. */
  addForCall(table: OpenTable, execution: Execution): [key: bigint, remove: () => void] {
    this.#expectCallbacks();
    const key = newTableKey();
    this.#inCalls.set(key, { table, execution });
    return [key, () => void this.#inCalls.delete(key)];
  }

  /** The same, for rows whose chunks `feed` fills. */
  addFeed(columns: Binding["columns"], execution: Execution, feed: Binding["feed"]): [key: bigint, remove: () => void] {
    const { current: spec } = tableSlots.get(this.instance.identity)!;
    return this.addForCall({ spec, args: [], named: {}, columns, feed, rowCount: undefined, close() {} }, execution);
  }

  /** Whether some data has this lower-case name. */
  has(name: string): boolean {
    return this.#byName.has(name);
  }

  /** Gives data a name, in place of any that had it. Gives the function that removes it, unless it has been replaced. */
  register(name: string, data: NamedData): () => void {
    this.resolveNames();
    const folded = foldCase(name), key = this.#byName.get(folded)?.key ?? newTableKey();
    const registration: Registration = { ...data, key, open: new Map() };
    this.#byName.set(folded, registration);
    this.#byKey.set(key, registration);
    return () => {
      if (this.#byKey.get(key) !== registration) return;
      this.#byName.delete(folded);
      this.#byKey.delete(key);
    };
  }

  /**
   * Has the engine ask about table names that its catalog lacks: registered names, and table functions written without
   * parentheses. Any thread's statement would ask, so this follows the rule for functions.
   */
  resolveNames(): void {
    if (this.#hasLookup) return;
    const { instance } = this;
    instance.reserveForFunctions();
    this.#expectCallbacks();
    // No users' code runs for a lookup, so it is answered even while another connection's sync call holds the thread.
    addTableLookup(instance.database, instance.identity, (request) => {
      const catalog = catalogs.get(request.id);
      if (catalog) catalog.#lookUp(request);
      request.finish();
      return true;
    });
    this.#hasLookup = true;
  }

  // Never undone: SQL could still name the scan function, and a synchronous call that serves no callbacks would hang.
  #expectCallbacks(): void {
    if (this.instance.hasFunctions) return;
    serveCallbacks();
    this.instance.hasFunctions = true;
  }

  #lookUp(request: TableLookup): void {
    const folded = foldCase(request.name), registration = this.#byName.get(folded);
    if (registration) return request.replaceWith(scanFunctionName(), registration.key);
    for (const { instance, current: spec } of tableSlots.values()) {
      if (instance !== this.instance || spec.bind || foldCase(spec.name) !== folded) continue;
      const needsArguments = spec.parameters.length > 0 || [...spec.named.values()].some(({ nullable }) => !nullable);
      if (!needsArguments) return request.replaceWith(spec.name);
      return request.fail(`${quoteName(spec.name)} is a table function with parameters. Write ${spec.name}(…).`);
    }
  }

  #bind(request: TableBind, execution: Execution): Binding | Promise<Binding> {
    const key = request.key();
    const declare = (table: OpenTable): Binding => {
      if (table.rowCount !== undefined && request.open) request.estimateRows(table.rowCount);
      return table;
    };
    const inCall = this.#inCalls.get(key);
    if (!inCall?.table.feed) execution.functions.add("sql.table()", false);
    if (inCall?.execution === execution) return declare(inCall.table);
    const registration = this.#byKey.get(key);
    if (!registration) throw new DuckDBError("Binder", UNKNOWN_KEY);
    const open = registration.open.get(execution);
    if (open) return declare(open);
    const keep = (table: OpenTable): Binding => {
      registration.open.set(execution, table);
      execution.cleanups.add(() => {
        registration.open.delete(execution);
        table.close();
      });
      return declare(table);
    };
    const steps = openTable(registration.get, true, registration.declaration, execution);
    return execution.sync ? keep(runSync(steps)) : runAsync(steps).then(keep);
  }
}
