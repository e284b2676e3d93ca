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
export { drizzle, type DuckDBDatabase } from "./adapters/drizzle/database.ts";
export { migrate } from "./adapters/drizzle/migrate.ts";
export type { DuckDBQueryResult, DuckDBQueryResultHKT } from "./adapters/drizzle/prepared-query.ts";
