// Generated from kysely.ts by "npm run build".
/**
 * A dialect that runs Kysely on DuckDB. The `kysely` package must be installed.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { open } from "duckdb-ffi";
 * import { DuckDBDialect } from "duckdb-ffi/kysely";
 * import { Kysely } from "kysely";
 *
 * using db = open();
 * await db.run("CREATE TABLE ducks AS SELECT 'Huey' AS name");
 * const kysely = new Kysely<{ ducks: { name: string } }>({ dialect: new DuckDBDialect({ database: db }) });
 * assert.deepEqual(await kysely.selectFrom("ducks").selectAll().execute(), [{ name: "Huey" }]);
 * ```
 *
 * @module
 */
import { DatabaseIntrospector, Dialect, DialectAdapter, Driver, Kysely, QueryCompiler } from "kysely";
import { Database, Pool, ValueMode } from "./mod.js";
/** The options of {@linkcode DuckDBDialect}. */
interface DuckDBDialectConfig {
  /** The database, from `open`, or one of its pools. It stays open when Kysely is destroyed. */
  readonly database: Database | Pool;
  /** Which JavaScript values stand for SQL's. The default is the database's, or the pool's. */
  readonly valueMode?: ValueMode;
  /**
   * For how many milliseconds a transaction may sit idle before the writes that wait for it fail as `"Busy"`, in case
   * it is waiting for them. The default is 5,000. A pool has its own, and refuses this one.
   */
  readonly busyTimeout?: number;
}
/** Kysely's dialect for DuckDB. Reads run side by side, and writes and transactions run one at a time. */
export declare class DuckDBDialect implements Dialect {
  #private;
  /** Makes a dialect for an open database. */
  constructor(config: DuckDBDialectConfig);
  /** Called by Kysely. */
  createDriver(): Driver;
  /** Called by Kysely. */
  createQueryCompiler(): QueryCompiler;
  /** Called by Kysely. */
  createAdapter(): DialectAdapter;
  /** Called by Kysely. */
  createIntrospector(kysely: Kysely<unknown>): DatabaseIntrospector;
}
export type { DuckDBDialectConfig };
