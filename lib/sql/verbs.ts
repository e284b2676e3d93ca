import { callerOf } from "../session/caller.ts";
import type { Access, Invocation } from "./access.ts";
import { type Changes, collectChanges, collectColumns, collectFirst, collectRows } from "./results.ts";
import type { ColumnValues, Rows } from "./results.ts";
import { asChunks, asRows, type AsyncStream, type DataChunk, type SyncStream } from "./streams.ts";

/** The ways to run SQL, shared by connections and statements. `Args` is what each of them takes. */
export interface Verbs<Args extends unknown[]> {
  /** All rows, with a non-enumerable `columns`. */
  query<Row = Record<string, unknown>>(...args: Args): Promise<Rows<Row>>;
  /** The blocking twin of `query`. */
  querySync<Row = Record<string, unknown>>(...args: Args): Rows<Row>;
  /** The first row, or `undefined`. The rest need not be computed. */
  first<Row = Record<string, unknown>>(...args: Args): Promise<Row | undefined>;
  /** The blocking twin of `first`. */
  firstSync<Row = Record<string, unknown>>(...args: Args): Row | undefined;
  /** Runs for the effect, and gives the number of rows changed. */
  run(...args: Args): Promise<Changes>;
  /** The blocking twin of `run`. */
  runSync(...args: Args): Changes;
  /** All values by column: a typed array for a number column with no NULL, else an array. */
  columns<Values extends object = ColumnValues>(...args: Args): Promise<Values>;
  /** The blocking twin of `columns`. */
  columnsSync<Values extends object = ColumnValues>(...args: Args): Values;
  /** Rows in bounded memory. The connection runs nothing else until the loop is left. */
  stream<Row = Record<string, unknown>>(...args: Args): AsyncStream<Row>;
  /** The blocking twin of `stream`. */
  streamSync<Row = Record<string, unknown>>(...args: Args): SyncStream<Row>;
  /** Chunks of up to 2,048 rows, by column, each valid until the next. */
  chunks(...args: Args): AsyncStream<DataChunk>;
  /** The blocking twin of `chunks`. */
  chunksSync(...args: Args): SyncStream<DataChunk>;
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
    return this.#access.collect(callerOf(this.query), () => this.#invoke(args), collectRows);
  }

  querySync<Row = Record<string, unknown>>(...args: Args): Rows<Row> {
    try {
      return this.#access.collectSync(this.#invoke(args), collectRows);
    } catch (error) {
      throw callerOf(this.querySync)(error);
    }
  }

  first<Row = Record<string, unknown>>(...args: Args): Promise<Row | undefined> {
    return this.#access.collect(callerOf(this.first), () => this.#invoke(args), collectFirst, true);
  }

  firstSync<Row = Record<string, unknown>>(...args: Args): Row | undefined {
    try {
      return this.#access.collectSync(this.#invoke(args), collectFirst, true);
    } catch (error) {
      throw callerOf(this.firstSync)(error);
    }
  }

  run(...args: Args): Promise<Changes> {
    return this.#access.collect(callerOf(this.run), () => this.#invoke(args), collectChanges);
  }

  runSync(...args: Args): Changes {
    try {
      return this.#access.collectSync(this.#invoke(args), collectChanges);
    } catch (error) {
      throw callerOf(this.runSync)(error);
    }
  }

  columns<Values extends object = ColumnValues>(...args: Args): Promise<Values> {
    return this.#access.collect(callerOf(this.columns), () => this.#invoke(args), collectColumns);
  }

  columnsSync<Values extends object = ColumnValues>(...args: Args): Values {
    try {
      return this.#access.collectSync(this.#invoke(args), collectColumns);
    } catch (error) {
      throw callerOf(this.columnsSync)(error);
    }
  }

  stream<Row = Record<string, unknown>>(...args: Args): AsyncStream<Row> {
    return this.#access.iterate(callerOf(this.stream), () => this.#invoke(args), asRows);
  }

  streamSync<Row = Record<string, unknown>>(...args: Args): SyncStream<Row> {
    return this.#access.iterateSync(callerOf(this.streamSync), () => this.#invoke(args), asRows);
  }

  chunks(...args: Args): AsyncStream<DataChunk> {
    return this.#access.iterate(callerOf(this.chunks), () => this.#invoke(args), asChunks);
  }

  chunksSync(...args: Args): SyncStream<DataChunk> {
    return this.#access.iterateSync(callerOf(this.chunksSync), () => this.#invoke(args), asChunks);
  }
}
