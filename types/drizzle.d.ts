// Generated from drizzle.ts by "npm run build".
import type { Database } from "./mod.js";
import type { DrizzleConfig } from "drizzle-orm";
import type { PgDatabase } from "drizzle-orm/pg-core";
import type { PgQueryResultHKT } from "drizzle-orm/pg-core";
import type { Assume } from "drizzle-orm";
import type { MigrationConfig } from "drizzle-orm/migrator";
/**
 * Makes a Drizzle instance for an open database, with tables from `drizzle-orm/pg-core`. Reads run side by side, and
 * writes and transactions run one at a time. Closing the database closes it.
 */
declare function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(database: Database, config?: DrizzleConfig<Schema>): DuckDBDatabase<Schema>;
/** What {@linkcode drizzle} returns: Drizzle's Postgres database, running on DuckDB. */
interface DuckDBDatabase<Schema extends Record<string, unknown> = Record<string, never>> extends PgDatabase<DuckDBQueryResultHKT, Schema> {
    /** The database that it was made with. */
    readonly $client: Database;
}
/** Tells Drizzle's types about {@linkcode DuckDBQueryResult}. It is the first type argument of `PgTransaction`. */
interface DuckDBQueryResultHKT extends PgQueryResultHKT {
    /** The result for a type of row. */
    readonly type: DuckDBQueryResult<Assume<this["row"], Record<string, unknown>>>;
}
/** The rows from `execute`, or from a write with no `returning`. The added properties are not enumerable. */
type DuckDBQueryResult<Row> = Row[] & {
    /** The rows inserted, updated or deleted. */
    readonly changes: number;
    /** The array itself, for code written for node-postgres. */
    readonly rows: Row[];
    /** The rows changed or else returned, as in node-postgres. */
    readonly rowCount: number;
};
/**
 * Applies the migrations that `drizzle-kit generate` wrote for the `postgresql` dialect, and that the database has not
 * had yet. Each is a transaction of its own: one that fails is rolled back, and those before it stay.
 */
declare function migrate<Schema extends Record<string, unknown>>(orm: DuckDBDatabase<Schema>, config: MigrationConfig): Promise<void>;
export {
    drizzle,
    type DuckDBDatabase,
    migrate,
    type DuckDBQueryResult,
    type DuckDBQueryResultHKT,
};
