// The transaction settings that both libraries have.
import type { Connection, Database } from "../../mod.ts";
import { ADVICE, unsupported } from "./unsupported.ts";

/** DuckDB's snapshot isolation gives all that each level promises, except serializable. */
export function checkIsolationLevel(level: string | undefined): void {
  if (level === "serializable") throw unsupported(ADVICE.serializable);
}

/** Runs `fn` in a read-only transaction. It has a connection of its own, so that it holds up no writer. */
export async function readOnlyTransaction<T>(
  database: Database,
  fn: (connection: Connection) => Promise<T>,
): Promise<T> {
  const connection = database.connect();
  // Not `await using`, which Node 20 cannot parse.
  try {
    await connection.run("BEGIN TRANSACTION READ ONLY");
    return await fn(connection);
  } finally {
    // This ends the transaction, which has nothing to commit.
    await connection[Symbol.asyncDispose]();
  }
}

/** Refuses anything but an open database, such as a path or a single connection. */
export function checkDatabase(database: unknown, where: string): void {
  if (typeof (database as Partial<Database> | undefined)?.connect === "function") return;
  const given = database === null ? "null" : typeof database;
  throw new TypeError(`Invalid database for ${where}: got ${given}, expected what open() of duckdb-ffi returns`);
}
