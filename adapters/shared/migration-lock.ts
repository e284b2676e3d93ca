// Only one process can write to a DuckDB file, so a mutex in JavaScript is enough to keep migrations apart.
import type { Database, Pool } from "../../mod.ts";
import { databaseOf } from "./pools.ts";

type Lock = (client: Database | Pool) => Promise<() => void>;

function lockForEachDatabase(): Lock {
  const lastHolders = new WeakMap<object, Promise<void>>();
  return async (client) => {
    const database = databaseOf(client), previous = lastHolders.get(database);
    const { promise, resolve } = Promise.withResolvers<void>();
    lastHolders.set(database, promise);
    await previous;
    return resolve;
  };
}

/** Waits until earlier migrations of the database have ended. The function that it gives releases the lock. */
export const lockMigrations: Lock = lockForEachDatabase();

/**
 * The same for `CREATE … IF NOT EXISTS`, with which Kysely makes its own tables before it locks migrations. Where
 * Postgres makes the second of two such statements wait, DuckDB fails it while the table does not exist yet.
 */
export const lockCreations: Lock = lockForEachDatabase();
