import { MAX_APPENDED_ROWS, runOverChunks } from "../../ffi/handles/appender.ts";
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import type { Steps } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import { DuckDBError } from "../errors.ts";
import type { Execution } from "../session/execution.ts";
import type { PendingRows } from "../session/session.ts";
import { atomically } from "../session/transaction.ts";
import { lookUp } from "../sql/lookup.ts";
import { insertSql, ROWS_TABLE, uniqueKeys } from "./insert-sql.ts";
import { Intake } from "./intake.ts";
import { fieldsOf } from "./layout.ts";
import type { LoadPlan } from "./options.ts";
import { RowBuffer, type Sealed } from "./row-buffer.ts";
import { findTarget, type Target, type TargetColumn } from "./target.ts";

// A row group: the engine writes a full one straight to the file.
const FLUSH_CHUNKS = 60;
const FLUSH_BYTES = 2 ** 26;
const STATEMENT_CHUNKS = Math.floor(MAX_APPENDED_ROWS / VECTOR_SIZE);

const shapeOf = (column: TargetColumn | undefined): string =>
  column ? `${codecOf(column.spec).sql()} ${column.defaultSql ?? ""}` : "";

/** Rows on their way to one table. An appender and an `insert` each have one. */
export class Loader implements PendingRows {
  readonly buffer: RowBuffer;
  readonly intake: Intake;
  /** Called when a chunk of rows has been sealed. */
  onChunk: () => void = () => {};
  #clears = 0;

  private constructor(public target: Target, readonly plan: LoadPlan, private keys: string[][]) {
    this.buffer = new RowBuffer(fieldsOf(target, plan));
    this.intake = new Intake(this.buffer, target, plan.map !== undefined, () => this.onChunk());
  }

  static *open(execution: Execution, plan: LoadPlan): Steps<Loader> {
    const target = yield* findTarget(execution.session, plan.name);
    return new Loader(target, plan, yield* uniqueKeys(execution.session, target, plan.onConflict));
  }

  /** Whether enough has gathered to be worth writing. */
  get isDue(): boolean {
    const { sealed } = this.buffer;
    return sealed.length >= FLUSH_CHUNKS || sealed.reduce((sum, { bytes }) => sum + bytes, 0) >= FLUSH_BYTES;
  }

  /** The rows that wait. */
  get rowCount(): number {
    return this.buffer.sealed.reduce((sum, { rows }) => sum + rows, this.buffer.count);
  }

  /**
   * Writes all the rows, or none and keeps them. Rows that come during an async flush are written too.
   * With `chunksOnly`, the rows of an unfinished chunk wait, so that row groups come out full.
   */
  *flush(execution: Execution, chunksOnly = false): Steps<void> {
    const { buffer } = this;
    while (chunksOnly ? buffer.sealed.length > 0 : !buffer.isEmpty) {
      if (!chunksOnly) buffer.seal();
      // Taken out, so that a `clear()` meanwhile cannot free what the engine is reading.
      const [batch, clears] = [buffer.sealed.splice(0), this.#clears];
      let keep = false;
      try {
        const writing = this.#write(execution, batch);
        yield* batch.length > STATEMENT_CHUNKS ? atomically(execution, writing) : writing;
      } catch (error) {
        keep = clears === this.#clears;
        throw error;
      } finally {
        if (keep) buffer.sealed.unshift(...batch);
        else for (const { chunk } of batch) chunk.destroy();
      }
    }
  }

  clear(): void {
    this.#clears++;
    this.buffer.clear();
  }

  /** The number of rows in the table. */
  *countRows({ session }: Execution): Steps<number> {
    return Number((yield* lookUp<{ n: bigint }>(session.native, `SELECT count(*) AS n FROM ${this.target.sql}`))[0].n);
  }

  *#write(execution: Execution, batch: readonly Sealed[]): Steps<void> {
    const { session } = execution;
    const { fields, schema } = this.buffer;
    yield* this.#followSchema(execution);
    for (let first = 0; first < batch.length; first += STATEMENT_CHUNKS) {
      const part = batch.slice(first, first + STATEMENT_CHUNKS);
      execution.throwIfCancelled();
      execution.text = insertSql(this.target, fields, part, this.plan.onConflict, this.keys);
      try {
        yield* runOverChunks(session.native, execution.text, ROWS_TABLE, schema, part.map(({ chunk }) => chunk));
      } catch (error) {
        // Some errors leave the engine's transaction alive, with the parts before this one in it.
        if (first > 0) session.transactionState.doomed ??= { cause: error };
        throw error;
      }
    }
  }

  // INSERT would cast values to a column's new type, and so could round them in silence.
  *#followSchema({ session }: Execution): Steps<void> {
    const target = yield* findTarget(session, this.target.name);
    if (target === this.target) return;
    for (const { column } of this.buffer.fields) {
      if (shapeOf(target.columns.find(({ name }) => name === column.name)) === shapeOf(column)) continue;
      throw new DuckDBError(
        "Catalog",
        `Cannot append to table "${target.name.table}": column "${column.name}" has changed since the appender was made`,
      );
    }
    this.keys = yield* uniqueKeys(session, target, this.plan.onConflict);
    this.target = target;
  }
}
