import { ChunkStatement, MAX_APPENDED_ROWS } from "../../ffi/handles/appender.ts";
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import type { Steps } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import { isPlainObject } from "../describe.ts";
import { DuckDBError, invalid } from "../errors.ts";
import { openSource, type SourceIterator } from "../async/source.ts";
import { nameFinder } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import type { PendingRows } from "./pending-rows.ts";
import { atomically } from "../session/transaction-control.ts";
import { arrowRows } from "../tables/arrow-rows.ts";
import { isArrowTable } from "../arrow/read/shape.ts";
import { writeResolved } from "./conflicts.ts";
import { insertSql, ROWS_TABLE, valuesOf } from "./insert-sql.ts";
import { uniqueKeys } from "./keys.ts";
import { fieldsOf } from "./layout.ts";
import type { LoadPlan } from "./options.ts";
import { type BufferedChunk, RowBuffer } from "./row-buffer.ts";
import { RowWriter } from "./row-writer.ts";
import { canBindRow, insertBoundRow } from "./single-row.ts";
import { findTarget, type Target, type TargetColumn } from "./target.ts";

// A full batch is one row group, which the engine writes straight to the file, or fewer rows if they are large.
const BATCH_CHUNKS = 60;
const BATCH_BYTES = 2 ** 26;
const STATEMENT_CHUNKS = Math.floor(MAX_APPENDED_ROWS / VECTOR_SIZE);

const countRows = (batch: readonly BufferedChunk[]): number => batch.reduce((sum, { rows }) => sum + rows, 0);

// Default flags exist only for columns that had a default when the rows were buffered, so a new default does not fit.
function stillFits(before: TargetColumn, now: TargetColumn | undefined): boolean {
  return now !== undefined && codecOf(now.spec).sql() === codecOf(before.spec).sql() &&
    (before.defaultSql !== undefined || now.defaultSql === undefined);
}

/** Rows on their way to one table. An appender and an `insert` each have one. */
export class Loader implements PendingRows {
  readonly buffer: RowBuffer;
  readonly writer: RowWriter;
  /** Called when a chunk of rows has been finished. */
  onChunk: () => void = () => {};
  /** How many of the rows written so far were not ignored. */
  changes = 0;
  /** Why an automatic flush failed, until the next flush or `clear`. */
  failure: { readonly error: unknown } | undefined;
  #clears = 0;
  #inFlight = 0;
  #copiedAhead: { readonly statement: ChunkStatement; readonly chunks: number } | undefined;

  private constructor(public target: Target, readonly plan: LoadPlan) {
    this.buffer = new RowBuffer(fieldsOf(target, plan));
    this.writer = new RowWriter(this.buffer, target, plan.map !== undefined, () => this.onChunk());
  }

  static *open({ session }: Execution, plan: LoadPlan): Steps<Loader> {
    const target = yield* findTarget(session, plan.name);
    if (plan.onConflict !== "error") yield* uniqueKeys(session, target, plan.onConflict);
    return new Loader(target, plan);
  }

  /** Starts to read rows for this loader. With `syncOnlyAdvice`, an async source is refused with that advice. */
  openRows(rows: unknown, syncOnlyAdvice: string | undefined): SourceIterator {
    // A map's functions are written for the library's own rows.
    if (isArrowTable(rows) && !this.plan.map) {
      const { columns } = this.target, find = nameFinder(columns.map(({ name }) => name));
      rows = arrowRows(rows, (name) => columns[find(name) ?? -1]?.spec);
    }
    if (isPlainObject(rows) && !(Symbol.iterator in rows || Symbol.asyncIterator in rows)) {
      throw invalid("rows", rows, "an iterable. For a single row, give [row].");
    }
    return openSource(rows, "rows", syncOnlyAdvice);
  }

  /** The size of the finished chunks, where 1 is a full batch. */
  get batchFraction(): number {
    const { chunks } = this.buffer;
    return Math.max(chunks.length / BATCH_CHUNKS, chunks.reduce((sum, { bytes }) => sum + bytes, 0) / BATCH_BYTES);
  }

  /** The rows that have been taken and not yet written. */
  get rowCount(): number {
    return this.#inFlight + countRows(this.buffer.chunks) + this.buffer.count;
  }

  /**
   * Writes all the rows, or none and keeps them. Rows that come meanwhile wait for the next flush.
   * With `chunksOnly`, so do the rows of an unfinished chunk, so that row groups come out full.
   */
  *flush(execution: Execution, chunksOnly = false): Steps<void> {
    const { buffer } = this;
    this.failure = undefined;
    // A getter can cause a flush in the middle of `appendColumns`, whose rows must not be written in part.
    buffer.rollBackToSavepoint();
    if (!chunksOnly) buffer.finishChunk();
    if (buffer.chunks.length === 0) return;
    // The batch leaves the buffer, so that a `clear()` meanwhile cannot free what the engine is reading.
    const [batch, clears] = [buffer.chunks.splice(0), this.#clears];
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
      if (keep) buffer.chunks = [...batch, ...buffer.chunks];
      else for (const { chunk } of batch) chunk.destroy();
    }
  }

  /**
   * Does the part of the next flush that needs no connection, while an earlier flush is still running: it copies the
   * finished chunks to the engine. The next call must be `flush` or `clear`.
   */
  *copyAhead(execution: Execution): Steps<void> {
    const { target, buffer: { chunks, fields } } = this;
    if (chunks.length === 0 || chunks.length > STATEMENT_CHUNKS || this.plan.onConflict !== "error") return;
    const batch = [...chunks];
    const statement = yield* this.#createStatement(
      execution,
      insertSql(target, valuesOf(target, fields, batch)),
      batch,
    );
    this.#copiedAhead = { statement, chunks: batch.length };
  }

  /** Writes all the rows or none, when no more will be added. */
  *flushLast(execution: Execution): Steps<void> {
    const { buffer } = this;
    if (this.rowCount !== 1 || this.plan.onConflict !== "error" || !canBindRow(buffer)) {
      return yield* this.flush(execution);
    }
    yield* this.#followSchema(execution);
    yield* insertBoundRow(execution, this.target, buffer);
    this.changes++;
    buffer.clear();
  }

  clear(): void {
    this.#clears++;
    this.#copiedAhead?.statement.destroy();
    this.#copiedAhead = undefined;
    this.failure = undefined;
    this.buffer.clear();
  }

  *#write(execution: Execution, batch: readonly BufferedChunk[]): Steps<number> {
    yield* this.#followSchema(execution);
    let changes = 0;
    for (let first = 0; first < batch.length; first += STATEMENT_CHUNKS) {
      try {
        changes += yield* this.#writePart(execution, batch.slice(first, first + STATEMENT_CHUNKS));
      } catch (error) {
        // Some errors do not abort the engine's transaction, and the earlier parts must not be committed alone.
        if (first > 0) execution.session.transaction.requireRollback(error);
        throw error;
      }
    }
    return changes;
  }

  *#writePart(execution: Execution, part: readonly BufferedChunk[]): Steps<number> {
    const { target, plan: { onConflict }, buffer: { fields } } = this;
    const send = (text: string): Steps<void> => this.#run(execution, text, part);
    const values = valuesOf(target, fields, part);
    if (onConflict === "error") yield* send(insertSql(target, values));
    else {
      const added = yield* writeResolved(execution, target, onConflict, values, send);
      if (onConflict === "ignore") return added;
    }
    return countRows(part);
  }

  *#run(execution: Execution, text: string, part: readonly BufferedChunk[]): Steps<void> {
    const ahead = this.#copiedAhead;
    this.#copiedAhead = undefined;
    // The text differs if the table has been altered since.
    const usable = ahead?.statement.text === text && ahead.chunks === part.length;
    if (!usable) ahead?.statement.destroy();
    const statement = usable ? ahead.statement : yield* this.#createStatement(execution, text, part);
    try {
      execution.cancellation.throwIfCancelled();
      yield* statement.run();
    } finally {
      statement.destroy();
    }
  }

  #createStatement({ session }: Execution, text: string, part: readonly BufferedChunk[]): Steps<ChunkStatement> {
    return ChunkStatement.create(session.native, text, ROWS_TABLE, this.buffer.schema, part.map(({ chunk }) => chunk));
  }

  // Checks that the table still fits the rows. INSERT would cast them to a column's new type, which could round them.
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
