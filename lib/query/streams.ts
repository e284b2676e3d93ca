// The iterators behind `stream`, `chunks` and their synchronous versions.
import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { needStack, runAsync, runSync, type Steps } from "../../ffi/steps.ts";
import type { AttachStack } from "../async/stacks.ts";
import { Slice } from "../codecs/slice.ts";
import { closed } from "../errors.ts";
import type { Report } from "../scheduler/access.ts";
import { type IdleWatch, watchIdle } from "../scheduler/idle.ts";
import { ChunkReader, type Lifetime, type VectorReader } from "../vectors/reader.ts";
import { columnDecoders, RowDecoder } from "../vectors/rows.ts";
import type { Cursor } from "./cursor.ts";
import type { CheckedOptions } from "./options.ts";
import { drainChunk } from "./results.ts";

/** Up to 2,048 rows, by column. Valid until the next is asked for. */
export interface DataChunk {
  /** The number of rows. */
  readonly rowCount: number;
  /** One reader for each column. */
  readonly vectors: VectorReader[];
}

/** Items pulled as they are needed. It can be read once; leaving the loop, or `await using`, stops the query. */
export interface AsyncStream<Item> extends AsyncIterableIterator<Item, undefined, undefined>, AsyncDisposable {
  /** Ends the stream early, also while a `next()` is waiting. */
  return(): Promise<IteratorResult<Item, undefined>>;
}

/** The synchronous version of {@linkcode AsyncStream}. */
export interface SyncStream<Item> extends IteratorObject<Item, undefined, undefined> {
  /** Ends the stream early. */
  return(): IteratorResult<Item, undefined>;
}

/** Turns a stream's chunks into its items. */
export interface Unpacker {
  /** Takes over a chunk. */
  unpack(chunk: Chunk): Steps<unknown[]>;
  /** Lets go of what the last `unpack` still holds. */
  release(): void;
}

/** Makes the unpacker for a result. */
export type Unpacking = (columns: ColumnSpec[], options: CheckedOptions) => Unpacker;

/** Each row is an item. */
export const asRows: Unpacking = (columns, { valueMode, asArrays }) => {
  const decoder = new RowDecoder(columns, valueMode, asArrays);
  return {
    *unpack(chunk): Steps<unknown[]> {
      const rows = new Array<unknown>(chunk.rowCount);
      yield* drainChunk(chunk, decoder, rows, 0);
      return rows;
    },
    release(): void {},
  };
};

/** Each chunk is an item. */
export const asChunks: Unpacking = (columns, { valueMode }) => {
  const decoders = columnDecoders(columns, valueMode);
  let held: { chunk: Chunk; lifetime: Lifetime } | undefined;
  return {
    // deno-lint-ignore require-yield
    *unpack(chunk): Steps<DataChunk[]> {
      const { lifetime } = held = { chunk, lifetime: { open: true } };
      const { rowCount } = chunk;
      const vectors = decoders.map((column, at) =>
        new ChunkReader(column, new Slice(chunk.vector(at), 0, rowCount), lifetime)
      );
      return [{ rowCount, vectors }];
    },
    release(): void {
      if (!held) return;
      held.lifetime.open = false;
      held.chunk.destroy();
      held = undefined;
    },
  };
};

const DONE: IteratorResult<never, undefined> = Object.freeze({ done: true, value: undefined });
const abandoned = new FinalizationRegistry<Cursor>((cursor) => cursor.cancellation.cancel(closed("stream")));

/** The items of a cursor, a chunk's worth at a time. */
export class Items {
  #unpacker: Unpacker | undefined;
  #batch: unknown[] = [];
  #at = 0;
  #finished = false;
  #started = false;
  #report: Report | undefined;
  #rowsPerItem = 0;
  #idle: IdleWatch | undefined;

  constructor(
    readonly cursor: Cursor,
    private readonly unpacking: Unpacking,
    private readonly options: CheckedOptions,
  ) {
    abandoned.register(this, cursor, this);
  }

  get finished(): boolean {
    return this.#finished;
  }

  /** Whether `take` has an item. After a cancel, the reader must hear of that before it gets any more. */
  get ready(): boolean {
    return this.#at < this.#batch.length && !this.cursor.cancellation.cancelled;
  }

  take(): IteratorResult<never, undefined> {
    if (this.#report) this.#report.rows += this.#rowsPerItem;
    this.#idle?.touch();
    return { done: false, value: this.#batch[this.#at++] as never };
  }

  loadSync(): void {
    if (!this.#started) this.#start();
    this.#unpacker?.release();
    runSync(this.#unpack(this.cursor.nextSync()));
  }

  async load(): Promise<void> {
    if (!this.#started) this.#start();
    this.#unpacker?.release();
    const loading = this.cursor.next().then((chunk) => runAsync(this.#unpack(chunk)));
    await (this.#idle?.during(loading) ?? loading);
  }

  #start(): void {
    this.#started = true;
    [this.#report, this.#idle] = watch(this.cursor);
  }

  /** Ends the stream, with its error if it failed. */
  finish(error?: unknown): void {
    this.#idle?.stop();
    this.#report?.end(error);
    this.#finished = true;
    this.#batch = [];
    this.#unpacker?.release();
    abandoned.unregister(this);
  }

  *#unpack(chunk: Chunk | undefined): Steps<void> {
    try {
      // Even with no rows, so that a type which cannot be read is always an error.
      this.#unpacker ??= unpackerFor(this.cursor, this.unpacking, this.options);
    } catch (error) {
      chunk?.destroy();
      throw error;
    }
    const rows = this.#report && chunk?.rowCount || 0;
    this.#batch = chunk ? yield* this.#unpacker.unpack(chunk) : [];
    this.#rowsPerItem = rows / this.#batch.length;
    this.#at = 0;
    if (!chunk || this.#finished) this.finish();
  }
}

// This and the next are apart from `Items`, which the cursor must not keep from being collected.
function watch(cursor: Cursor): [Report | undefined, IdleWatch | undefined] {
  const { cancellation, idleTimeout } = cursor, report = cursor.report();
  const idle = watchIdle(idleTimeout, (error) => cancellation.cancel(error));
  if (report || idle) {
    cancellation.onCancel(() => {
      idle?.stop();
      // The reader may never come back. The user's hook must not run in the middle of whatever cancelled the stream.
      Promise.resolve().then(() => report?.end(cancellation.cancelled!.reason));
    });
  }
  return [report, idle];
}

function unpackerFor(cursor: Cursor, unpacking: Unpacking, options: CheckedOptions): Unpacker {
  const unpacker = unpacking(cursor.columns, options);
  cursor.cancellation.onCancel(() => unpacker.release());
  return unpacker;
}

// Node 20 has no `Iterator`, and must still be able to import this module.
const BaseIterator = globalThis.Iterator ?? Object;

/** A {@linkcode SyncStream} over a statement. */
export class SyncItems<Item> extends BaseIterator<Item, undefined, undefined> implements SyncStream<Item> {
  readonly #items: Items;
  readonly #attachStack: AttachStack;

  constructor(items: Items, attachStack: AttachStack) {
    super();
    this.#items = items;
    this.#attachStack = attachStack;
  }

  override next(): IteratorResult<Item, undefined> {
    const items = this.#items;
    while (!items.ready) {
      if (items.finished) return DONE;
      this.#exclusively(() => items.loadSync());
    }
    return items.take();
  }

  override return(): IteratorResult<Item, undefined> {
    this.#exclusively(() => this.#items.cursor.closeSync());
    this.#items.finish();
    return DONE;
  }

  #exclusively(action: () => void): void {
    if (this.#items.cursor.isBlocking) {
      throw new TypeError("A stream cannot be read or ended by a function that it is calling");
    }
    needStack();
    try {
      action();
    } catch (error) {
      this.#items.finish(this.#attachStack(error));
      this.#items.cursor.cancellation.cancel(error);
      throw error;
    }
  }
}

/** An {@linkcode AsyncStream} over a statement. Not a generator: those cost several promises a row. */
export class AsyncItems<Item> implements AsyncStream<Item> {
  readonly #items: Items;
  readonly #attachStack: AttachStack;
  // The latest `next()` that had to wait. Later ones line up behind it.
  #waiting: Promise<unknown> | undefined;

  constructor(items: Items, attachStack: AttachStack) {
    this.#items = items;
    this.#attachStack = attachStack;
  }

  next(): Promise<IteratorResult<Item, undefined>> {
    const items = this.#items;
    if (!this.#waiting && items.ready) return Promise.resolve(items.take());
    const result = this.#waiting ? this.#waiting.then(() => this.#pull()) : this.#pull();
    const settled = (): void => {
      if (this.#waiting === waiting) this.#waiting = undefined;
    };
    const waiting: Promise<void> = this.#waiting = result.then(settled, settled);
    return result;
  }

  async #pull(): Promise<IteratorResult<Item, undefined>> {
    const items = this.#items;
    try {
      while (!items.ready && !items.finished) await items.load();
    } catch (error) {
      // After `return()`, the error is only its own cancel coming back.
      if (!items.finished) {
        items.finish(this.#attachStack(error));
        await items.cursor.close().catch(() => {});
        throw error;
      }
    }
    return items.finished ? DONE : items.take();
  }

  async return(): Promise<IteratorResult<Item, undefined>> {
    const { cursor } = this.#items;
    this.#items.finish();
    if (this.#waiting) {
      cursor.cancellation.cancel(closed("stream"));
      await this.#waiting;
    }
    await cursor.close();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    this.#items.cursor.piping?.noteTaken();
    return this;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }
}
