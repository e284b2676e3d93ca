// Only one process can write to a DuckDB file, so a mutex in JavaScript is enough to keep migrations apart.
import type { Database, Pool } from "../../mod.ts";
import { databaseOf } from "./pools.ts";

/** One mutex for each database. */
class Locks {
  readonly #lastHolders = new WeakMap<object, Promise<void>>();

  /** Waits for the earlier holders. The function that it gives releases the lock. */
  async take(client: Database | Pool): Promise<() => void> {
    const database = databaseOf(client), previous = this.#lastHolders.get(database);
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#lastHolders.set(database, promise);
    await previous;
    return () => {
      if (this.#lastHolders.get(database) === promise) this.#lastHolders.delete(database);
      resolve();
    };
  }

  isHeld(pool: Pool): boolean {
    return this.#lastHolders.has(databaseOf(pool));
  }
}

/** Held while a database is migrated. */
export const migrationLocks: Locks = new Locks();

/**
 * Held for `CREATE … IF NOT EXISTS`, with which Kysely makes its own tables before it locks migrations. Where
 * Postgres makes the second of two such statements wait, DuckDB fails it while the table does not exist yet.
 */
export const creationLocks: Locks = new Locks();
