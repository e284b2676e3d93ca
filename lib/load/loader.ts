import { engine } from "../../ffi/capabilities.ts";
import { runOverChunks } from "../../ffi/handles/appender.ts";
import type { Steps } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import { isPlainObject } from "../describe.ts";
import { DuckDBError, invalid } from "../errors.ts";
import { openSource, type SourceIterator } from "../async/source.ts";
import { nameFinder, quoteName } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import { writing } from "../session/failed-commit.ts";
import type { PendingRows } from "./pending-rows.ts";
import { atomically } from "../session/transaction-control.ts";
import { arrowRows, batchRows } from "../tables/arrow-rows.ts";
import { isArrowTable, type LibraryTable } from "../arrow/read/shape.ts";
import { type Send, writeResolved } from "./conflicts.ts";
import { insertSql, type Omissions, valuesOf } from "./insert-sql.ts";
import { uniqueKeys } from "./keys.ts";
import { fieldsOf } from "./layout.ts";
import type { LoadPlan } from "./options.ts";
import { countRows, type Part, partsOf, ROWS_TABLE } from "./parts.ts";
import { type BufferedChunk, RowBuffer } from "./row-buffer.ts";
import { RowWriter } from "./row-writer.ts";
import type { RowScan } from "./scan.ts";
import { canBindRow, insertBoundRow } from "./single-row.ts";
import { findTarget, firesTrigger, type Target, type TargetColumn } from "./target.ts";

// A full batch is one row group, which the engine writes straight to the file, or fewer rows if they are large.
const BATCH_CHUNKS = 60;
const BATCH_BYTES = 2 ** 26;

// Default flags exist only for columns that had a default when the rows were buffered, so a new default does not fit.
function stillFits(before: TargetColumn, now: TargetColumn | undefined): boolean {
  return now !== undefined && codecOf(now.spec).sql() === codecOf(before.spec).sql() &&
    (before.hasDefault || !now.hasDefault);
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
  /** Whether its appender has been garbage-collected. */
  abandoned = false;
  /** Whether the rows are written as soon as they are read, so that a remote table need not be described again. */
  isPrompt = false;
  #clears = 0;
  #inFlight = 0;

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
    if (isArrowTable(rows)) rows = this.#arrowRows(rows, 0);
    if (isPlainObject(rows) && !(Symbol.iterator in rows || Symbol.asyncIterator in rows)) {
      throw invalid("rows", rows, "an iterable. For a single row, give [row].");
    }
    return openSource(rows, "rows", syncOnlyAdvice);
  }

  /** If the `first` item that a source gave is an Arrow record batch, what gives the rows of all its batches. */
  openBatches(first: unknown, source: SourceIterator): SourceIterator | undefined {
    return isArrowTable(first) ? batchRows(first, source, (batch, row) => this.#arrowRows(batch, row)) : undefined;
  }

  #arrowRows(table: LibraryTable, firstRow: number): Iterable<unknown> {
    // A map's functions are written for the library's own rows.
    if (this.plan.map) return table as unknown as Iterable<unknown>;
    const { columns } = this.target, find = nameFinder(columns.map(({ name }) => name));
    return arrowRows(table, (name) => columns[find(name) ?? -1]?.spec, firstRow);
  }

  /** Whether writing the rows fires a trigger. */
  *firesTrigger({ session }: Execution): Steps<boolean> {
    const { hasTriggers, sql, columns } = this.target,
      mayUpdate = engine.triggers && this.plan.onConflict === "replace";
    return hasTriggers ||
      mayUpdate && (yield* firesTrigger(session, `UPDATE ${sql} SET ${quoteName(columns[0].name)} = DEFAULT`));
  }

  /** Whether the finished chunks should be written. */
  get hasFullBatch(): boolean {
    const { chunks } = this.buffer;
    return chunks.length >= BATCH_CHUNKS || chunks.reduce((sum, { bytes }) => sum + bytes, 0) >= BATCH_BYTES;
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
    let keep = false;
    this.#inFlight = countRows(batch);
    try {
      yield* this.writeParts(execution, partsOf(this.target, batch));
    } catch (error) {
      keep = clears === this.#clears;
      throw error;
    } finally {
      this.#inFlight = 0;
      if (keep) buffer.chunks = [...batch, ...buffer.chunks];
      else for (const { chunk } of batch) chunk.destroy();
    }
  }

  /** Writes the rows of all the parts, or none. */
  *writeParts(execution: Execution, parts: readonly Part[]): Steps<void> {
    yield* this.#followSchema(execution);
    const steps = this.#writeEach(execution, parts),
      oneStatement = parts.length === 1 && this.plan.onConflict === "error";
    const changes = yield* oneStatement ? steps : atomically(execution, steps);
    this.changes += changes;
  }

  /** Writes all the rows of a scan, or none. */
  *writeScan(execution: Execution, scan: RowScan): Steps<void> {
    yield* this.#followSchema(execution);
    const writing = this.#write(execution, undefined, (statement) => scan.run(statement));
    this.changes = (yield* this.plan.onConflict === "error" ? writing : atomically(execution, writing)) ??
      scan.rowCount;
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
    this.failure = undefined;
    this.buffer.clear();
  }

  *#writeEach(execution: Execution, parts: readonly Part[]): Steps<number> {
    let changes = 0;
    for (const part of parts) {
      try {
        const send: Send = (statement) => this.#run(execution, statement(part.source), part.chunks);
        changes += (yield* this.#write(execution, part.omissions, send)) ?? part.rows;
      } catch (error) {
        // Some errors do not abort the engine's transaction, and the earlier parts must not be committed alone.
        if (part !== parts[0]) execution.session.transaction.requireRollback(error);
        throw error;
      }
    }
    return changes;
  }

  // Returns how many rows were added, if some may have been ignored.
  *#write(execution: Execution, rows: Omissions | undefined, send: Send): Steps<number | undefined> {
    const { target, plan: { onConflict } } = this, values = valuesOf(target, this.buffer.fields, rows);
    if (onConflict === "error") return void (yield* send((source) => insertSql(target, values, source)));
    const added = yield* writeResolved(execution, target, onConflict, values, send);
    return onConflict === "ignore" ? added : undefined;
  }

  #run(execution: Execution, text: string, part: readonly BufferedChunk[]): Steps<void> {
    const { session, cancellation } = execution;
    const chunks = part.map(({ chunk }) => chunk), check = (): void => cancellation.throwIfCancelled();
    check();
    if (chunks.length === 0) return writing(execution, text, () => session.native.run(text));
    return writing(
      execution,
      text,
      () => runOverChunks(session.native, text, ROWS_TABLE, this.buffer.schema, chunks, check),
    );
  }

  // Checks that the table still fits the rows. INSERT would cast them to a column's new type, which could round them.
  *#followSchema({ session }: Execution): Steps<void> {
    if (this.isPrompt && !this.target.isNative) return;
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
