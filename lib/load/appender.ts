import type { NumberArray } from "../codecs/codec.ts";
import { busy, closed } from "../errors.ts";
import { pendingRowsOf } from "./pending-rows.ts";
import type { Access } from "../scheduler/access.ts";
import { APPEND, flushAfter, isBusy, track } from "./unflushed.ts";
import { Loader } from "./loader.ts";
import { planLoad } from "./options.ts";

/** An appender's row, if no row type is given: an object by column name, or an array in column order. */
export type AnyRow = object | readonly unknown[];

/** Loads rows into a table, in bulk. It is synchronous; a server uses `insert`. */
export interface Appender<Row = AnyRow> extends Disposable {
  /** Buffers a row. If the row is invalid it throws, keeps no part of it, and the appender stays usable. */
  append(row: Row): void;
  /** Buffers rows one by one. If one is invalid, those before it stay buffered. */
  appendAll(rows: Iterable<Row>): void;
  /** Buffers equally long arrays by column name, such as `columns()` returns: all of their rows, or none. */
  appendColumns(columns: Readonly<Record<string, NumberArray | readonly unknown[]>>): void;
  /** Writes the buffered rows. If that fails, it writes none, and keeps them until `clear()`. */
  flush(): void;
  /** Drops the buffered rows. */
  clear(): void;
  /** Flushes and closes. If the flush fails, it throws and drops the rows. After `"Busy"` it is still open. */
  close(): void;
}

// The session references a loader while it may have rows. So the loader must not reference its appender or the user's
// connection object, or those could never be garbage-collected.
class TableAppender<Row> implements Appender<Row> {
  readonly #access: Access;
  readonly #loader: Loader;
  #closed = false;

  constructor(access: Access, loader: Loader) {
    this.#access = access;
    this.#loader = loader;
    loader.onChunk = TableAppender.#weakFlush(new WeakRef(this));
    flushAfter(this, access.scheduler, loader);
  }

  static #weakFlush(reference: WeakRef<TableAppender<never>>): () => void {
    return () => {
      const appender = reference.deref();
      if (appender) appender.#flushIfDue();
    };
  }

  append(row: Row): void {
    this.#checkUsable();
    this.#loader.writer.add(row);
  }

  appendAll(rows: Iterable<Row>): void {
    this.#checkUsable();
    const iterator = this.#loader.openRows(rows, "Use insert().");
    for (let step, first = true; !(step = iterator.next() as IteratorResult<Row>).done; first = false) {
      try {
        const batchRows = first && this.#loader.openBatches(step.value, iterator);
        if (batchRows) return this.#appendRest(batchRows as Iterator<Row>);
        this.append(step.value);
      } catch (error) {
        try {
          iterator.close();
        } catch {
          // As in `for … of`, the first error is the one reported.
        }
        throw error;
      }
    }
  }

  #appendRest(rows: Iterator<Row>): void {
    for (let step; !(step = rows.next()).done;) this.append(step.value);
  }

  appendColumns(columns: Readonly<Record<string, NumberArray | readonly unknown[]>>): void {
    this.#checkUsable();
    this.#loader.writer.addColumns(columns);
  }

  flush(): void {
    this.#checkUsable();
    this.#flush(false);
    // A function that the flush called may have appended more.
    if (this.#loader.rowCount === 0) pendingRowsOf(this.#access.scheduler.session).delete(this.#loader);
  }

  clear(): void {
    this.#checkUsable();
    this.#drop();
  }

  close(): void {
    const { scheduler, bound } = this.#access;
    // A connection that closes flushes its appenders itself.
    if (this.#closed || !scheduler.lifecycle.isOpen && !scheduler.joined(bound)) return;
    this.#loader.writer.checkIdle();
    // Closed before the flush, so that a JavaScript function which the flush calls cannot append more rows.
    this.#closed = true;
    try {
      this.#flush(false);
    } catch (error) {
      if (isBusy(error)) this.#closed = false;
      else this.#drop();
      throw error;
    }
    this.#drop();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #checkUsable(): void {
    const { scheduler, bound } = this.#access;
    if (this.#closed) throw closed("appender");
    scheduler.checkOpen(bound);
    if (scheduler.inTransaction && !scheduler.joined(bound)) {
      throw busy("Another caller's transaction is running on this connection. Wait for it, or use db.connect().");
    }
    this.#loader.writer.checkIdle();
    if (this.#loader.buffer.count === 0) track(scheduler, this.#loader);
  }

  #drop(): void {
    this.#loader.clear();
    pendingRowsOf(this.#access.scheduler.session).delete(this.#loader);
  }

  #flush(chunksOnly: boolean): void {
    // Rows that an async call is writing count too: if that write fails, they return to the buffer.
    if (this.#loader.rowCount === 0) return;
    this.#access.scheduler.callSync(
      APPEND,
      this.#access.bound,
      (execution) => this.#loader.flush(execution, chunksOnly),
    );
  }

  #flushIfDue(): void {
    const loader = this.#loader;
    // Otherwise each further append would repeat the whole failing flush.
    if (loader.failure) throw loader.failure.error;
    try {
      if (loader.hasFullBatch) this.#flush(true);
    } catch (error) {
      // The rows wait until the connection is free.
      if (isBusy(error)) return;
      loader.failure = { error };
      throw error;
    }
  }
}

/** Makes an appender, checking its options against the table. */
export function openAppender<Row>(access: Access, table: unknown, options: unknown): Appender<Row> {
  const plan = planLoad(table, options);
  const loader = access.scheduler.callSync(APPEND, access.bound, (execution) => Loader.open(execution, plan));
  return new TableAppender(access, loader);
}
