import { bridge } from "../bridge/host.ts";
import type { Message } from "../bridge/mailbox.ts";
import { cString, destroy } from "../memory.ts";
import { c } from "../native.ts";
import type { TypeSpec } from "../type-spec.ts";
import { Callback, Request } from "./callbacks.ts";
import { Chunk } from "./chunk.ts";
import { connectionIdOf, type NativeConnection } from "./connection.ts";
import { withType } from "./logical-type.ts";

/** What the engine is told about a scalar function. */
export interface ScalarSignature {
  readonly name: string;
  readonly parameters: readonly TypeSpec[];
  readonly varargs: TypeSpec | undefined;
  readonly returns: TypeSpec;
  readonly volatile: boolean;
  /** Whether the engine calls it for a constant NULL. It always does for NULLs in a column. */
  readonly takesNulls: boolean;
}

/** The engine has found the function in a statement. */
export class ScalarBind extends Request {
  static readonly kind = Callback.SCALAR_BIND;
  readonly functionId: number;
  readonly connectionId: number;

  constructor(message: Message) {
    super(message, c.duckdb_scalar_function_bind_set_error);
    this.functionId = c.duckdb_scalar_function_bind_get_extra_info(this.info);
    this.connectionId = connectionIdOf((slot) => c.duckdb_scalar_function_get_client_context(this.info, slot));
  }

  /** Attaches a number to the calls that follow. A call has no other way to find its statement. */
  tagCalls(tag: number): void {
    c.duckdb_scalar_function_set_bind_data(this.info, tag, 0);
    // Without this, the optimizer's copies of the call would have no bind data.
    c.duckdb_scalar_function_set_bind_data_copy(this.info, bridge().addressOf("on_copy_id"));
  }
}

/** The engine wants the function's results for a chunk. */
export class ScalarCall extends Request {
  static readonly kind = Callback.SCALAR_CALL;
  readonly functionId: number;
  /** What the bind gave to `tagCalls`, or 0. */
  readonly tag: number;
  readonly input: Chunk;
  readonly output: number;

  constructor(message: Message) {
    super(message, c.duckdb_scalar_function_set_error);
    this.functionId = c.duckdb_scalar_function_get_extra_info(this.info);
    this.tag = c.duckdb_scalar_function_get_bind_data(this.info);
    this.input = new Chunk(message.first);
    this.output = message.second;
  }
}

/** Registers a function whose callbacks carry `id`. False if the engine refuses; it never says why. */
export function registerScalar(connection: NativeConnection, id: number, signature: ScalarSignature): boolean {
  const fn = c.duckdb_create_scalar_function();
  try {
    c.duckdb_scalar_function_set_name(fn, cString(signature.name, "The function's name"));
    for (const spec of signature.parameters) withType(spec, (type) => c.duckdb_scalar_function_add_parameter(fn, type));
    if (signature.varargs) withType(signature.varargs, (type) => c.duckdb_scalar_function_set_varargs(fn, type));
    withType(signature.returns, (type) => c.duckdb_scalar_function_set_return_type(fn, type));
    if (signature.volatile) c.duckdb_scalar_function_set_volatile(fn);
    if (signature.takesNulls) c.duckdb_scalar_function_set_special_handling(fn);
    c.duckdb_scalar_function_set_extra_info(fn, id, 0);
    c.duckdb_scalar_function_set_bind(fn, bridge().addressOf("on_scalar_bind"));
    c.duckdb_scalar_function_set_function(fn, bridge().addressOf("on_scalar_call"));
    return c.duckdb_register_scalar_function(connection.handle, fn) === 0;
  } finally {
    destroy(c.duckdb_destroy_scalar_function, fn);
  }
}
