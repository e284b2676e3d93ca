// Generated from kysely.ts by "npm run build".
import type { Dialect } from "kysely";
import type { Database } from "./mod.js";
import type { ValueMode } from "./mod.js";
import type { Driver } from "kysely";
import type { QueryCompiler } from "kysely";
import type { DialectAdapter } from "kysely";
import type { Kysely } from "kysely";
import type { DatabaseIntrospector } from "kysely";
/** Kysely's dialect for DuckDB. Reads run side by side, and writes and transactions run one at a time. */
declare class DuckDBDialect implements Dialect {
    #private;
    /** Makes a dialect for an open database. */
    constructor(config: DuckDBDialectConfig);
    /** Called by Kysely. */
    createDriver(): Driver;
    /** Called by Kysely. */
    createQueryCompiler(): QueryCompiler;
    /** Called by Kysely. */
    createAdapter(): DialectAdapter;
    /** Called by Kysely. */
    createIntrospector(kysely: Kysely<unknown>): DatabaseIntrospector;
}
/** The options of {@linkcode DuckDBDialect}. */
interface DuckDBDialectConfig {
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
export {
    DuckDBDialect,
    type DuckDBDialectConfig,
};
