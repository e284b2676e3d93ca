import {
  type DatabaseIntrospector,
  type Dialect,
  type DialectAdapter,
  DialectAdapterBase,
  type Driver,
  type Kysely,
  type QueryCompiler,
} from "kysely";
import type { Database, Pool, ValueMode } from "../../mod.ts";
import { migrationLocks } from "../shared/migration-lock.ts";
import { checkClient, isDatabase } from "../shared/pools.ts";
import { DuckDBQueryCompiler } from "./compiler.ts";
import { DuckDBDriver } from "./driver.ts";
import { DuckDBIntrospector } from "./introspector.ts";

/** The options of {@linkcode DuckDBDialect}. */
export interface DuckDBDialectConfig {
  /** The database, from `open`, or one of its pools. It stays open when Kysely is destroyed. */
  readonly database: Database | Pool;
  /** Which JavaScript values stand for SQL's. The default is the database's, or the pool's. */
  readonly valueMode?: ValueMode;
  /**
   * For how many milliseconds a transaction may sit idle before the writes that wait for it fail as `"Busy"`, in case
   * it is waiting for them. The default is 5,000. A pool has its own, and refuses this one.
   */
  readonly busyTimeout?: number;
}

const OPTIONS = ["database", "valueMode", "busyTimeout"];

class DuckDBAdapter extends DialectAdapterBase {
  readonly #database: Database | Pool;
  #unlock: (() => void) | undefined;

  constructor(database: Database | Pool) {
    super();
    this.#database = database;
  }

  override get supportsTransactionalDdl(): boolean {
    return true;
  }

  override get supportsReturning(): boolean {
    return true;
  }

  async acquireMigrationLock(): Promise<void> {
    this.#unlock = await migrationLocks.take(this.#database);
  }

  releaseMigrationLock(): Promise<void> {
    this.#unlock?.();
    return Promise.resolve();
  }
}

/** Kysely's dialect for DuckDB. Reads run side by side, and writes and transactions run one at a time. */
export class DuckDBDialect implements Dialect {
  readonly #config: DuckDBDialectConfig;

  /** Makes a dialect for an open database. */
  constructor(config: DuckDBDialectConfig) {
    checkClient(config?.database, "new DuckDBDialect({ database })");
    const unknown = Object.keys(config).find((key) => !OPTIONS.includes(key));
    if (unknown) throw new TypeError(`Invalid options: got the key "${unknown}", expected ${OPTIONS.join(", ")}`);
    if (config.busyTimeout !== undefined && !isDatabase(config.database)) {
      throw new TypeError("Invalid options: got busyTimeout with a pool, expected it among the options of db.pool()");
    }
    this.#config = { ...config };
  }

  /** Called by Kysely. */
  createDriver(): Driver {
    return new DuckDBDriver(this.#config);
  }

  /** Called by Kysely. */
  createQueryCompiler(): QueryCompiler {
    return new DuckDBQueryCompiler();
  }

  /** Called by Kysely. */
  createAdapter(): DialectAdapter {
    return new DuckDBAdapter(this.#config.database);
  }

  /** Called by Kysely. */
  createIntrospector(kysely: Kysely<unknown>): DatabaseIntrospector {
    return new DuckDBIntrospector(kysely);
  }
}
