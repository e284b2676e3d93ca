import { MAX_APPENDED_ROWS, runOverChunks } from "../../ffi/handles/appender.ts";
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import type { Steps } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import { DuckDBError } from "../errors.ts";
import type { Execution } from "../session/execution.ts";
import type { PendingRows } from "../session/session.ts";
import { atomically } from "../session/transaction.ts";
import { writeResolved } from "./conflicts.ts";
import { insertSql, ROWS_TABLE, valuesOf } from "./insert-sql.ts";
import { Intake } from "./intake.ts";
import { uniqueKeys } from "./keys.ts";
import { fieldsOf } from "./layout.ts";
import type { LoadPlan } from "./options.ts";
import { RowBuffer, type Sealed } from "./row-buffer.ts";
import { findTarget, type Target, type TargetColumn } from "./target.ts";

// A row group: the engine writes a full one straight to the file.
const FLUSH_CHUNKS = 60;
const FLUSH_BYTES = 2 ** 26;
const STATEMENT_CHUNKS = Math.floor(MAX_APPENDED_ROWS / VECTOR_SIZE);

const countRows = (batch: readonly Sealed[]): number => batch.reduce((sum, { rows }) => sum + rows, 0);

// Rows say that they want the default only if there was one as they came.
function stillFits(before: TargetColumn, now: TargetColumn | undefined): boolean {
  return now !== undefined && codecOf(now.spec).sql() === codecOf(before.spec).sql() &&
    (before.defaultSql !== undefined || now.defaultSql === undefined);
}

/** Rows on their way to one table. An appender and an `insert` each have one. */
export class Loader implements PendingRows {
  readonly buffer: RowBuffer;
  readonly intake: Intake;
  /** Called when a chunk of rows has been sealed. */
  onChunk: () => void = () => {};
  /** How many of the rows written so far were not ignored. */
  changes = 0;
  /** Why an automatic flush failed, until the next flush or `clear`. */
  failure: { readonly error: unknown } | undefined;
  #clears = 0;
  #inFlight = 0;

  private constructor(public target: Target, readonly plan: LoadPlan) {
    this.buffer = new RowBuffer(fieldsOf(target, plan));
    this.intake = new Intake(this.buffer, target, plan.map !== undefined, () => this.onChunk());
  }

  static *open({ session }: Execution, plan: LoadPlan): Steps<Loader> {
    const target = yield* findTarget(session, plan.name);
    if (plan.onConflict !== "error") yield* uniqueKeys(session, target, plan.onConflict);
    return new Loader(target, plan);
  }

  /** Whether enough has gathered to be worth writing. */
  get isDue(): boolean {
    const { sealed } = this.buffer;
    return sealed.length >= FLUSH_CHUNKS || sealed.reduce((sum, { bytes }) => sum + bytes, 0) >= FLUSH_BYTES;
  }

  /** The rows that have been taken and not yet written. */
  get rowCount(): number {
    return this.#inFlight + countRows(this.buffer.sealed) + this.buffer.count;
  }

  /**
   * Writes all the rows, or none and keeps them. Rows that come meanwhile wait for the next flush.
   * With `chunksOnly`, so do the rows of an unfinished chunk, so that row groups come out full.
   */
  *flush(execution: Execution, chunksOnly = false): Steps<void> {
    const { buffer } = this;
    this.failure = undefined;
    // A getter may have brought us here, in the middle of `appendColumns`.
    buffer.undo();
    if (!chunksOnly) buffer.seal();
    if (buffer.sealed.length === 0) return;
    // Taken out, so that a `clear()` meanwhile cannot free what the engine is reading.
    const [batch, clears] = [buffer.sealed.splice(0), this.#clears];
    const oneStatement = batch.length <= STATEMENT_CHUNKS && this.plan.onConflict === "error";
    let keep = false;
    this.#inFlight = countRows(batch);
    try {
      const writing = this.#write(execution, batch);
      const changes = yield* oneStatement ? writing : atomically(execution, writing);
      this.changes += changes;
    } catch (error) {
      keep = clears === this.#clears;
      throw error;
    } finally {
      this.#inFlight = 0;
      if (keep) buffer.sealed = [...batch, ...buffer.sealed];
      else for (const { chunk } of batch) chunk.destroy();
    }
  }

  clear(): void {
    this.#clears++;
    this.failure = undefined;
    this.buffer.clear();
  }

  *#write(execution: Execution, batch: readonly Sealed[]): Steps<number> {
    yield* this.#followSchema(execution);
    let changes = 0;
    for (let first = 0; first < batch.length; first += STATEMENT_CHUNKS) {
      try {
        changes += yield* this.#writePart(execution, batch.slice(first, first + STATEMENT_CHUNKS));
      } catch (error) {
        // Some errors leave the engine's transaction alive, with the parts before this one in it.
        if (first > 0) execution.session.transactionState.doomed ??= { cause: error };
        throw error;
      }
    }
    return changes;
  }

  *#writePart(execution: Execution, part: readonly Sealed[]): Steps<number> {
    const { target, plan: { onConflict }, buffer: { fields, schema } } = this;
    const send = (statement: string): Steps<void> => {
      execution.throwIfCancelled();
      execution.text = statement;
      return runOverChunks(execution.session.native, statement, ROWS_TABLE, schema, part.map(({ chunk }) => chunk));
    };
    const values = valuesOf(target, fields, part);
    if (onConflict === "error") yield* send(insertSql(target, values));
    else {
      const added = yield* writeResolved(execution, target, onConflict, values, send);
      if (onConflict === "ignore") return added;
    }
    return countRows(part);
  }

  // INSERT would cast values to a column's new type, and so could round them in silence.
  *#followSchema({ session }: Execution): Steps<void> {
    const target = yield* findTarget(session, this.target.name);
    if (target === this.target) return;
    for (const { column } of this.buffer.fields) {
      if (stillFits(column, target.columns.find(({ name }) => name === column.name))) continue;
      throw new DuckDBError(
        "Catalog",
        `Cannot append to table "${target.name.table}": column "${column.name}" has changed since the appender was made`,
      );
    }
    this.target = target;
  }
}
