import type { NumberArray } from "../codecs/codec.ts";
import { busy, closed } from "../errors.ts";
import { openSource } from "../functions/source.ts";
import { pendingRowsOf } from "../session/pending-rows.ts";
import type { Access } from "../sql/access.ts";
import { APPEND, flushAfter, isBusy, track } from "./leftovers.ts";
import { Loader } from "./loader.ts";
import { planLoad } from "./options.ts";

/** What an appender takes when it is not told a type: an object by column name, or an array in column order. */
export type AnyRow = object | readonly unknown[];

/** Loads rows into a table, in bulk. It is synchronous; a server uses `insert`. */
export interface Appender<Row = AnyRow> extends Disposable {
  /** Takes a row. One that is refused leaves nothing behind, and the appender goes on. */
  append(row: Row): void;
  /** Takes rows one by one. If one is refused, those before it stay. */
  appendAll(rows: Iterable<Row>): void;
  /** Takes equally long arrays by column name, such as `columns()` gives: all of their rows, or none. */
  appendColumns(columns: Readonly<Record<string, NumberArray | readonly unknown[]>>): void;
  /** Writes the buffered rows. If that fails, it writes none, and keeps them until `clear()`. */
  flush(): void;
  /** Drops the buffered rows. */
  clear(): void;
  /** Flushes and closes. A flush that fails is thrown and its rows dropped; only `"Busy"` leaves it open. */
  close(): void;
}

// The session holds a loader while it may have rows, so nothing in a loader may hold its appender or the connection.
class TableAppender<Row> implements Appender<Row> {
  readonly #access: Access;
  readonly #loader: Loader;
  #closed = false;

  constructor(access: Access, loader: Loader) {
    this.#access = access;
    this.#loader = loader;
    loader.onChunk = TableAppender.#flusher(new WeakRef(this));
    flushAfter(this, access.scheduler, loader);
  }

  static #flusher(reference: WeakRef<TableAppender<never>>): () => void {
    return () => {
      const appender = reference.deref();
      if (appender) appender.#flushIfDue();
    };
  }

  append(row: Row): void {
    this.#admit();
    this.#loader.writer.add(row);
  }

  appendAll(rows: Iterable<Row>): void {
    this.#admit();
    const iterator = openSource(rows, "rows", "Use insert().");
    for (let step; !(step = iterator.next() as IteratorResult<Row>).done;) {
      try {
        this.append(step.value);
      } catch (error) {
        try {
          iterator.close();
        } catch {
          // As in a for…of, the first error is the one to hear of.
        }
        throw error;
      }
    }
  }

  appendColumns(columns: Readonly<Record<string, NumberArray | readonly unknown[]>>): void {
    this.#admit();
    this.#loader.writer.addColumns(columns);
  }

  flush(): void {
    this.#admit();
    this.#flush(false);
    // A function that the flush called may have appended more.
    if (this.#loader.rowCount === 0) pendingRowsOf(this.#access.scheduler.session).delete(this.#loader);
  }

  clear(): void {
    this.#admit();
    this.#drop();
  }

  close(): void {
    const { scheduler, bound } = this.#access;
    // A connection that closes flushes its appenders itself.
    if (this.#closed || !scheduler.lifecycle.isOpen && !scheduler.joined(bound)) return;
    this.#loader.writer.checkIdle();
    // Closed from here on, so that a function which the flush calls cannot leave rows behind.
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

  #admit(): void {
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
    // Rows that an async call is writing count too: they are not in the table yet, and may come back.
    if (this.#loader.rowCount === 0) return;
    this.#access.scheduler.callSync(
      APPEND,
      this.#access.bound,
      (execution) => this.#loader.flush(execution, chunksOnly),
    );
  }

  #flushIfDue(): void {
    const loader = this.#loader;
    // The same rows would fail again, slowly, for each row that a caller goes on to offer.
    if (loader.failure) throw loader.failure.error;
    try {
      if (loader.batchFraction >= 1) this.#flush(true);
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
