import { resolve } from "node:path";
import { type Connection, open, t } from "duckdb-ffi";
import type { Route } from "./report.ts";

/** The table that holds the routes of every report. */
export const TABLE = "route_reports";

const COLUMNS = "report INTEGER, made_at TIMESTAMP WITH TIME ZONE, source VARCHAR, origin VARCHAR, " +
  "destination VARCHAR, flights BIGINT, km DOUBLE, mean_delay DOUBLE";

/** Makes sure that the rows will reach the disk, and will not land in somebody else's table of the same name. */
async function prepareTable(db: Connection): Promise<void> {
  // Given a CSV, JSON or Parquet file, DuckDB opens a database in memory with a view of it.
  if (!await db.first("FROM duckdb_databases() WHERE database_name = current_database() AND path IS NOT NULL")) {
    throw new Error("it is not a DuckDB database");
  }
  await db.run(`CREATE TABLE IF NOT EXISTS ${TABLE} (${COLUMNS})`);
  const found = await db.query<{ column_name: string; column_type: string }>(`DESCRIBE ${TABLE}`);
  const columns = found.map((column) => `${column.column_name} ${column.column_type}`).join(", ");
  if (columns !== COLUMNS) throw new Error(`its table ${TABLE} has (${columns}), expected (${COLUMNS})`);
}

/** Adds a report to a database file, in one transaction, and keeps earlier ones. Returns the report's number. */
export async function saveReport(path: string, source: string, routes: Route[], signal: AbortSignal): Promise<number> {
  signal.throwIfAborted();
  try {
    // An absolute path always means a file, unlike "md:x" or ":memory:".
    await using db = open(resolve(path));
    return await db.transaction(async () => {
      await prepareTable(db);
      const { report } = (await db.first<{ report: number }>(
        `SELECT coalesce(max(report), 0) + 1 AS report FROM ${TABLE}`,
      ))!;
      const now = new Date();
      using appender = db.appender<Route>(TABLE, {
        map: {
          report: t.integer.from(() => report),
          made_at: t.timestampTz.from(() => now),
          source: t.varchar.from(() => source),
          origin: t.varchar,
          destination: t.varchar,
          flights: t.bigint,
          km: t.double.from((route: Route) => route.totalKm / route.flights),
          mean_delay: t.double.from((route: Route) => route.meanDelay),
        },
      });
      appender.appendAll(routes);
      signal.throwIfAborted();
      return report;
    });
  } catch (error) {
    signal.throwIfAborted();
    throw new Error(`Cannot save to ${path}: ${(error as Error).message}\nName another file with --out.`, {
      cause: error,
    });
  }
}
