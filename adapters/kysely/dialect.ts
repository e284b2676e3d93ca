import {
  type DatabaseIntrospector,
  type Dialect,
  type DialectAdapter,
  DialectAdapterBase,
  type Driver,
  type Kysely,
  type QueryCompiler,
} from "kysely";
import type { Database, ValueMode } from "../../mod.ts";
import { lockMigrations } from "../shared/migration-lock.ts";
import { checkDatabase } from "../shared/transactions.ts";
import { DuckDBQueryCompiler } from "./compiler.ts";
import { DuckDBDriver } from "./driver.ts";
import { DuckDBIntrospector } from "./introspector.ts";

/** The options of {@linkcode DuckDBDialect}. */
export interface DuckDBDialectConfig {
  /** The database, from `open`. It stays open when Kysely is destroyed. */
  readonly database: Database;
  /** Which JavaScript values stand for SQL's. The default is the database's. */
  readonly valueMode?: ValueMode;
  /**
   * For how many milliseconds a transaction may sit idle before the writes that wait for it fail as `"Busy"`, in case
   * it is waiting for them. The default is 5,000.
   */
  readonly busyTimeout?: number;
}

const OPTIONS = ["database", "valueMode", "busyTimeout"];

class DuckDBAdapter extends DialectAdapterBase {
  readonly #database: Database;
  #unlock: (() => void) | undefined;

  constructor(database: Database) {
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
    this.#unlock = await lockMigrations(this.#database);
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
    checkDatabase(config?.database, "new DuckDBDialect({ database })");
    const unknown = Object.keys(config).find((key) => !OPTIONS.includes(key));
    if (unknown) throw new TypeError(`Invalid options: got the key "${unknown}", expected ${OPTIONS.join(", ")}`);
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
