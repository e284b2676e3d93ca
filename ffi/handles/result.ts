import { byValue, type Call, invoke } from "../bridge/host.ts";
import { HandleSlot } from "../bridge/slots.ts";
import { type DuckDBError, engineError } from "../errors.ts";
import { readCString } from "../memory.ts";
import { c } from "../native.ts";
import { failed, type Steps } from "../steps.ts";
import type { TypeSpec } from "../type-spec.ts";
import { Chunk } from "./chunk.ts";
import { takeType } from "./logical-type.ts";

const RETURNS = ["nothing", "changes", "nothing", "rows"] as const;
// By `duckdb_statement_type`.
const STATEMENTS: Record<number, "query" | "write"> = { 1: "query", 2: "write", 3: "write", 5: "write", 30: "write" };

/** A result column's name and type. */
export interface ColumnSpec {
  readonly name: string;
  readonly spec: TypeSpec;
}

/** Owns a `duckdb_result`. */
export class Result {
  readonly #slot = new HandleSlot("duckdb_destroy_result");
  #streaming = false;
  #ended = false;
  #statementType: number | undefined;

  /**
   * Runs the call that `fill` returns, which writes a result at `address`. With `mayStream`, it may be a stream. A
   * prepared statement gives its `statementType`, since DuckDB 2.0 reports its result as that of an EXECUTE.
   */
  static *from(fill: (address: number) => Call, mayStream = false, statementType?: number): Steps<Result> {
    const result = new Result();
    result.#statementType = statementType;
    try {
      if (failed(yield fill(result.#address))) throw result.#error() ?? engineError("The statement failed");
      result.#streaming = mayStream && invoke(byValue("duckdb_result_is_streaming", result.#address)) % 256 !== 0;
      return result;
    } catch (error) {
      result.destroy();
      throw error;
    }
  }

  get #address(): number {
    return this.#slot.address;
  }

  /** Whether the statement is still running, and so still holds its connection. */
  get unfinished(): boolean {
    return this.#streaming && !this.#ended;
  }

  /** What the rows are: the statement's own, a count of changed rows, or a placeholder to ignore. */
  get returns(): "rows" | "changes" | "nothing" {
    return RETURNS[invoke(byValue("duckdb_result_return_type", this.#address)) % 2 ** 32];
  }

  /** The kind of the outermost statement. A write is an INSERT, UPDATE, DELETE or MERGE. */
  get statement(): "query" | "write" | "other" {
    this.#statementType ??= invoke(byValue("duckdb_result_statement_type", this.#address)) % 2 ** 32;
    return STATEMENTS[this.#statementType] ?? "other";
  }

  /** The number of rows, unless the result streams. */
  get rowCount(): number {
    return c.duckdb_row_count(this.#address);
  }

  columns(): ColumnSpec[] {
    const columns: ColumnSpec[] = [];
    for (let index = 0, count = c.duckdb_column_count(this.#address); index < count; index++) {
      columns.push({
        name: readCString(c.duckdb_column_name(this.#address, index)),
        spec: takeType(c.duckdb_column_logical_type(this.#address, index)),
      });
    }
    return columns;
  }

  /** The next chunk, which the caller destroys, or `undefined` at the end. `ready` says that a stream cannot block. */
  *fetch(ready = false): Steps<Chunk | undefined> {
    // Fetching past a stream's end would itself be an error.
    if (this.#ended) return undefined;
    const call = byValue("duckdb_fetch_chunk", this.#address);
    const handle = this.#streaming && !ready ? yield call : invoke(call);
    if (handle) return new Chunk(handle);
    this.#ended = true;
    const error = this.#error();
    if (error) throw error;
    return undefined;
  }

  destroy(): void {
    this.#slot.destroy();
    this.#ended = true;
  }

  /** Destroys an unfinished stream. That may wait for the engine's threads, and they for a JavaScript function. */
  *destroyBlocking(): Steps<void> {
    this.#ended = true;
    yield* this.#slot.destroyBlocking();
  }

  #error(): DuckDBError | undefined {
    const message = c.duckdb_result_error(this.#address);
    if (!message) return undefined;
    // A stream or a pending statement may put a line about being closed in front of its real error.
    const text = readCString(message);
    const real = /^[^\n]*closed pending query result\nError: (.*)$/s.exec(text)?.[1];
    return real ? engineError(real) : engineError(text, c.duckdb_result_error_type(this.#address));
  }
}
