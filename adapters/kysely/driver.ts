import { AsyncLocalStorage } from "node:async_hooks";
import type { DatabaseConnection, Driver, TransactionSettings } from "kysely";
import type { Connection, Pool } from "../../mod.ts";
import { checkIsolationLevel, internalsOf, isDatabase, readOnlyTransaction } from "../shared/pools.ts";
import { ADVICE, unsupported } from "../shared/unsupported.ts";
import { DuckDBConnection } from "./connection.ts";
import type { DuckDBDialectConfig } from "./dialect.ts";
import { OpenTransaction } from "../shared/open-transaction.ts";

const DEFAULT_BUSY_TIMEOUT = 5_000;

/** Gives Kysely connections that all share one pool. */
export class DuckDBDriver implements Driver {
  readonly #config: DuckDBDialectConfig;
  /** The first serves all ordinary calls. Each further one serves calls made from a transaction of the one before. */
  readonly #pools: Pool[];
  /** The transaction whose callback is calling, where the async context tells. */
  readonly #enclosing = new AsyncLocalStorage<{ transaction: OpenTransaction; pool: Pool }>();

  constructor(config: DuckDBDialectConfig) {
    this.#config = config;
    const { database, valueMode, busyTimeout = DEFAULT_BUSY_TIMEOUT } = config;
    this.#pools = [isDatabase(database) ? database.pool({ valueMode, busyTimeout }) : database];
  }

  init(): Promise<void> {
    return Promise.resolve();
  }

  // A write through the outer instance would wait for the transaction that is waiting for it. So it gets a second
  // pool, and commits by itself as it would in Postgres.
  acquireConnection(): Promise<DatabaseConnection> {
    const enclosing = this.#enclosing.getStore();
    const depth = enclosing?.transaction.isOpen ? this.#pools.indexOf(enclosing.pool) + 1 : 0;
    const pool = this.#pools[depth] ??= internalsOf(this.#pools[0]).sibling();
    return Promise.resolve(new DuckDBConnection(pool, this.#config.valueMode));
  }

  async beginTransaction(connection: DuckDBConnection, settings: TransactionSettings): Promise<void> {
    checkIsolationLevel(settings.isolationLevel);
    const { pool } = connection, isReadOnly = settings.accessMode === "read only";
    let join: (() => void) | undefined;
    const transaction = new OpenTransaction((body: (inside: Connection) => Promise<void>) =>
      isReadOnly ? readOnlyTransaction(pool, body) : pool.transaction((inside) => (join?.(), body(inside)))
    );
    // Kysely awaits this method and then calls the transaction's callback, which so inherits the context. The code
    // after startTransaction() does not inherit it, and relies on the pool's busyTimeout.
    if (!isReadOnly) this.#enclosing.enterWith({ transaction, pool });
    // The callback may also call the user's own pool, which would wait for this transaction if it did not know.
    if (!isReadOnly && pool === this.#config.database) join = internalsOf(pool).joinLater();
    await connection.begin(transaction);
  }

  commitTransaction(connection: DuckDBConnection): Promise<void> {
    return connection.end("commit");
  }

  rollbackTransaction(connection: DuckDBConnection): Promise<void> {
    return connection.end("rollback");
  }

  savepoint(): Promise<void> {
    return Promise.reject(unsupported(ADVICE.savepoint));
  }

  rollbackToSavepoint(): Promise<void> {
    return this.savepoint();
  }

  releaseSavepoint(): Promise<void> {
    return this.savepoint();
  }

  releaseConnection(): Promise<void> {
    return Promise.resolve();
  }

  async destroy(): Promise<void> {
    const own = this.#pools.filter((pool) => pool !== this.#config.database);
    await Promise.all(own.map((pool) => pool[Symbol.asyncDispose]()));
  }
}
