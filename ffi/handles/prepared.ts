import { bridge, type Call } from "../bridge/host.ts";
import { HandleSlot } from "../bridge/slots.ts";
import { engineError } from "../errors.ts";
import { readCString, takeCString } from "../memory.ts";
import { addressOf, c } from "../native.ts";
import { blocking, failed, type Steps } from "../steps.ts";
import { takeType } from "./logical-type.ts";
import { type ColumnSpec, Result } from "./result.ts";
import { destroyValue } from "./value.ts";

/** Owns a `duckdb_prepared_statement`. It keeps its database open, even past `close`. */
export class Prepared {
  readonly #slot = new HandleSlot("duckdb_destroy_prepare");

  /** Runs the call that `fill` returns, which writes a statement at `address`. Throws the engine's error if it fails. */
  static *from(fill: (address: number) => Call): Steps<Prepared> {
    const prepared = new Prepared();
    try {
      if (!failed(yield fill(prepared.#slot.address))) return prepared;
      throw engineError(prepared.#error || "The statement could not be prepared");
    } catch (error) {
      prepared.destroy();
      throw error;
    }
  }

  get #error(): string {
    return readCString(c.duckdb_prepare_error(this.#handle));
  }

  get #handle(): number {
    return this.#slot.handle;
  }

  get #type(): number {
    return c.duckdb_prepared_statement_type(this.#handle);
  }

  /** The name of each parameter ("1", "2", … for positional ones) and the type wanted, INVALID if none is. */
  parameters(): ColumnSpec[] {
    return Array.from({ length: c.duckdb_nparams(this.#handle) }, (_, index) => ({
      name: takeCString(c.duckdb_parameter_name(this.#handle, index + 1)),
      spec: takeType(c.duckdb_param_logical_type(this.#handle, index + 1)),
    }));
  }

  /** The result's columns. While a parameter's type is unresolved, there is one, of type INVALID. */
  columns(): ColumnSpec[] {
    return Array.from({ length: c.duckdb_prepared_statement_column_count(this.#handle) }, (_, index) => ({
      name: takeCString(c.duckdb_prepared_statement_column_name(this.#handle, index)),
      spec: takeType(c.duckdb_prepared_statement_column_logical_type(this.#handle, index)),
    }));
  }

  /** Binds a value to the parameter at `index`, from 0, and frees the value. */
  bind(index: number, value: number): void {
    const state = c.duckdb_bind_value(this.#handle, index + 1, value);
    destroyValue(value);
    if (state !== 0) throw engineError(this.#error);
  }

  /** Frees the bound values, which may be large. */
  clearBindings(): void {
    c.duckdb_clear_bindings(this.#handle);
  }

  execute(stream: boolean): Steps<Result> {
    const name = stream ? "duckdb_execute_prepared_streaming" : "duckdb_execute_prepared";
    return Result.from((result) => blocking(name, this.#handle, result), stream, this.#type);
  }

  /** Executes, and sleeps while the engine's other threads have all the work, so as to leave the core to others. */
  executeWithoutSpinning(stream = false): Steps<Result> {
    const address = bridge().addressOf("execute_without_spinning");
    const start = addressOf(stream ? "duckdb_pending_prepared_streaming" : "duckdb_pending_prepared");
    return Result.from((result) => ({ address, args: [start, this.#handle, result] }), stream, this.#type);
  }

  /** Executes as a stream. `onStarted` is called once the statement is planned and has its snapshot. */
  *stream(onStarted: () => void, withoutSpinning = false): Steps<Result> {
    const pending = new HandleSlot("duckdb_destroy_pending");
    try {
      if (failed(yield blocking("duckdb_pending_prepared_streaming", this.#handle, pending.address))) {
        throw engineError(readCString(c.duckdb_pending_error(pending.handle)) || "The statement failed");
      }
      onStarted();
      const address = withoutSpinning
        ? bridge().addressOf("finish_without_spinning")
        : addressOf("duckdb_execute_pending");
      return yield* Result.from((result) => ({ address, args: [pending.handle, result] }), true, this.#type);
    } finally {
      pending.destroy();
    }
  }

  destroy(): void {
    this.#slot.destroy();
  }
}
