// Only one process can write to a DuckDB file, so a mutex in JavaScript is enough to keep migrations apart.
import type { Database } from "../../mod.ts";

const lastHolders = new WeakMap<Database, Promise<void>>();

/** Waits until earlier migrations of the database have ended. The function that it gives releases the lock. */
export async function lockMigrations(database: Database): Promise<() => void> {
  const previous = lastHolders.get(database);
  const { promise, resolve } = Promise.withResolvers<void>();
  lastHolders.set(database, promise);
  await previous;
  return resolve;
}
