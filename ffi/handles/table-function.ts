import { bridge, type Entry, setFields } from "../bridge/host.ts";
import { STRUCTS } from "../bridge/machine-code.ts";
import type { Message } from "../bridge/mailbox.ts";
import { engine } from "../capabilities.ts";
import { allocateCString, Block, cString, destroy, readCString } from "../memory.ts";
import { addressOf, c } from "../native.ts";
import { simpleType, TypeId, type TypeSpec } from "../type-spec.ts";
import { Callback, listen, type Listener, Request } from "./callbacks.ts";
import { Chunk } from "./chunk.ts";
import { connectionIdOf, type NativeConnection } from "./connection.ts";
import type { NativeDatabase } from "./database.ts";
import { readType, withType } from "./logical-type.ts";
import type { ColumnSpec } from "./result.ts";
import { castValue, destroyValue } from "./value.ts";
import { viewCells, withValueVector } from "./vector.ts";

/** What the engine is told about a table function. */
export interface TableSignature {
  readonly name: string;
  readonly parameters: readonly TypeSpec[];
  readonly named: readonly ColumnSpec[];
}

/** The engine has found the function in a statement, and wants its columns. */
export class TableBind extends Request {
  static readonly kind = Callback.TABLE_BIND;
  readonly functionId: number;
  readonly connectionId: number;

  constructor(message: Message) {
    super(message, c.duckdb_bind_set_error);
    this.functionId = c.duckdb_bind_get_extra_info(this.info);
    this.connectionId = connectionIdOf((slot) => c.duckdb_table_function_get_client_context(this.info, slot));
  }

  /**
   * Has `read` decode the argument at a position or under a name. One that is NULL or left out is `null`.
   * `castTo` may name a type to cast it to first, given the one that it has.
   */
  argument(
    which: number | string,
    castTo: (actual: TypeSpec) => TypeSpec | undefined,
    read: (vector: number, spec: TypeSpec) => unknown,
  ): unknown {
    const take = (): number =>
      typeof which === "number"
        ? c.duckdb_bind_get_parameter(this.info, which)
        : c.duckdb_bind_get_named_parameter(this.info, cString(which, "A parameter's name"));
    const value = take();
    let cast = 0;
    try {
      if (!value || c.duckdb_is_null_value(value)) return null;
      const target = castTo(readType(c.duckdb_get_value_type(value)));
      // A cast consumes its value, so it gets a second copy.
      if (target) cast = castValue(take(), target);
      return withValueVector(cast || value, read);
    } finally {
      destroyValue(value);
      destroyValue(cast);
    }
  }

  /** The argument of a function registered with {@linkcode registerKeyedTable}. */
  key(): bigint {
    const value = c.duckdb_bind_get_parameter(this.info, 0);
    try {
      return withValueVector(value, (vector) => new BigUint64Array(viewCells(vector, 0, 1, 8))[0]);
    } finally {
      destroyValue(value);
    }
  }

  /** Tells the planner how many rows to expect. */
  estimateRows(rows: number): void {
    // Never as an exact count, which the engine takes for an upper bound, and optimizes by.
    c.duckdb_bind_set_cardinality(this.info, rows, !engine.exactMeansExact);
  }

  /** Declares the columns, and the id that scans of this call will carry. */
  declare(columns: readonly ColumnSpec[], bindingId: number): void {
    for (const { name, spec } of columns) {
      withType(spec, (type) => c.duckdb_bind_add_result_column(this.info, cString(name, "A column's name"), type));
    }
    c.duckdb_bind_set_bind_data(this.info, bindingId, 0);
  }
}

/** The engine is about to scan. */
export class TableInit extends Request {
  static readonly kind = Callback.TABLE_INIT;
  readonly bindingId: number;

  constructor(message: Message) {
    super(message, c.duckdb_init_set_error);
    this.bindingId = c.duckdb_init_get_bind_data(this.info);
  }

  /** For each column of the chunks to fill, which declared column it is. */
  projection(): number[] {
    const count = c.duckdb_init_get_column_count(this.info);
    return Array.from({ length: count }, (_, index) => c.duckdb_init_get_column_index(this.info, index));
  }

  setScan(scanId: number): void {
    c.duckdb_init_set_init_data(this.info, scanId, 0);
  }
}

/** The engine wants a scan's next chunk. An empty one ends the scan. */
export class TableCall extends Request {
  static readonly kind = Callback.TABLE_CALL;
  readonly scanId: number;
  readonly output: Chunk;

  constructor(message: Message) {
    super(message, c.duckdb_function_set_error);
    this.scanId = c.duckdb_function_get_init_data(this.info);
    this.output = new Chunk(message.first);
  }
}

/** Registers a function whose callbacks carry `id`. For a name in use, the engine does nothing and reports success. */
export function registerTable(
  connection: NativeConnection,
  id: number,
  signature: TableSignature,
  onBind: Entry = "on_table_bind",
): boolean {
  const fn = c.duckdb_create_table_function();
  try {
    c.duckdb_table_function_set_name(fn, cString(signature.name, "The function's name"));
    for (const spec of signature.parameters) withType(spec, (type) => c.duckdb_table_function_add_parameter(fn, type));
    for (const { name, spec } of signature.named) {
      withType(
        spec,
        (type) => c.duckdb_table_function_add_named_parameter(fn, cString(name, "A parameter's name"), type),
      );
    }
    c.duckdb_table_function_supports_projection_pushdown(fn, true);
    c.duckdb_table_function_set_extra_info(fn, id, 0);
    c.duckdb_table_function_set_bind(fn, bridge().addressOf(onBind));
    c.duckdb_table_function_set_init(fn, bridge().addressOf("on_table_init"));
    c.duckdb_table_function_set_function(fn, bridge().addressOf("on_table_call"));
    return c.duckdb_register_table_function(connection.handle, fn) === 0;
  } finally {
    destroy(c.duckdb_destroy_table_function, fn);
  }
}

let secret: bigint | undefined;
let lastKey = 0;

// Fills in the bridge's `Guard`.
function installGuard(): bigint {
  // Below 2^63, so that SQL reads a key as a BIGINT.
  const top = 1 + Math.floor(Math.random() * (2 ** 31 - 1));
  const guard = new Block(Object.keys(STRUCTS.Guard).length * 8);
  setFields(guard, STRUCTS.Guard, {
    get_parameter: addressOf("duckdb_bind_get_parameter"),
    is_null: addressOf("duckdb_is_null_value"),
    get_uint64: addressOf("duckdb_get_uint64"),
    destroy_value: addressOf("duckdb_destroy_value"),
    set_error: addressOf("duckdb_bind_set_error"),
    secret: top,
    message: allocateCString(UNKNOWN_KEY, "A message"),
  });
  bridge().setGuard(guard.address);
  return BigInt(top) << 32n;
}

/** The message for a call of a keyed function with a key that is not valid there. */
export const UNKNOWN_KEY = "The data of sql.table() can be read only by the statement that it is part of";

/** A new argument for this thread's keyed functions. */
export function newTableKey(): bigint {
  return (secret ??= installGuard()) | BigInt(lastKey = lastKey + 1 >>> 0);
}

/**
 * Registers a function whose one argument comes from {@linkcode newTableKey}. The bridge refuses any other argument
 * without calling JavaScript. So a statement of another JavaScript thread never waits for this one, which may have ended.
 */
export function registerKeyedTable(connection: NativeConnection, id: number, name: string): boolean {
  secret ??= installGuard();
  return registerTable(connection, id, { name, parameters: [simpleType(TypeId.BIGINT)], named: [] }, "on_guarded_bind");
}

/** The engine has met a table name that is not in its catalog. If nothing is set here, it reports its usual error. */
export class TableLookup extends Request {
  static readonly kind = Callback.TABLE_LOOKUP;
  /** The id given to {@linkcode addTableLookup}. */
  readonly id: number;
  /** The name as it was typed, without its schema. */
  readonly name: string;

  constructor(message: Message) {
    super(message, c.duckdb_replacement_scan_set_error);
    this.name = readCString(message.first);
    this.id = message.second;
  }

  /** Has the engine read a table function instead, with `key` as its argument if there is one. */
  replaceWith(functionName: string, key?: bigint): void {
    c.duckdb_replacement_scan_set_function_name(this.info, cString(functionName, "The function's name"));
    if (key === undefined) return;
    const value = c.duckdb_create_int64(key);
    c.duckdb_replacement_scan_add_parameter(this.info, value);
    destroyValue(value);
  }
}

/** Adds a replacement scan, whose callbacks carry `id`. It cannot be removed. All databases share one `listener`. */
export function addTableLookup(database: NativeDatabase, id: number, listener: Listener<TableLookup>): void {
  listen(TableLookup, listener);
  c.duckdb_add_replacement_scan(database.handle, bridge().addressOf("on_table_lookup"), id, 0);
}
