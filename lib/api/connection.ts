import { type AttachStack, callerOf } from "../async/stacks.ts";
import { exportBytes, exportResponse } from "../export/export.ts";
import type { ExportArgs, ExportFormat } from "../export/formats.ts";
import { Aggregates } from "../functions/aggregates/aggregates.ts";
import {
  type AggregateDefinition,
  type AggregateFunction,
  checkAggregate,
} from "../functions/aggregates/definition.ts";
import { checkFunction } from "../functions/definition.ts";
import { checkRegistering, Registry } from "../functions/registry.ts";
import {
  checkScalar,
  type ScalarDefinition,
  type ScalarFunction,
  type ScalarVectorDefinition,
  type ScalarVectorFunction,
} from "../functions/scalar-definition.ts";
import {
  type BatchesDefinition,
  type BatchOf,
  checkTable,
  type ItemOf,
  type RowsDefinition,
  type TableColumns,
  type WriteDefinition,
} from "../functions/table-definition.ts";
import type { Instance } from "../instance/instance.ts";
import { type AnyRow, type Appender, openAppender } from "../load/appender.ts";
import { inserting } from "../load/insert.ts";
import type { AppenderOptions, InsertOptions } from "../load/options.ts";
import type { Params } from "../parameters/arguments.ts";
import type { Fragment, TypedFragment } from "../parameters/fragment.ts";
import { Runner, type Verbs } from "../query/methods.ts";
import type { QueryOptions } from "../query/options.ts";
import { invocationOf } from "../query/request.ts";
import type { Changes, Rows } from "../query/results.ts";
import { preparing, type Statement } from "../query/statement.ts";
import type { AsyncStream, SyncStream } from "../query/streams.ts";
import { type Access, callAsync, callSync } from "../scheduler/access.ts";
import type { Call, Controls } from "../scheduler/call.ts";
import { type Body, transact, transactSync } from "../scheduler/transact.ts";
import type { Work } from "../session/execution.ts";
import { displayRowsInNotebooks } from "../show/notebook.ts";
import { show, type ShowArgs, showSync } from "../show/show.ts";
import { TableCatalog } from "../tables/catalog.ts";
import type { TableData, TableOptions } from "../tables/data.ts";
import { register, type RegisteredTable } from "../tables/register.ts";
import { registerScanFunction } from "../tables/scan-function.ts";
import type { SomeType } from "../types/data-type.ts";
import { warnOfIgnored } from "./ignored-options.ts";

/** What a connection's methods take: SQL text with its parameters, or a fragment from the `sql` tag. */
export type SqlArgs =
  | [text: string, params?: Params, options?: QueryOptions]
  | [fragment: Fragment, options?: QueryOptions];

/** What a method is given when it is used as a tag: `` db.first`FROM people WHERE id = ${id}` ``. */
export type TagArgs = [strings: TemplateStringsArray, ...values: unknown[]];

/** A table function's named parameters, when it has none. */
export type NoNames = Record<never, never>;

/** Starts async calls one at a time, in the order made. For work side by side, use `db.pool()` or `db.connect()`. */
export interface Connection extends Verbs<SqlArgs | TagArgs>, Disposable, AsyncDisposable {
  /** `query`, with the row type of `` sql<Row>`…` ``. */
  query<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): Promise<Rows<Row>>;
  /** All rows, with non-enumerable `columns` and `changes`. */
  query<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): Promise<Rows<Row>>;
  /** `querySync`, with the row type of `` sql<Row>`…` ``. */
  querySync<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): Rows<Row>;
  /** The synchronous version of `query`. */
  querySync<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): Rows<Row>;
  /** `first`, with the row type of `` sql<Row>`…` ``. */
  first<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): Promise<Row | undefined>;
  /** The first row, or `undefined`. The rest need not be computed. */
  first<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): Promise<Row | undefined>;
  /** `firstSync`, with the row type of `` sql<Row>`…` ``. */
  firstSync<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): Row | undefined;
  /** The synchronous version of `first`. */
  firstSync<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): Row | undefined;
  /** `stream`, with the row type of `` sql<Row>`…` ``. */
  stream<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): AsyncStream<Row>;
  /** Rows in bounded memory. They are the rows as of its first `next()`, whatever other calls do meanwhile. */
  stream<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): AsyncStream<Row>;
  /** `streamSync`, with the row type of `` sql<Row>`…` ``. */
  streamSync<Row>(fragment: TypedFragment<Row>, options?: QueryOptions): SyncStream<Row>;
  /** The synchronous version of `stream`. */
  streamSync<Row = Record<string, unknown>>(...args: SqlArgs | TagArgs): SyncStream<Row>;

  /** Prints the first rows of a result as a box that fits the terminal, without computing the rest. */
  show(...args: ShowArgs | TagArgs): Promise<void>;
  /** The synchronous version of `show`. */
  showSync(...args: ShowArgs | TagArgs): void;

  /** Checks SQL, for running with different parameters. */
  prepare(text: string): Promise<Statement>;
  /** The synchronous version of `prepare`. */
  prepareSync(text: string): Statement;

  /**
   * Commits when `fn` returns, and rolls back when it throws. Calls that `fn` makes join the transaction, through
   * either handle; other callers wait. A nested transaction is part of the outer one. `signal` rolls it back.
   */
  transaction<T>(fn: (connection: Connection) => T, options?: Pick<Controls, "signal">): Promise<Awaited<T>>;
  /** The synchronous version of `transaction`. `fn` must not be async. */
  transactionSync<T>(fn: (connection: Connection) => T): T;

  /**
   * A query's rows as a `Response` whose body streams in bounded memory, and outlives the connection and its
   * transaction. An error before the first bytes rejects, and a later one errors the body.
   */
  export(format: ExportFormat, ...args: ExportArgs): Promise<Response>;
  /** The synchronous version of `export`, which gives all the bytes. */
  exportSync(format: ExportFormat, ...args: ExportArgs): Uint8Array<ArrayBuffer>;

  /** Loads rows into a table in bounded memory: all of them, or none. */
  insert<Row = AnyRow>(
    table: string,
    rows: Iterable<Row> | AsyncIterable<Row>,
    options?: InsertOptions<NoInfer<Row>>,
  ): Promise<Changes>;
  /** The synchronous version of `insert`. */
  insertSync<Row = AnyRow>(table: string, rows: Iterable<Row>, options?: InsertOptions<NoInfer<Row>>): Changes;
  /** Opens an appender on a table. `table` is a name, never SQL. */
  appender<Row = AnyRow>(table: string, options?: AppenderOptions<NoInfer<Row>>): Appender<Row>;

  /**
   * Gives the database an SQL function that calls `fn` for each row. The same signature replaces a function. Given a
   * module's URL, it runs the module's default export on Workers.
   */
  scalar<
    Returns extends SomeType,
    const Params extends readonly SomeType[] = [],
    Varargs extends SomeType | undefined = undefined,
  >(
    name: string,
    definition: ScalarDefinition<Params, Varargs, Returns>,
    fn: NoInfer<ScalarFunction<Params, Varargs, Returns>> | URL,
  ): void;
  /** Gives the database an SQL function that calls `fn` for each chunk of rows. */
  scalarVector<
    Returns extends SomeType,
    const Params extends readonly SomeType[] = [],
    Varargs extends SomeType | undefined = undefined,
  >(
    name: string,
    definition: ScalarVectorDefinition<Params, Varargs, Returns>,
    fn: NoInfer<ScalarVectorFunction<Params, Varargs, Returns>>,
  ): void;
  /**
   * Gives the database an aggregate that calls `fn` for each group, with one array for each parameter. It comes with a
   * scalar function `list_<name>` of one list, for use with OVER, DISTINCT, FILTER and ORDER BY.
   */
  aggregate<Returns extends SomeType, const Params extends readonly SomeType[]>(
    name: string,
    definition: AggregateDefinition<Params, Returns>,
    fn: NoInfer<AggregateFunction<Params, Returns>> | URL,
  ): void;

  /** Gives the database a table function that writes each item's values itself, or that gives batches of columns. */
  table<
    Columns extends TableColumns,
    const Item,
    const Batch extends BatchOf<Columns>,
    const Params extends readonly SomeType[] = [],
    Named extends Record<string, SomeType> = NoNames,
  >(
    name: string,
    definition: WriteDefinition<Params, Named, Columns, Item> | BatchesDefinition<Params, Named, Columns, Batch>,
  ): void;
  /** Gives the database a table function over a source of items. The same name and parameters replace a function. */
  table<
    Columns extends TableColumns,
    const Item extends ItemOf<Columns>,
    const Params extends readonly SomeType[] = [],
    Named extends Record<string, SomeType> = NoNames,
  >(
    name: string,
    definition: RowsDefinition<Params, Named, Columns, Item>,
  ): void;
  /**
   * Gives JavaScript data a table name on every connection, until the result is closed or the name is registered
   * again. Each statement sees the data as it then is. Give a stream or generator as a function that makes it.
   */
  register<Columns, Row = never>(
    name: string,
    data: TableData<Columns, Row> | (() => TableData<Columns, Row> | Promise<TableData<Columns, Row>>),
    options?: TableOptions<NoInfer<Row>>,
  ): RegisteredTable;

  /**
   * Flushes appenders, closes statements and streams, and cancels async calls without waiting for them.
   * `await using` lets them finish instead. Safe to repeat. On a transaction's own handle it does nothing.
   */
  close(): void;
  /** Resolves once this is closed and has let go of the engine. For a database, the file's lock is then free. */
  readonly closed: Promise<void>;
}

displayRowsInNotebooks();

const changesOf = ({ changes }: Changes): number => changes;

/** A {@linkcode Connection} over an {@linkcode Access}. */
export class ConnectionHandle extends Runner<SqlArgs | TagArgs> implements Connection {
  readonly #access: Access;

  constructor(access: Access) {
    super(access, (args) => invocationOf(args, access.scheduler.rules.parse));
    this.#access = access;
  }

  show(...args: ShowArgs | TagArgs): Promise<void> {
    const attachStack = callerOf(this.show);
    return show(this.#access, args).catch((error) => Promise.reject(attachStack(error)));
  }

  showSync(...args: ShowArgs | TagArgs): void {
    try {
      showSync(this.#access, args);
    } catch (error) {
      throw callerOf(this.showSync)(error);
    }
  }

  prepare(text: string): Promise<Statement> {
    return this.#call(callerOf(this.prepare), () => preparing("prepare", this.#access, text));
  }

  prepareSync(text: string): Statement {
    try {
      return callSync(this.#access, ...preparing("prepareSync", this.#access, text));
    } catch (error) {
      throw callerOf(this.prepareSync)(error);
    }
  }

  async transaction<T>(fn: (connection: Connection) => T, options?: Pick<Controls, "signal">): Promise<Awaited<T>> {
    const attachStack = callerOf(this.transaction);
    try {
      const signal = options?.signal instanceof AbortSignal ? options.signal : undefined;
      warnOfIgnored("transaction", options, signal ? ["signal"] : []);
      return await transact(this.#access.scheduler, this.#access.bound, this.#body(fn), signal);
    } catch (error) {
      throw attachStack(error);
    }
  }

  transactionSync<T>(fn: (connection: Connection) => T, options?: unknown): T {
    try {
      warnOfIgnored("transactionSync", options);
      return transactSync(this.#access.scheduler, this.#access.bound, this.#body(fn));
    } catch (error) {
      throw callerOf(this.transactionSync)(error);
    }
  }

  // The handle joins the transaction even from a callback that has lost its async context.
  #body<T>(fn: (connection: Connection) => T): Body<T> {
    checkFunction(fn, "function of a transaction");
    return (bound) => fn(new ConnectionHandle({ ...this.#access, parent: this.#access, bound }));
  }

  export(format: ExportFormat, ...args: ExportArgs): Promise<Response> {
    return exportResponse(this.#access, callerOf(this.export), format, args);
  }

  exportSync(format: ExportFormat, ...args: ExportArgs): Uint8Array<ArrayBuffer> {
    try {
      return exportBytes(this.#access, format, args);
    } catch (error) {
      throw callerOf(this.exportSync)(error);
    }
  }

  insert(table: string, rows: unknown, options?: unknown): Promise<Changes> {
    return this.#call(callerOf(this.insert), () => inserting("insert", table, rows, options), changesOf);
  }

  insertSync(table: string, rows: unknown, options?: unknown): Changes {
    try {
      return callSync(this.#access, ...inserting("insertSync", table, rows, options), changesOf);
    } catch (error) {
      throw callerOf(this.insertSync)(error);
    }
  }

  appender<Row>(table: string, options?: unknown): Appender<Row> {
    try {
      return openAppender(this.#access, table, options);
    } catch (error) {
      throw callerOf(this.appender)(error);
    }
  }

  scalar(name: string, definition: unknown, fn: unknown): void {
    const spec = checkScalar(name, definition, fn, false);
    this.#registering("scalar").extension(Registry).addScalar(spec);
  }

  scalarVector(name: string, definition: unknown, fn: unknown): void {
    const spec = checkScalar(name, definition, fn, true);
    this.#registering("scalarVector").extension(Registry).addScalar(spec);
  }

  aggregate(name: string, definition: unknown, fn: unknown): void {
    const spec = checkAggregate(name, definition, fn);
    this.#registering("aggregate").extension(Aggregates).add(spec);
  }

  table(name: string, definition: unknown): void {
    const spec = checkTable(name, definition), instance = this.#registering("table");
    instance.extension(Registry).addTable(spec);
    TableCatalog.of(instance).resolveNames();
  }

  register(name: string, data: unknown, options?: unknown): RegisteredTable {
    return register(this.#access, this.#registering("register"), name, data, options);
  }

  #registering(method: string): Instance {
    const instance = checkRegistering(this.#access, method);
    // For `sql.table`. Later, a statement that is waiting for a function might hold the lock that this needs.
    registerScanFunction(instance);
    return instance;
  }

  close(): void {
    if (!this.#access.bound) this.#access.scheduler.lifecycle.closeNow();
  }

  get closed(): Promise<void> {
    return this.#access.scheduler.lifecycle.closed;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#access.bound ? Promise.resolve() : this.#access.scheduler.lifecycle.closeWhenDone();
  }

  // Whatever `plan` throws is the promise's rejection.
  async #call<T>(attachStack: AttachStack, plan: () => [Call, Work<T>], rowsOf?: (value: T) => number): Promise<T> {
    try {
      return await callAsync(this.#access, ...plan(), rowsOf);
    } catch (error) {
      throw attachStack(error);
    }
  }
}
