import { type AnyRow, type Appender, openAppender } from "./appender/appender.ts";
import { inserting } from "./appender/insert.ts";
import type { AppenderOptions, InsertOptions } from "./appender/options.ts";
import { checkFunction } from "./functions/definition.ts";
import { registryOf } from "./functions/registry.ts";
import { checkScalar, type ScalarDefinition, type ScalarFunction } from "./functions/scalar-definition.ts";
import type { ScalarVectorDefinition, ScalarVectorFunction } from "./functions/scalar-definition.ts";
import { type BatchesDefinition, checkTable, type RowsDefinition } from "./functions/table-definition.ts";
import type { BatchOf, ItemOf, TableColumns, WriteDefinition } from "./functions/table-definition.ts";
import { callerOf } from "./session/caller.ts";
import { closeNow, closeWhenDone, whenClosed } from "./session/closing.ts";
import type { Transaction } from "./session/session.ts";
import { transact, transactSync } from "./session/transaction.ts";
import { Access, invocationOf } from "./sql/access.ts";
import type { Fragment } from "./sql/fragment.ts";
import type { QueryOptions } from "./sql/options.ts";
import type { Params } from "./sql/parameters.ts";
import type { Changes } from "./sql/results.ts";
import { preparing, type Statement } from "./sql/statement.ts";
import { Runner, type Verbs } from "./sql/verbs.ts";
import type { SomeType } from "./types/data-type.ts";

/** What a connection's verbs take: SQL text with its parameters, or a fragment from the `sql` tag. */
export type SqlArgs =
  | [text: string, params?: Params, options?: QueryOptions]
  | [fragment: Fragment, options?: QueryOptions];

/** A table function's named parameters, when it has none. */
export type NoNames = Record<never, never>;

/** Runs one statement at a time, and async calls in the order made. For work side by side, use `db.connect()`. */
export interface Connection extends Verbs<SqlArgs>, Disposable, AsyncDisposable {
  /** Checks SQL, for running with different parameters. */
  prepare(text: string): Promise<Statement>;
  /** The blocking twin of `prepare`. */
  prepareSync(text: string): Statement;

  /**
   * Commits when `fn` returns, and rolls back when it throws. Calls that `fn` makes join the transaction, through
   * either handle; other callers wait their turn. A nested transaction is part of the outer one.
   */
  transaction<T>(fn: (connection: Connection) => T): Promise<Awaited<T>>;
  /** The blocking twin of `transaction`. `fn` must not be async. */
  transactionSync<T>(fn: (connection: Connection) => T): T;

  /** Loads rows into a table in bounded memory: all of them, or none. */
  insert<Row = AnyRow>(
    table: string,
    rows: Iterable<Row> | AsyncIterable<Row>,
    options?: InsertOptions<NoInfer<Row>>,
  ): Promise<Changes>;
  /** The blocking twin of `insert`. */
  insertSync<Row = AnyRow>(table: string, rows: Iterable<Row>, options?: InsertOptions<NoInfer<Row>>): Changes;
  /** Opens an appender on a table. `table` is a name, never SQL. */
  appender<Row = AnyRow>(table: string, options?: AppenderOptions<NoInfer<Row>>): Appender<Row>;

  /** Gives the database an SQL function that calls `fn` for each row. The same signature replaces a function. */
  scalar<
    Returns extends SomeType,
    const Params extends readonly SomeType[] = [],
    Varargs extends SomeType | undefined = undefined,
  >(
    name: string,
    definition: ScalarDefinition<Params, Varargs, Returns>,
    fn: NoInfer<ScalarFunction<Params, Varargs, Returns>>,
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
   * Flushes appenders, closes statements and streams, and cancels async calls without waiting for them.
   * `await using` lets them finish instead. Safe to repeat.
   */
  close(): void;
  /** Resolves once this is closed and has let go of the engine. For a database, the file's lock is then free. */
  readonly closed: Promise<void>;
}

/** A {@linkcode Connection} over an {@linkcode Access}. */
export class ConnectionHandle extends Runner<SqlArgs> implements Connection {
  readonly #access: Access;

  constructor(access: Access) {
    super(access, (args) => invocationOf(args[0], args[1], args[2]));
    this.#access = access;
  }

  prepare(text: string): Promise<Statement> {
    return this.#access.call(() => [{}, preparing(this.#access, text)], callerOf(this.prepare));
  }

  prepareSync(text: string): Statement {
    try {
      return this.#access.session.callSync(this.#access.bound, {}, preparing(this.#access, text));
    } catch (error) {
      throw callerOf(this.prepareSync)(error);
    }
  }

  transaction<T>(fn: (connection: Connection) => T): Promise<Awaited<T>> {
    const restack = callerOf(this.transaction);
    return Promise.try(() => transact(this.#access.session, this.#access.bound, this.#body(fn))).catch((error) => {
      throw restack(error);
    });
  }

  transactionSync<T>(fn: (connection: Connection) => T): T {
    try {
      return transactSync(this.#access.session, this.#access.bound, this.#body(fn));
    } catch (error) {
      throw callerOf(this.transactionSync)(error);
    }
  }

  // The handle joins the transaction even from a callback that has lost its async context.
  #body<T>(fn: (connection: Connection) => T): (transaction: Transaction) => T {
    checkFunction(fn, "function of a transaction");
    const { session, valueMode } = this.#access;
    return (transaction) => fn(new ConnectionHandle(new Access(session, valueMode, this.#access, transaction)));
  }

  insert(table: string, rows: unknown, options?: unknown): Promise<Changes> {
    return this.#access.call(() => inserting(table, rows, options), callerOf(this.insert));
  }

  insertSync(table: string, rows: unknown, options?: unknown): Changes {
    try {
      return this.#access.session.callSync(this.#access.bound, ...inserting(table, rows, options));
    } catch (error) {
      throw callerOf(this.insertSync)(error);
    }
  }

  appender<Row>(table: string, options?: unknown): Appender<Row> {
    return openAppender(this.#access, table, options);
  }

  scalar(name: string, definition: unknown, fn: unknown): void {
    const spec = checkScalar(name, definition, fn, false);
    registryOf(this.#access).addScalar(spec);
  }

  scalarVector(name: string, definition: unknown, fn: unknown): void {
    const spec = checkScalar(name, definition, fn, true);
    registryOf(this.#access).addScalar(spec);
  }

  table(name: string, definition: unknown): void {
    const spec = checkTable(name, definition);
    registryOf(this.#access).addTable(spec);
  }

  close(): void {
    closeNow(this.#access.session);
  }

  get closed(): Promise<void> {
    return whenClosed(this.#access.session);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return closeWhenDone(this.#access.session);
  }
}
