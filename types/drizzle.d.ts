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
import { Assume, DrizzleConfig } from "drizzle-orm";
import { PgDatabase, PgQueryResultHKT } from "drizzle-orm/pg-core";
import { Database } from "./mod.js";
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
/** What {@linkcode drizzle} returns: Drizzle's Postgres database, running on DuckDB. */
interface DuckDBDatabase<Schema extends Record<string, unknown> = Record<string, never>> extends PgDatabase<DuckDBQueryResultHKT, Schema> {
  /** The database that it was made with. */
  readonly $client: Database;
}
/**
 * Makes a Drizzle instance for an open database, with tables from `drizzle-orm/pg-core`. Reads run side by side, and
 * writes and transactions run one at a time. Closing the database closes it.
 */
export declare function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(database: Database, config?: DrizzleConfig<Schema>): DuckDBDatabase<Schema>;
/**
 * Applies the migrations that `drizzle-kit generate` wrote for the `postgresql` dialect, and that the database has not
 * had yet. Each is a transaction of its own: one that fails is rolled back, and those before it stay.
 */
export declare function migrate<Schema extends Record<string, unknown>>(orm: DuckDBDatabase<Schema>, config: MigrationConfig): Promise<void>;
export type { DuckDBDatabase, DuckDBQueryResult, DuckDBQueryResultHKT };
