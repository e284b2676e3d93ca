import { type MigrationConfig, readMigrationFiles } from "drizzle-orm/migrator";
import { quoteName } from "../../lib/names.ts";
import { is, tokenize } from "../../lib/syntax/lexer.ts";
import { type Database, DuckDBError, type Fragment, type Pool, sql } from "../../mod.ts";
import { SchemaEditor } from "../schema/editor.ts";
import { migrationLocks } from "../shared/migration-lock.ts";
import { internalsOf } from "../shared/pools.ts";
import { translateSql } from "../shared/postgres-sql.ts";
import { applyEdits, split } from "../shared/sql-reader.ts";
import { reworded, withAdvice } from "../shared/unsupported.ts";
import type { DuckDBDatabase } from "./database.ts";
import { DuckDBSession } from "./session.ts";

// drizzle-kit writes Postgres's default schema before the names of types, sequences, views and referenced tables.
function withDefaultSchema(statement: string, schema: string): string {
  const names = tokenize(statement).filter((token, at, tokens) =>
    token.value === "public" &&
    (token.kind === "name" && is(tokens[at + 1], ".") || is(tokens[at - 1], "schema") && is(tokens[at - 2], "set"))
  );
  return applyEdits(statement, names.map((token) => ({ ...token, text: quoteName(schema) })));
}

// Tables that are dropped side by side may refer to each other, and drizzle-kit names them in any order.
function joinDrops(statements: readonly string[]): string[] {
  const DROP = /^DROP TABLE (".*")( CASCADE)?$/, joined: string[] = [];
  for (const statement of statements) {
    const before = DROP.exec(joined.at(-1) ?? ""), drop = DROP.exec(statement);
    if (!before || !drop || before[2] !== drop[2]) joined.push(statement);
    else joined[joined.length - 1] = `DROP TABLE ${before[1]}, ${drop[1]}${drop[2] ?? ""}`;
  }
  return joined;
}

async function apply(
  { target, settings }: DuckDBSession,
  statements: readonly string[],
  position: number,
  record: Fragment,
): Promise<void> {
  let editor: SchemaEditor | undefined;
  try {
    await internalsOf(settings.pool).asOneCall(statements.join(";\n"), () =>
      target.transaction(async (transaction) => {
        editor = new SchemaEditor(settings.pool, transaction);
        await editor.runAlone(statements);
        await transaction.run(record);
      }));
  } catch (thrown) {
    const error = withAdvice(thrown, ""), failed = editor?.running ?? [];
    if (!(error instanceof DuckDBError)) throw error;
    const where = failed.length === 0
      ? ""
      : `\n${failed.length > 1 ? "One of these statements" : "The statement"}: ${failed.join(";\n")}`;
    throw reworded(error, `Migration ${String(position).padStart(4, "0")} was rolled back. ${error.message}${where}`);
  }
}

/**
 * Applies the migrations that `drizzle-kit generate` wrote for the `postgresql` dialect, and that the database has not
 * had yet. Each is a transaction of its own: one that fails is rolled back, and those before it stay.
 */
export async function migrate<Schema extends Record<string, unknown>>(
  orm: DuckDBDatabase<Schema, Database | Pool>,
  config: MigrationConfig,
): Promise<void> {
  const session: unknown = orm?._?.session;
  if (!(session instanceof DuckDBSession)) {
    throw new TypeError("Invalid first argument of migrate(): expected what drizzle() of duckdb-ffi/drizzle returns");
  }
  const migrations = readMigrationFiles(config);
  const { migrationsSchema = "drizzle", migrationsTable = "__drizzle_migrations" } = config;
  const { target, settings } = session;

  const unlock = await migrationLocks.take(settings.pool);
  try {
    // The catalog is named too, since a file called drizzle.duckdb would make the schema's name ambiguous.
    const { catalog, usual } = (await target.first<{ catalog: string; usual: string }>(
      "SELECT current_database() AS catalog, current_schema() AS usual",
    ))!;
    const schema = sql.id(catalog, migrationsSchema === "public" ? usual : migrationsSchema);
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
      const statements = migration.sql.flatMap((text) => split(text, ";"))
        .map((statement) => translateSql(withDefaultSchema(statement, usual)));
      await apply(session, joinDrops(statements), position, record);
    }
  } finally {
    unlock();
  }
}
