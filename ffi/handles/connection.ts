import { bridge, runtimeHasEnded } from "../bridge/host.ts";
import { HandleSlot } from "../bridge/slots.ts";
import { engine } from "../capabilities.ts";
import { DuckDBError, engineError } from "../errors.ts";
import {
  allocateCString,
  Block,
  cString,
  destroy,
  free,
  readCString,
  receive,
  scratch,
  takeCString,
} from "../memory.ts";
import { addressOf, c } from "../native.ts";
import { blocking, type Steps } from "../steps.ts";
import { isInterrupted } from "./interrupt-flag.ts";
import { Prepared } from "./prepared.ts";
import { Result } from "./result.ts";

/** The id of the connection whose client context `get` writes to `slot`. Unique within one instance. */
export function connectionIdOf(get: (slot: number) => void): number {
  const context = receive(get);
  const id = c.duckdb_client_context_get_connection_id(context);
  destroy(c.duckdb_destroy_client_context, context);
  return id;
}

/** SQL that the engine has parsed, and perhaps expanded into several statements, as it does PIVOT. */
export interface Extracted {
  readonly count: number;
  prepare(index: number): Steps<Prepared>;
  destroy(): void;
}

/**
 * Owns a `duckdb_connection`. One call at a time may use it, apart from `interrupt`, `progress`, `setting` and
 * `statementHasFailed`. Nor may its statements be destroyed during a call: that waits for the call's lock.
 */
export class NativeConnection {
  /** Where the handle is stored, for `NativeDatabase.close` to disconnect it. */
  readonly slot = new HandleSlot("duckdb_disconnect");

  constructor(database: number) {
    c.duckdb_connect(database, this.slot.address);
    if (this.handle) return;
    this.slot.free();
    throw new DuckDBError("Connection", "Cannot connect to the database");
  }

  get handle(): number {
    return this.slot.handle;
  }

  get id(): number {
    return connectionIdOf((slot) => c.duckdb_connection_get_client_context(this.handle, slot));
  }

  /** Whether the open stream has produced all that it will, so that fetching cannot block. Ask only between calls. */
  get executionFinished(): boolean {
    return c.duckdb_execution_is_finished(this.handle);
  }

  /** Whether the running statement has failed on some thread, and only waits for the others. This never blocks. */
  get statementHasFailed(): boolean {
    return engine.locksToTellFinished ? isInterrupted(this.handle) : this.executionFinished;
  }

  /** A setting's value as text, or `undefined` if no loaded extension has it. Unlike SQL, this loads none. */
  setting(name: string): string | undefined {
    return this.scopedSetting(name).text;
  }

  /** The same, with the `duckdb_config_option_scope` that the value comes from. */
  scopedSetting(name: string): { readonly text: string | undefined; readonly scope: number } {
    const context = receive((slot) => c.duckdb_connection_get_client_context(this.handle, slot));
    let value = 0;
    const scope = receive((slot) =>
      value = c.duckdb_client_context_get_config_option(context, cString(name, "A setting's name"), slot)
    );
    destroy(c.duckdb_destroy_client_context, context);
    const text = value && !c.duckdb_is_null_value(value) ? takeCString(c.duckdb_get_varchar(value)) : undefined;
    destroy(c.duckdb_destroy_value, value);
    return { text, scope };
  }

  /** Runs SQL to its end. Of several statements, the first with rows gives the result. */
  query(text: string): Steps<Result> {
    return this.#withText(text, (sql) => Result.from((result) => blocking("duckdb_query", this.handle, sql, result)));
  }

  /** Runs SQL for its effect alone. */
  *run(text: string): Steps<void> {
    (yield* this.query(text)).destroy();
  }

  /** Prepares SQL, or gives `undefined` if the engine parses it into several statements, or none. */
  *prepare(text: string): Steps<Prepared | undefined> {
    try {
      return yield* this.#withText(
        text,
        (sql) => Prepared.from((slot) => blocking("duckdb_prepare", this.handle, sql, slot)),
      );
    } catch (error) {
      if (/^Invalid Input Error: (Cannot prepare multiple|No statement to prepare)/.test((error as Error).message)) {
        return;
      }
      throw error;
    }
  }

  *extract(text: string): Steps<Extracted> {
    const connection = this.slot, slot = new Block(8);
    let count: number, handle: number;
    try {
      count = yield* this.#withText(text, function* (sql): Steps<number> {
        return yield blocking("duckdb_extract_statements", connection.handle, sql, slot.address);
      });
      handle = slot.word(0);
    } finally {
      free(slot.address);
    }
    const extracted: Extracted = {
      count,
      prepare: (index) =>
        Prepared.from((slot) => blocking("duckdb_prepare_extracted_statement", connection.handle, handle, index, slot)),
      destroy: () => destroy(c.duckdb_destroy_extracted, handle),
    };
    const message = readCString(c.duckdb_extract_statements_error(handle));
    if (!message) return extracted;
    extracted.destroy();
    throw engineError(message);
  }

  /**
   * Destroys an interrupted stream's result, and ends its statement. DuckDB 2.0 refuses a new statement while a result
   * is open, so that goes first. DuckDB 1.5 keeps the transaction and tasks until the next statement is prepared.
   */
  *abandonStream(result: Result): Steps<void> {
    yield* result.destroyBlocking();
    const slot = new HandleSlot("duckdb_destroy_prepare"), connection = this.handle;
    try {
      yield* this.#withText("SELECT 1", function* (sql): Steps<void> {
        yield blocking("duckdb_prepare", connection, sql, slot.address);
      });
    } finally {
      slot.destroy();
    }
  }

  /** Asks the running statement to stop. The engine forgets the request as each statement starts. */
  interrupt(): void {
    if (!runtimeHasEnded()) c.duckdb_interrupt(this.handle);
  }

  /** How far the running statement has come, from 0 to 1, or less than 0 if the engine cannot tell. */
  progress(): number {
    const percent = scratch();
    bridge().calls.read_progress(addressOf("duckdb_query_progress"), this.handle, percent.address);
    return percent.data.getFloat64(0, true) / 100;
  }

  /** Disconnects, which rolls back an open transaction. */
  close(): Steps<void> {
    return this.slot.destroyBlocking();
  }

  *#withText<T>(text: string, use: (sql: number) => Steps<T>): Steps<T> {
    const sql = allocateCString(text, "The SQL");
    try {
      return yield* use(sql);
    } finally {
      free(sql);
    }
  }
}
