// The iterators behind `stream`, `chunks` and their sync twins.
import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { needStack, type Steps } from "../../ffi/steps.ts";
import { Slice } from "../codecs/slice.ts";
import { closed } from "../errors.ts";
import type { Restack } from "../session/caller.ts";
import { ChunkReader, type Lifetime, type VectorReader } from "../vectors/reader.ts";
import { columnDecoders, RowDecoder } from "../vectors/rows.ts";
import { Cursor, type StreamRequest, type Unpacker } from "./cursor.ts";
import type { Settled } from "./options.ts";
import { drainChunk } from "./results.ts";

/** Up to 2,048 rows, by column. Valid until the next is asked for. */
export interface DataChunk {
  /** The number of rows. */
  readonly rowCount: number;
  /** One reader for each column. */
  readonly vectors: VectorReader[];
}

/** Items pulled as they are needed. It can be read once; leaving the loop, or `await using`, frees the connection. */
export interface AsyncStream<Item> extends AsyncIterableIterator<Item, undefined, undefined>, AsyncDisposable {
  /** Ends the stream early, also while a `next()` is waiting. */
  return(): Promise<IteratorResult<Item, undefined>>;
}

/** The blocking twin of {@linkcode AsyncStream}. */
export interface SyncStream<Item> extends IteratorObject<Item, undefined, undefined> {
  /** Ends the stream early. */
  return(): IteratorResult<Item, undefined>;
}

/** How a stream's chunks become its items. */
export type Unpacking = (columns: ColumnSpec[], options: Settled) => Unpacker<unknown[]>;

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
const abandoned = new FinalizationRegistry<Cursor<unknown>>((cursor) => cursor.cancel(closed("stream")));

class Items {
  readonly cursor: Cursor<unknown[]>;
  batch: unknown[] = [];
  at = 0;
  finished = false;

  constructor(owner: object, request: StreamRequest, unpacking: Unpacking) {
    this.cursor = new Cursor(request, (columns) => unpacking(columns, request.options));
    abandoned.register(owner, this.cursor, this);
  }

  get ready(): boolean {
    return this.at < this.batch.length && !this.cursor.cancelled;
  }

  load(batch: unknown[] | undefined): void {
    if (!batch || this.finished) return this.finish();
    this.batch = batch;
    this.at = 0;
  }

  finish(): void {
    this.finished = true;
    this.batch = [];
    abandoned.unregister(this);
  }
}

/** A {@linkcode SyncStream} over a statement. */
export class SyncItems<Item> extends Iterator<Item, undefined, undefined> implements SyncStream<Item> {
  readonly #items: Items;
  readonly #restack: Restack;
  #pulling = false;

  constructor(request: StreamRequest, unpacking: Unpacking, restack: Restack) {
    super();
    this.#items = new Items(this, request, unpacking);
    this.#restack = restack;
  }

  override next(): IteratorResult<Item, undefined> {
    const items = this.#items;
    while (!items.ready) {
      if (items.finished) return DONE;
      this.#alone(() => items.load(items.cursor.nextSync()));
    }
    return { done: false, value: items.batch[items.at++] as Item };
  }

  override return(): IteratorResult<Item, undefined> {
    this.#alone(() => this.#items.cursor.closeSync());
    this.#items.finish();
    return DONE;
  }

  #alone(action: () => void): void {
    if (this.#pulling) throw new TypeError("A stream cannot be read or ended by a function that it is calling");
    needStack();
    this.#pulling = true;
    try {
      action();
    } catch (error) {
      this.#items.finish();
      throw this.#restack(error);
    } finally {
      this.#pulling = false;
    }
  }
}

/** An {@linkcode AsyncStream} over a statement. Not a generator: those cost several promises a row. */
export class AsyncItems<Item> implements AsyncStream<Item> {
  readonly #items: Items;
  readonly #restack: Restack;
  // The latest `next()` that had to wait. Later ones line up behind it.
  #waiting: Promise<unknown> | undefined;

  constructor(request: StreamRequest, unpacking: Unpacking, restack: Restack) {
    this.#items = new Items(this, request, unpacking);
    this.#restack = restack;
  }

  next(): Promise<IteratorResult<Item, undefined>> {
    const items = this.#items;
    if (!this.#waiting && items.ready) return Promise.resolve({ done: false, value: items.batch[items.at++] as Item });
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
      while (!items.ready && !items.finished) items.load(await items.cursor.next());
    } catch (error) {
      // After `return()`, the error is only its own cancel coming back.
      if (!items.finished) {
        items.finish();
        throw this.#restack(error);
      }
    }
    return items.finished ? DONE : { done: false, value: items.batch[items.at++] as Item };
  }

  async return(): Promise<IteratorResult<Item, undefined>> {
    const { cursor } = this.#items;
    this.#items.finish();
    if (this.#waiting) {
      cursor.cancel(closed("stream"));
      await this.#waiting;
    }
    await cursor.close();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }
}
