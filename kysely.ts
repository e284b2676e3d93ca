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
export { DuckDBDialect, type DuckDBDialectConfig } from "./adapters/kysely/dialect.ts";
