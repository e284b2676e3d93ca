import { type AttachStack, callerOf } from "../async/stacks.ts";
import { type Access, callSync, type Report } from "../scheduler/access.ts";
import type { Work } from "../session/execution.ts";
import { Cursor } from "./cursor.ts";
import { type Invocation, type Request, requestOf } from "./request.ts";
import {
  type Changes,
  type Collect,
  collectChanges,
  collectColumns,
  collectFirst,
  collectRows,
  type ColumnValues,
  type Rows,
  rowsIn,
} from "./results.ts";
import { runScript } from "./run-script.ts";
import {
  asChunks,
  asRows,
  AsyncItems,
  type AsyncStream,
  type DataChunk,
  Items,
  SyncItems,
  type SyncStream,
  type Unpacking,
} from "./streams.ts";

/** The ways to run SQL, shared by connections and statements. `Args` is what each of them takes. */
export interface Verbs<Args extends unknown[]> {
  /** All rows, with non-enumerable `columns` and `changes`. */
  query<Row = Record<string, unknown>>(...args: Args): Promise<Rows<Row>>;
  /** The synchronous version of `query`. */
  querySync<Row = Record<string, unknown>>(...args: Args): Rows<Row>;
  /** The first row, or `undefined`. The rest need not be computed. */
  first<Row = Record<string, unknown>>(...args: Args): Promise<Row | undefined>;
  /** The synchronous version of `first`. */
  firstSync<Row = Record<string, unknown>>(...args: Args): Row | undefined;
  /** Runs for the effect, and gives the number of rows changed. */
  run(...args: Args): Promise<Changes>;
  /** The synchronous version of `run`. */
  runSync(...args: Args): Changes;
  /** All values by column: a typed array for a number column with no NULL, else an array. */
  columns<Values extends object = ColumnValues>(...args: Args): Promise<Values>;
  /** The synchronous version of `columns`. */
  columnsSync<Values extends object = ColumnValues>(...args: Args): Values;
  /** Rows in bounded memory. They are the rows as of its first `next()`, whatever other calls do meanwhile. */
  stream<Row = Record<string, unknown>>(...args: Args): AsyncStream<Row>;
  /** The synchronous version of `stream`. */
  streamSync<Row = Record<string, unknown>>(...args: Args): SyncStream<Row>;
  /** Chunks of up to 2,048 rows, by column, each valid until the next. */
  chunks(...args: Args): AsyncStream<DataChunk>;
  /** The synchronous version of `chunks`. */
  chunksSync(...args: Args): SyncStream<DataChunk>;
}

function collecting({ script, args, options }: Request, collect: Collect<unknown>): Work<unknown> {
  return (execution) => {
    // A statement that streams can be stopped after its first row, or at the most that it may have.
    const streaming = collect === collectFirst || execution.origin.maxRows! < Infinity ? {} : undefined;
    return runScript(execution, script, args, (statement) => collect(statement, options), streaming);
  };
}

/** The {@linkcode Verbs}, for whatever can turn its arguments into a script and parameters. */
export class Runner<Args extends unknown[]> implements Verbs<Args> {
  readonly #access: Access;
  readonly #invoke: (args: Args) => Invocation;

  constructor(access: Access, invoke: (args: Args) => Invocation) {
    this.#access = access;
    this.#invoke = invoke;
  }

  query<Row = Record<string, unknown>>(...args: Args): Promise<Rows<Row>> {
    return this.#collect(callerOf(this.query), "query", args, collectRows);
  }

  querySync<Row = Record<string, unknown>>(...args: Args): Rows<Row> {
    try {
      return this.#collectSync("querySync", args, collectRows);
    } catch (error) {
      throw callerOf(this.querySync)(error);
    }
  }

  first<Row = Record<string, unknown>>(...args: Args): Promise<Row | undefined> {
    return this.#collect(callerOf(this.first), "first", args, collectFirst);
  }

  firstSync<Row = Record<string, unknown>>(...args: Args): Row | undefined {
    try {
      return this.#collectSync("firstSync", args, collectFirst);
    } catch (error) {
      throw callerOf(this.firstSync)(error);
    }
  }

  run(...args: Args): Promise<Changes> {
    return this.#collect(callerOf(this.run), "run", args, collectChanges);
  }

  runSync(...args: Args): Changes {
    try {
      return this.#collectSync("runSync", args, collectChanges);
    } catch (error) {
      throw callerOf(this.runSync)(error);
    }
  }

  columns<Values extends object = ColumnValues>(...args: Args): Promise<Values> {
    return this.#collect(callerOf(this.columns), "columns", args, collectColumns);
  }

  columnsSync<Values extends object = ColumnValues>(...args: Args): Values {
    try {
      return this.#collectSync("columnsSync", args, collectColumns);
    } catch (error) {
      throw callerOf(this.columnsSync)(error);
    }
  }

  stream<Row = Record<string, unknown>>(...args: Args): AsyncStream<Row> {
    const attachStack = callerOf(this.stream);
    return new AsyncItems(this.#items(attachStack, "stream", args, asRows), attachStack);
  }

  streamSync<Row = Record<string, unknown>>(...args: Args): SyncStream<Row> {
    const attachStack = callerOf(this.streamSync);
    return new SyncItems(this.#items(attachStack, "streamSync", args, asRows), attachStack);
  }

  chunks(...args: Args): AsyncStream<DataChunk> {
    const attachStack = callerOf(this.chunks);
    return new AsyncItems(this.#items(attachStack, "chunks", args, asChunks), attachStack);
  }

  chunksSync(...args: Args): SyncStream<DataChunk> {
    const attachStack = callerOf(this.chunksSync);
    return new SyncItems(this.#items(attachStack, "chunksSync", args, asChunks), attachStack);
  }

  async #collect<T>(attachStack: AttachStack, method: string, args: Args, collect: Collect<unknown>): Promise<T> {
    const { scheduler, bound, observe } = this.#access;
    let report: Report | undefined;
    try {
      const request = requestOf(this.#access, method, this.#invoke(args));
      report = observe?.(request.script.text);
      const value = await scheduler.call(request, bound, collecting(request, collect));
      report?.end(undefined, rowsIn(value, collect));
      return value as T;
    } catch (error) {
      attachStack(error);
      report?.end(error);
      throw error;
    }
  }

  #collectSync<T>(method: string, args: Args, collect: Collect<unknown>): T {
    const request = requestOf(this.#access, method, this.#invoke(args));
    return callSync(this.#access, request, collecting(request, collect), (value) => rowsIn(value, collect)) as T;
  }

  #items(attachStack: AttachStack, method: string, args: Args, unpacking: Unpacking): Items {
    try {
      const request = requestOf(this.#access, method, this.#invoke(args));
      const cursor = new Cursor(this.#access, request, method.endsWith("Sync") ? "sync" : "async");
      return new Items(cursor, unpacking, request.options);
    } catch (error) {
      throw attachStack(error);
    }
  }
}
