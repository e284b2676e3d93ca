import {
  createTableRelationsHelpers,
  DefaultLogger,
  type DrizzleConfig,
  extractTablesRelationalConfig,
  type ExtractTablesWithRelations,
} from "drizzle-orm";
import { PgDatabase, type PgTransaction, type PgTransactionConfig } from "drizzle-orm/pg-core";
import type { Connection, Database, Pool } from "../../mod.ts";
import { checkClient, isDatabase } from "../shared/pools.ts";
import { DuckDBDialect } from "./dialect.ts";
import type { DuckDBQueryResultHKT } from "./prepared-query.ts";
import { DuckDBSession } from "./session.ts";

/** What a transaction's function is given. */
interface Transaction<Schema extends Record<string, unknown>>
  extends PgTransaction<DuckDBQueryResultHKT, Schema, ExtractTablesWithRelations<Schema>> {
  /** The binding's handle for this transaction, with `insert`, `export` and the rest. */
  readonly $client: Connection;
  /** Runs a function as part of this transaction. If it fails, the whole transaction is rolled back. */
  transaction<T>(transaction: (tx: Transaction<Schema>) => Promise<T>): Promise<T>;
}

/** What {@linkcode drizzle} returns: Drizzle's Postgres database, running on DuckDB. */
export interface DuckDBDatabase<
  Schema extends Record<string, unknown> = Record<string, never>,
  Client extends Database | Pool = Database,
> extends PgDatabase<DuckDBQueryResultHKT, Schema> {
  /** The database or pool that it was made with. */
  readonly $client: Client;
  /** Runs a function in a transaction. Its `tx.$client` is the binding's handle for that transaction. */
  transaction<T>(transaction: (tx: Transaction<Schema>) => Promise<T>, config?: PgTransactionConfig): Promise<T>;
}

const OPTIONS = ["schema", "casing", "logger", "cache"];

/**
 * Makes a Drizzle instance for an open database, with tables from `drizzle-orm/pg-core`. Reads run side by side, and
 * writes and transactions run one at a time. Closing the database closes it.
 */
export function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(
  database: Database,
  config?: DrizzleConfig<Schema>,
): DuckDBDatabase<Schema>;
/** Makes a Drizzle instance that runs on a pool, under the pool's options and in one queue with its other writes. */
export function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(
  pool: Pool,
  config?: DrizzleConfig<Schema>,
): DuckDBDatabase<Schema, Pool>;
export function drizzle<Schema extends Record<string, unknown>>(
  database: Database | Pool,
  config: DrizzleConfig<Schema> = {},
): DuckDBDatabase<Schema, Database | Pool> {
  checkClient(database, "drizzle(database, config)");
  const unknown = Object.keys(config).find((key) => !OPTIONS.includes(key));
  if (unknown) throw new TypeError(`Invalid config: got the key "${unknown}", expected ${OPTIONS.join(", ")}`);

  const { schema: fullSchema, casing, logger, cache } = config;
  const relations = fullSchema && extractTablesRelationalConfig(fullSchema, createTableRelationsHelpers);
  const schema = relations && { fullSchema, schema: relations.tables, tableNamesMap: relations.tableNamesMap };
  const dialect = new DuckDBDialect({ casing });
  const pool = isDatabase(database) ? database.pool() : database;
  const session = new DuckDBSession(pool, {
    pool,
    dialect,
    schema,
    cache,
    logger: logger === true ? new DefaultLogger() : logger || undefined,
  });
  const orm = Object.assign(new PgDatabase(dialect, session, schema), { $client: database });
  if (cache) orm.$cache = Object.assign(cache, { invalidate: cache.onMutate });
  return orm as unknown as DuckDBDatabase<Schema, Database | Pool>;
}
