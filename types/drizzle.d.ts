// Generated from drizzle.ts by "npm run build".
/**
 * A driver that runs Drizzle on DuckDB. The `drizzle-orm` package must be installed.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { pgTable, text } from "drizzle-orm/pg-core";
 * import { open } from "duckdb-ffi";
 * import { drizzle } from "duckdb-ffi/drizzle";
 *
 * using db = open();
 * await db.run("CREATE TABLE ducks AS SELECT 'Huey' AS name");
 * const ducks = pgTable("ducks", { name: text() });
 * assert.deepEqual(await drizzle(db).select().from(ducks), [{ name: "Huey" }]);
 * ```
 *
 * @module
 */
import { Assume, DrizzleConfig, ExtractTablesWithRelations } from "drizzle-orm";
import { PgDatabase, PgQueryResultHKT, PgTransaction, PgTransactionConfig } from "drizzle-orm/pg-core";
import { Connection, Database, Pool } from "./mod.js";
import { MigrationConfig } from "drizzle-orm/migrator";
/** The rows from `execute`, or from a write with no `returning`. The added properties are not enumerable. */
type DuckDBQueryResult<Row> = Row[] & {
  /** The rows inserted, updated or deleted. */
  readonly changes: number;
  /** The array itself, for code written for node-postgres. */
  readonly rows: Row[];
  /** The rows changed or else returned, as in node-postgres. */
  readonly rowCount: number;
};
/** Tells Drizzle's types about {@linkcode DuckDBQueryResult}. It is the first type argument of `PgTransaction`. */
interface DuckDBQueryResultHKT extends PgQueryResultHKT {
  /** The result for a type of row. */
  readonly type: DuckDBQueryResult<Assume<this["row"], Record<string, unknown>>>;
}
/** What a transaction's function is given. */
interface Transaction<Schema extends Record<string, unknown>> extends PgTransaction<DuckDBQueryResultHKT, Schema, ExtractTablesWithRelations<Schema>> {
  /** The binding's handle for this transaction, with `insert`, `export` and the rest. */
  readonly $client: Connection;
  /** Runs a function as part of this transaction. If it fails, the whole transaction is rolled back. */
  transaction<T>(transaction: (tx: Transaction<Schema>) => Promise<T>): Promise<T>;
}
/** What {@linkcode drizzle} returns: Drizzle's Postgres database, running on DuckDB. */
interface DuckDBDatabase<Schema extends Record<string, unknown> = Record<string, never>, Client extends Database | Pool = Database> extends PgDatabase<DuckDBQueryResultHKT, Schema> {
  /** The database or pool that it was made with. */
  readonly $client: Client;
  /** Runs a function in a transaction. Its `tx.$client` is the binding's handle for that transaction. */
  transaction<T>(transaction: (tx: Transaction<Schema>) => Promise<T>, config?: PgTransactionConfig): Promise<T>;
}
/**
 * Makes a Drizzle instance for an open database, with tables from `drizzle-orm/pg-core`. Reads run side by side, and
 * writes and transactions run one at a time. Closing the database closes it.
 */
export declare function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(database: Database, config?: DrizzleConfig<Schema>): DuckDBDatabase<Schema>;
/** Makes a Drizzle instance that runs on a pool, under the pool's options and in one queue with its other writes. */
export declare function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(pool: Pool, config?: DrizzleConfig<Schema>): DuckDBDatabase<Schema, Pool>;
/**
 * Applies the migrations that `drizzle-kit generate` wrote for the `postgresql` dialect, and that the database has not
 * had yet. Each is a transaction of its own: one that fails is rolled back, and those before it stay.
 */
export declare function migrate<Schema extends Record<string, unknown>>(orm: DuckDBDatabase<Schema, Database | Pool>, config: MigrationConfig): Promise<void>;
export type { DuckDBDatabase, DuckDBQueryResult, DuckDBQueryResultHKT };
