import { type Assume, DrizzleQueryError, fillPlaceholders, type Logger, type Query } from "drizzle-orm";
import type { Cache } from "drizzle-orm/cache/core";
import type { WithCacheConfig } from "drizzle-orm/cache/core/types";
import {
  PgPreparedQuery,
  type PgQueryResultHKT,
  type PreparedQueryConfig,
  type SelectedFieldsOrdered,
} from "drizzle-orm/pg-core";
import * as utilities from "drizzle-orm/utils";
import type { Connection, Pool } from "../../mod.ts";
import { isCount } from "../shared/pools.ts";
import { withAdvice } from "../shared/unsupported.ts";
import { withDuckDBDecoder } from "./columns.ts";
import { convertRows, VALUE_MODE } from "./driver-values.ts";

/** The rows from `execute`, or from a write with no `returning`. The added properties are not enumerable. */
export type DuckDBQueryResult<Row> = Row[] & {
  /** The rows inserted, updated or deleted. */
  readonly changes: number;
  /** The array itself, for code written for node-postgres. */
  readonly rows: Row[];
  /** The rows changed or else returned, as in node-postgres. */
  readonly rowCount: number;
};

/** Tells Drizzle's types about {@linkcode DuckDBQueryResult}. It is the first type argument of `PgTransaction`. */
export interface DuckDBQueryResultHKT extends PgQueryResultHKT {
  /** The result for a type of row. */
  readonly type: DuckDBQueryResult<Assume<this["row"], Record<string, unknown>>>;
}

/** What Drizzle tells about a query besides its SQL, and the instance's logger and cache. */
export interface QueryDetails {
  readonly fields: SelectedFieldsOrdered | undefined;
  /** Builds the result of a relational query. */
  readonly mapRows: ((rows: unknown[][]) => unknown) | undefined;
  readonly metadata: { type: "select" | "update" | "delete" | "insert"; tables: string[] } | undefined;
  readonly cacheConfig: WithCacheConfig | undefined;
  readonly logger: Logger | undefined;
  readonly cache: Cache | undefined;
}

// Every Drizzle driver uses these three, but Drizzle's declarations leave them out.
interface Undeclared {
  mapResultRow(fields: SelectedFieldsOrdered, row: unknown[], notNullable: object | undefined): unknown;
  joinsNotNullableMap?: Record<string, boolean>;
  queryWithCache<T>(sql: string, params: unknown[], run: () => Promise<T>): Promise<T>;
}

interface Fetched {
  readonly rows: unknown[];
  readonly changes: number;
}

/** One query, which can be run with different placeholder values. The pool's connections keep its plan. */
export class DuckDBPreparedQuery<T extends PreparedQueryConfig> extends PgPreparedQuery<T> {
  readonly #target: Pool | Connection;
  readonly #details: QueryDetails;
  readonly #fields: SelectedFieldsOrdered | undefined;

  constructor(target: Pool | Connection, query: Query, details: QueryDetails) {
    super(query, details.cache, details.metadata, details.cacheConfig);
    this.#target = target;
    this.#details = details;
    this.#fields = details.fields?.map(({ path, field }) => ({ path, field: withDuckDBDecoder(field) }));
  }

  override async execute(placeholders: Record<string, unknown> = {}): Promise<T["execute"]> {
    const fields = this.#fields, { mapRows } = this.#details;
    const { rows, changes } = await this.#fetch(placeholders, this.isResponseInArrayMode() ? "array" : "object");
    if (mapRows) return mapRows(rows as unknown[][]);
    if (fields) {
      const { mapResultRow } = utilities as unknown as Undeclared;
      const { joinsNotNullableMap } = this as unknown as Undeclared;
      return rows.map((row) => mapResultRow(fields, row as unknown[], joinsNotNullableMap));
    }
    const result = [...rows];
    return Object.defineProperties(result, {
      changes: { value: changes },
      rows: { value: result },
      rowCount: { value: changes || rows.length },
    });
  }

  /** Called by Drizzle. */
  async all(placeholders: Record<string, unknown> = {}): Promise<T["all"]> {
    return (await this.#fetch(placeholders, "object")).rows;
  }

  /** Called by Drizzle. */
  isResponseInArrayMode(): boolean {
    return Boolean(this.#fields || this.#details.mapRows);
  }

  async #fetch(placeholders: Record<string, unknown>, rowMode: "array" | "object"): Promise<Fetched> {
    const { sql } = this.query, params = fillPlaceholders(this.query.params, placeholders);
    this.#details.logger?.logQuery(sql, params);
    try {
      return await (this as unknown as Undeclared).queryWithCache(sql, params, async () => {
        const rows = await this.#target.query<Record<string, unknown>>(sql, params, { rowMode, valueMode: VALUE_MODE });
        return { rows: isCount(rows) ? [] : convertRows(rows, rowMode), changes: rows.changes };
      });
    } catch (error) {
      if (error instanceof DrizzleQueryError && error.cause instanceof Error) {
        // Drizzle's message holds only the SQL and the parameters.
        error.cause = withAdvice(error.cause, sql) as Error;
        error.message += `\n${error.cause.message}`;
      }
      throw error;
    }
  }
}
