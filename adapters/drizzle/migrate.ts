import { type MigrationConfig, type MigrationMeta, readMigrationFiles } from "drizzle-orm/migrator";
import { type Connection, DuckDBError, type Fragment, type Pool, sql } from "../../mod.ts";
import { runDdl } from "../shared/ddl.ts";
import { splitOutsideBrackets, SqlMask } from "../shared/sql-mask.ts";
import { lockMigrations } from "../shared/migration-lock.ts";
import { withAdvice } from "../shared/unsupported.ts";
import type { DuckDBDatabase } from "./database.ts";
import { dropReferrersFirst, inlineForeignKeys } from "./foreign-keys.ts";
import { DuckDBSession } from "./session.ts";

// DuckDB cannot change a table's rows and then its definition in one transaction, so migrations share none.
async function apply(
  target: Pool | Connection,
  migration: MigrationMeta,
  position: number,
  record: Fragment,
): Promise<void> {
  const mask = new SqlMask();
  // drizzle-kit writes Postgres's default schema before the names of types, sequences, views and referenced tables.
  const statements = migration.sql.flatMap((text) => splitOutsideBrackets(mask.hide(text), ";"))
    .map((statement) => statement.replaceAll(`${mask.hide('"public"')}.`, `${mask.hide('"main"')}.`));
  let current = "";
  try {
    await target.transaction(async (transaction) => {
      const ordered = inlineForeignKeys(await dropReferrersFirst(transaction, statements, mask), mask);
      for (current of ordered) await runDdl(transaction, current, mask);
      current = "";
      await transaction.run(record);
    });
  } catch (thrown) {
    const error = current ? thrown : withAdvice(thrown, "");
    if (!(error instanceof DuckDBError)) throw error;
    const where = current && `\nThe statement: ${mask.show(current)}`;
    const message = `Migration ${String(position).padStart(4, "0")} was rolled back. ${error.message}${where}`;
    throw new DuckDBError(error.kind, message, { cause: error });
  }
}

/**
 * Applies the migrations that `drizzle-kit generate` wrote for the `postgresql` dialect, and that the database has not
 * had yet. Each is a transaction of its own: one that fails is rolled back, and those before it stay.
 */
export async function migrate<Schema extends Record<string, unknown>>(
  orm: DuckDBDatabase<Schema>,
  config: MigrationConfig,
): Promise<void> {
  const session: unknown = orm?._?.session;
  if (!(session instanceof DuckDBSession)) {
    throw new TypeError("Invalid first argument of migrate(): expected what drizzle() of duckdb-ffi/drizzle returns");
  }
  const migrations = readMigrationFiles(config);
  const { migrationsSchema = "drizzle", migrationsTable = "__drizzle_migrations" } = config;
  const { target, settings } = session;

  const unlock = await lockMigrations(settings.database);
  try {
    // The catalog is named too, since a file called drizzle.duckdb would make the schema's name ambiguous.
    const { catalog } = (await target.first<{ catalog: string }>("SELECT current_database() AS catalog"))!;
    const schema = sql.id(catalog, migrationsSchema === "public" ? "main" : migrationsSchema);
    const table = sql`${schema}.${sql.id(migrationsTable)}`;
    await target.run(sql`CREATE SCHEMA IF NOT EXISTS ${schema}`);
    await target.run(
      sql`CREATE TABLE IF NOT EXISTS ${table} (id INTEGER PRIMARY KEY, hash VARCHAR NOT NULL, created_at BIGINT)`,
    );
    const { latest } = (await target.first<{ latest: number | null }>(
      sql`SELECT max(created_at)::DOUBLE AS latest FROM ${table}`,
    ))!;
    for (const [position, migration] of migrations.entries()) {
      if (latest !== null && migration.folderMillis <= latest) continue;
      const record = sql`INSERT INTO ${table}
        SELECT coalesce(max(id), 0) + 1, ${migration.hash}, ${migration.folderMillis} FROM ${table}`;
      await apply(target, migration, position, record);
    }
  } finally {
    unlock();
  }
}
