import { bridge } from "../bridge/host.ts";
import type { Message } from "../bridge/mailbox.ts";
import { cString, destroy } from "../memory.ts";
import { c } from "../native.ts";
import type { TypeSpec } from "../type-spec.ts";
import { Callback, listen, type Listener, Request } from "./callbacks.ts";
import { Chunk } from "./chunk.ts";
import { connectionIdOf, type NativeConnection } from "./connection.ts";
import { readType, withType } from "./logical-type.ts";
import type { ColumnSpec } from "./result.ts";
import { castValue, destroyValue } from "./value.ts";
import { withValueVector } from "./vector.ts";

/** What the engine is told about a table function. */
export interface TableSignature {
  readonly name: string;
  readonly parameters: readonly TypeSpec[];
  readonly named: readonly ColumnSpec[];
}

/** The engine has found the function in a statement, and wants its columns. */
export class TableBind extends Request {
  readonly functionId: number;
  readonly connectionId: number;
  readonly #info: number;

  constructor(message: Message) {
    super(message, c.duckdb_bind_set_error);
    this.#info = message.info;
    this.functionId = c.duckdb_bind_get_extra_info(message.info);
    this.connectionId = connectionIdOf((slot) => c.duckdb_table_function_get_client_context(message.info, slot));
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
        ? c.duckdb_bind_get_parameter(this.#info, which)
        : c.duckdb_bind_get_named_parameter(this.#info, cString(which, "A parameter's name"));
    const value = take();
    let cast = 0;
    try {
      if (!value || c.duckdb_is_null_value(value)) return null;
      const target = castTo(readType(c.duckdb_get_value_type(value)));
      // A cast uses up its value, so it gets a copy of its own.
      if (target) cast = castValue(take(), target);
      return withValueVector(cast || value, read);
    } finally {
      destroyValue(value);
      destroyValue(cast);
    }
  }

  /** Declares the columns, and the id that scans of this call will carry. */
  declare(columns: readonly ColumnSpec[], bindingId: number): void {
    for (const { name, spec } of columns) {
      withType(spec, (type) => c.duckdb_bind_add_result_column(this.#info, cString(name, "A column's name"), type));
    }
    c.duckdb_bind_set_bind_data(this.#info, bindingId, 0);
  }
}

/** The engine is about to scan. */
export class TableInit extends Request {
  readonly bindingId: number;
  readonly #info: number;

  constructor(message: Message) {
    super(message, c.duckdb_init_set_error);
    this.#info = message.info;
    this.bindingId = c.duckdb_init_get_bind_data(message.info);
  }

  /** For each column of the chunks to fill, which declared column it is. */
  projection(): number[] {
    const count = c.duckdb_init_get_column_count(this.#info);
    return Array.from({ length: count }, (_, index) => c.duckdb_init_get_column_index(this.#info, index));
  }

  setScan(scanId: number): void {
    c.duckdb_init_set_init_data(this.#info, scanId, 0);
  }
}

/** The engine wants a scan's next chunk. An empty one ends the scan. */
export class TableCall extends Request {
  readonly scanId: number;
  readonly output: Chunk;

  constructor(message: Message) {
    super(message, c.duckdb_function_set_error);
    this.scanId = c.duckdb_function_get_init_data(message.info);
    this.output = new Chunk(message.first);
  }
}

/** Names who serves the callbacks of all table functions. */
export function serveTableFunctions(
  bind: Listener<TableBind>,
  init: Listener<TableInit>,
  call: Listener<TableCall>,
): void {
  listen(Callback.TABLE_BIND, (message) => new TableBind(message), bind);
  listen(Callback.TABLE_INIT, (message) => new TableInit(message), init);
  listen(Callback.TABLE_CALL, (message) => new TableCall(message), call);
}

/** Registers a function whose callbacks carry `id`. For a name in use, the engine does nothing and reports success. */
export function registerTable(connection: NativeConnection, id: number, signature: TableSignature): boolean {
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
    c.duckdb_table_function_set_bind(fn, bridge().addressOf("on_table_bind"));
    c.duckdb_table_function_set_init(fn, bridge().addressOf("on_table_init"));
    c.duckdb_table_function_set_function(fn, bridge().addressOf("on_table_call"));
    return c.duckdb_register_table_function(connection.handle, fn) === 0;
  } finally {
    destroy(c.duckdb_destroy_table_function, fn);
  }
}
