import type { Logger, Query, RelationalSchemaConfig, TablesRelationalConfig } from "drizzle-orm";
import type { Cache } from "drizzle-orm/cache/core";
import {
  type PgDialect,
  type PgPreparedQuery,
  PgSession,
  PgTransaction,
  type PgTransactionConfig,
  type PreparedQueryConfig,
  type SelectedFieldsOrdered,
} from "drizzle-orm/pg-core";
import { type Connection, DuckDBError, type Pool } from "../../mod.ts";
import { checkIsolationLevel, readOnlyTransaction } from "../shared/pools.ts";
import { ADVICE, unsupported } from "../shared/unsupported.ts";
import { DuckDBPreparedQuery, type DuckDBQueryResultHKT, type QueryDetails } from "./prepared-query.ts";

/** What an instance shares with its transactions. */
export interface SessionSettings {
  readonly pool: Pool;
  readonly dialect: PgDialect;
  readonly schema: RelationalSchemaConfig<TablesRelationalConfig> | undefined;
  readonly logger: Logger | undefined;
  readonly cache: Cache | undefined;
}

type Schema = Record<string, unknown>;
type Body<T> = (transaction: PgTransaction<DuckDBQueryResultHKT, Schema, TablesRelationalConfig>) => Promise<T>;

class DuckDBTransaction extends PgTransaction<DuckDBQueryResultHKT, Schema, TablesRelationalConfig> {
  $client!: Connection;
  /** Holds what a nested transaction threw. */
  nestedFailure: ErrorOptions | undefined;

  // With no savepoints, a nested transaction is part of this one. That differs only if it fails.
  override async transaction<T>(body: Body<T>): Promise<T> {
    try {
      return await body(this);
    } catch (cause) {
      this.nestedFailure ??= { cause };
      throw cause;
    }
  }

  override setTransaction(): Promise<void> {
    return Promise.reject(unsupported(ADVICE.setTransaction));
  }
}

/** Runs Drizzle's queries on a pool, or on the connection of one transaction. */
export class DuckDBSession extends PgSession<DuckDBQueryResultHKT, Schema, TablesRelationalConfig> {
  constructor(readonly target: Pool | Connection, readonly settings: SessionSettings) {
    super(settings.dialect);
  }

  override prepareQuery<T extends PreparedQueryConfig>(
    query: Query,
    fields: SelectedFieldsOrdered | undefined,
    _name: string | undefined,
    _isResponseInArrayMode: boolean,
    mapRows?: QueryDetails["mapRows"],
    metadata?: QueryDetails["metadata"],
    cacheConfig?: QueryDetails["cacheConfig"],
  ): PgPreparedQuery<T> {
    const { logger, cache } = this.settings;
    return new DuckDBPreparedQuery(this.target, query, { fields, mapRows, metadata, cacheConfig, logger, cache });
  }

  override async transaction<T>(body: Body<T>, config: PgTransactionConfig = {}): Promise<T> {
    checkIsolationLevel(config.isolationLevel);
    const { pool, dialect, schema } = this.settings;
    const run = async (connection: Connection): Promise<T> => {
      const transaction = new DuckDBTransaction(dialect, new DuckDBSession(connection, this.settings), schema);
      transaction.$client = connection;
      const result = await body(transaction);
      if (!transaction.nestedFailure) return result;
      const message = `A nested transaction failed, so the whole transaction was rolled back. ${ADVICE.savepoint}`;
      throw new DuckDBError("Transaction", message, transaction.nestedFailure);
    };
    return await (config.accessMode === "read only" ? readOnlyTransaction(pool, run) : this.target.transaction(run));
  }
}
