import {
  createTableRelationsHelpers,
  DefaultLogger,
  type DrizzleConfig,
  extractTablesRelationalConfig,
} from "drizzle-orm";
import { PgDatabase } from "drizzle-orm/pg-core";
import type { Database } from "../../mod.ts";
import { checkDatabase } from "../shared/transactions.ts";
import { DuckDBDialect } from "./dialect.ts";
import type { DuckDBQueryResultHKT } from "./prepared-query.ts";
import { DuckDBSession } from "./session.ts";

/** What {@linkcode drizzle} returns: Drizzle's Postgres database, running on DuckDB. */
export interface DuckDBDatabase<Schema extends Record<string, unknown> = Record<string, never>>
  extends PgDatabase<DuckDBQueryResultHKT, Schema> {
  /** The database that it was made with. */
  readonly $client: Database;
}

const OPTIONS = ["schema", "casing", "logger", "cache"];

/**
 * Makes a Drizzle instance for an open database, with tables from `drizzle-orm/pg-core`. Reads run side by side, and
 * writes and transactions run one at a time. Closing the database closes it.
 */
export function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(
  database: Database,
  config: DrizzleConfig<Schema> = {},
): DuckDBDatabase<Schema> {
  checkDatabase(database, "drizzle(database, config)");
  const unknown = Object.keys(config).find((key) => !OPTIONS.includes(key));
  if (unknown) throw new TypeError(`Invalid config: got the key "${unknown}", expected ${OPTIONS.join(", ")}`);

  const { schema: fullSchema, casing, logger, cache } = config;
  const relations = fullSchema && extractTablesRelationalConfig(fullSchema, createTableRelationsHelpers);
  const schema = relations && { fullSchema, schema: relations.tables, tableNamesMap: relations.tableNamesMap };
  const dialect = new DuckDBDialect({ casing });
  const session = new DuckDBSession(database.pool(), {
    database,
    dialect,
    schema,
    cache,
    logger: logger === true ? new DefaultLogger() : logger || undefined,
  });
  const orm = Object.assign(new PgDatabase(dialect, session, schema), { $client: database });
  if (cache) orm.$cache = Object.assign(cache, { invalidate: cache.onMutate });
  return orm as unknown as DuckDBDatabase<Schema>;
}
