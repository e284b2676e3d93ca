// The pool that an adapter runs on, and the transaction settings that both libraries have.
import { IS_COUNT, POOL_INTERNALS, type PoolInternals } from "../../lib/internals.ts";
import type { Connection, Database, Pool, Rows } from "../../mod.ts";
import { ADVICE, unsupported } from "./unsupported.ts";

export const internalsOf = (pool: Pool): PoolInternals<Pool> =>
  (pool as unknown as Record<symbol, PoolInternals<Pool>>)[POOL_INTERNALS];

export const isDatabase = (client: Database | Pool): client is Database => !(POOL_INTERNALS in client);

/** An object that is the same for a database and for all its pools. */
export function databaseOf(client: Database | Pool): object {
  if (!isDatabase(client)) return internalsOf(client).database;
  const pool = client.pool();
  pool.close();
  return internalsOf(pool).database;
}

/** Refuses anything but an open database or a pool, such as a path or a single connection. */
export function checkClient(client: unknown, where: string): void {
  if (typeof client === "object" && client && (POOL_INTERNALS in client || "connect" in client && "pool" in client)) {
    return;
  }
  const given = client === null ? "null" : typeof client;
  throw new TypeError(
    `Invalid database for ${where}: got ${given}, expected what open() of duckdb-ffi returns, or one of its pools`,
  );
}

/** DuckDB answers a write that has no RETURNING with one row that holds its count. Postgres gives no rows. */
export const isCount = (rows: Rows<unknown>): boolean => IS_COUNT in rows;

/** DuckDB's snapshot isolation gives all that each level promises, except serializable. */
export function checkIsolationLevel(level: string | undefined): void {
  if (level === "serializable") throw unsupported(ADVICE.serializable);
}

/** Runs `fn` in a read-only transaction. It has a queue of its own, so that it holds up no writer. */
export async function readOnlyTransaction<T>(pool: Pool, fn: (connection: Connection) => Promise<T>): Promise<T> {
  const readOnly = internalsOf(pool).sibling(true);
  try {
    return await readOnly.transaction(fn);
  } finally {
    await readOnly[Symbol.asyncDispose]();
  }
}
