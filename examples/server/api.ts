import { type ExportFormat, type Fragment, type Pool, type PoolOptions, sql } from "duckdb-ffi";
import { runGuestSql } from "./guest-sql.ts";
import { addFlight } from "./new-flight.ts";
import { airportCode, oneOf, parameters, RequestError, wholeNumber } from "./parameters.ts";
import { addRatings } from "./ratings.ts";
import type { Handler } from "./serve.ts";
import { MAX_UPLOAD_BYTES, summarise } from "./upload.ts";

/** What the API offers. Every query parameter is optional. */
export const ROUTES = {
  "GET /airports/SFO": "An airport, with the count and mean delay of its departures",
  "GET /routes?origin=SFO&destination=JFK&limit=10": "The busiest routes, with their distances",
  "GET /flights?origin=SFO&destination=JFK&min_delay=60&limit=100&format=ndjson":
    "Flights, streamed as ndjson, json, csv, arrow or parquet",
  "POST /flights": "Adds a flight, given as a JSON object with date, origin, destination and delay",
  "POST /summary?encoding=utf-8&decimal=point&dates=day-first&skip=0":
    `The rows and columns of a CSV or Parquet file of up to ${MAX_UPLOAD_BYTES / 2 ** 20} MiB`,
  "POST /ratings": "Adds a JSON object with id, airport and stars, or many as application/x-ndjson",
  "POST /sql": "The rows of the query in the body, which can read flights, airports and ratings",
  "POST /backups": "Writes a copy of the database, if the server was started with --backups",
};

/** With these, no client can hold up the others, or keep a snapshot for ever. */
export const POOL_OPTIONS: PoolOptions = {
  timeout: 30_000,
  idleTimeout: 30_000,
  joinTransactions: false,
  bufferUploads: true,
};

/** What the routes that are not always offered need. */
export interface Extras {
  /** The pool for clients' own SQL. */
  readonly guests?: Pool;
  /** Writes a backup, and gives its path. */
  readonly backUp?: (signal: AbortSignal) => Promise<string>;
}

interface Filters {
  origin?: string;
  destination?: string;
  min_delay?: number;
}

/** A condition for WHERE. The values become parameters, never SQL. */
function matching({ origin, destination, min_delay }: Filters): Fragment {
  const conditions = [sql`true`];
  if (origin !== undefined) conditions.push(sql`origin = ${origin}`);
  if (destination !== undefined) conditions.push(sql`destination = ${destination}`);
  if (min_delay !== undefined) conditions.push(sql`delay >= ${min_delay}`);
  return sql.join(conditions, " AND ");
}

function airportQuery(code: string): Fragment {
  return sql`
    FROM airports, (SELECT count(*) AS departures, avg(delay) AS mean_delay FROM flights WHERE origin = ${code})
    WHERE code = ${code}`;
}

function routesQuery(url: URL): Fragment {
  const given = parameters(url.searchParams, {
    origin: airportCode,
    destination: airportCode,
    limit: wholeNumber(1, 10_000),
  });
  return sql`
    SELECT routes.*, great_circle_km(a.latitude, a.longitude, b.latitude, b.longitude) AS km
    FROM (
      SELECT origin, destination, count(*) AS flights, avg(delay) AS mean_delay
      FROM flights WHERE ${matching(given)} GROUP BY ALL
    ) routes
    LEFT JOIN airports a ON a.code = origin
    LEFT JOIN airports b ON b.code = destination
    ORDER BY flights DESC, origin, destination
    LIMIT ${given.limit ?? 10}`;
}

async function download(pool: Pool, url: URL, signal: AbortSignal): Promise<Response> {
  const { format = "ndjson", limit, ...filters } = parameters(url.searchParams, {
    origin: airportCode,
    destination: airportCode,
    min_delay: wholeNumber(-100_000, 100_000),
    limit: wholeNumber(1, 1e12),
    format: oneOf<ExportFormat>("ndjson", "json", "csv", "arrow", "parquet"),
  });
  const query = sql`FROM flights WHERE ${matching(filters)} LIMIT ${limit ?? null}`;
  // The query runs no faster than the client reads. If it fails part-way, the runtime cuts the connection, so that the
  // client cannot mistake some of the rows for all of them.
  const response = await pool.export(format, query, { signal, spreadsheet: format === "csv" });
  if (!format.endsWith("json")) {
    const extension = format === "arrow" ? "arrows" : format;
    response.headers.set("content-disposition", `attachment; filename="flights.${extension}"`);
  }
  return response;
}

async function airport(pool: Pool, url: URL, signal: AbortSignal): Promise<Response> {
  parameters(url.searchParams, {});
  const code = airportCode(url.pathname.slice("/airports/".length), "The airport");
  const found = await pool.first(airportQuery(code), { signal });
  if (!found) throw new RequestError(404, `There is no airport ${code}`);
  return Response.json(found);
}

/** The API over a pool with `valueMode: "json"`, and the tables `flights`, `airports` and `ratings`. */
export function flightsApi(pool: Pool, { guests, backUp }: Extras = {}): Handler {
  async function answer(request: Request): Promise<Response> {
    const url = new URL(request.url), path = url.pathname;
    // This stops a query when its client hangs up.
    const { signal } = request;
    const routes: Record<string, Record<string, () => Response | Promise<Response>>> = {
      "/": { GET: () => Response.json(ROUTES) },
      "/airports/": { GET: () => airport(pool, url, signal) },
      "/routes": { GET: async () => Response.json(await pool.query(routesQuery(url), { signal })) },
      "/flights": { GET: () => download(pool, url, signal), POST: () => addFlight(pool, request) },
      "/summary": { POST: () => summarise(pool, request) },
      "/ratings": { POST: () => addRatings(pool, request) },
      ...guests && { "/sql": { POST: () => runGuestSql(guests, request) } },
      ...backUp && { "/backups": { POST: async () => Response.json({ path: await backUp(signal) }, { status: 201 }) } },
    };
    const methods = routes[path.startsWith("/airports/") ? "/airports/" : path];
    if (!methods) throw new RequestError(404, `There is no ${path}; / lists the routes`);
    if (Object.hasOwn(methods, request.method)) return await methods[request.method]();
    const allowed = Object.keys(methods);
    return Response.json({ error: `Got ${request.method}, expected ${allowed.join(" or ")}` }, {
      status: 405,
      headers: { allow: allowed.join(", ") },
    });
  }

  return (request) => answer(request).catch((error) => failure(error, request));
}

function failure(error: Error, request: Request): Response {
  if (error instanceof RequestError) return Response.json({ error: error.message }, { status: error.status });
  if (error.name === "TimeoutError") return Response.json({ error: "The query took too long" }, { status: 503 });
  // DuckDB's message quotes SQL, so it is logged and not sent. A client that hung up is not an error.
  if (!request.signal.aborted) console.error(`${request.url}:`, error);
  return Response.json({ error: "The query failed" }, { status: 500 });
}
