import { type Database, type Fragment, sql } from "duckdb-ffi";
import { ndjson } from "./ndjson.ts";
import { airportCode, parameters, Refusal, wholeNumber } from "./parameters.ts";
import type { Handler } from "./serve.ts";

/** What the API offers. Every parameter is optional. */
export const ROUTES = {
  "/airports/SFO": "An airport, with the count and mean delay of its departures",
  "/routes?origin=SFO&destination=JFK&limit=10": "The busiest routes, with their distances",
  "/flights?origin=SFO&destination=JFK&min_delay=60&limit=100": "Flights as NDJSON, streamed",
  "/status": "The connections in use, and the rows streamed so far",
};

const TIME_LIMIT_MS = 30_000;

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
  const given = parameters(url, { origin: airportCode, destination: airportCode, limit: wholeNumber(1, 10_000) });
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

function flightsQuery(url: URL): Fragment {
  const given = parameters(url, {
    origin: airportCode,
    destination: airportCode,
    min_delay: wholeNumber(-100_000, 100_000),
    limit: wholeNumber(1, 1e12),
  });
  return sql`FROM flights WHERE ${matching(given)} ${given.limit === undefined ? sql`` : sql`LIMIT ${given.limit}`}`;
}

/** The API over a database in the "json" reading, with the tables `flights` and `airports`. */
export function flightsApi(db: Database): Handler {
  const status = { connections: 0, rows_streamed: 0 };

  // A connection runs one statement at a time, so requests that shared one would wait for each other.
  async function rowsOf(query: Fragment, hungUp: AbortSignal): Promise<unknown[]> {
    using connection = db.connect();
    status.connections++;
    try {
      return await connection.query(query, { signal: AbortSignal.any([hungUp, AbortSignal.timeout(TIME_LIMIT_MS)]) });
    } finally {
      status.connections--;
    }
  }

  // A stream's connection outlives the handler. It is closed when the rows end or fail, or the client hangs up.
  async function* streamOf(query: Fragment, hungUp: AbortSignal): AsyncGenerator<unknown> {
    using connection = db.connect();
    status.connections++;
    try {
      for await (const row of connection.stream(query, { signal: hungUp })) {
        status.rows_streamed++;
        yield row;
      }
    } finally {
      status.connections--;
    }
  }

  async function answer({ url: address, method, signal }: Request): Promise<Response> {
    const url = new URL(address), path = url.pathname;
    if (method !== "GET") throw new Refusal(405, `Got ${method}, expected GET`);
    if (path === "/") return Response.json(ROUTES);
    if (path === "/status") return Response.json(status);
    if (path === "/routes") return Response.json(await rowsOf(routesQuery(url), signal));
    if (path === "/flights") return await ndjson(streamOf(flightsQuery(url), signal), signal);
    if (!path.startsWith("/airports/")) throw new Refusal(404, `There is no ${path}; / lists the routes`);
    parameters(url, {});
    const code = airportCode(path.slice("/airports/".length), "The airport");
    const [airport] = await rowsOf(airportQuery(code), signal);
    if (!airport) throw new Refusal(404, `There is no airport ${code}`);
    return Response.json(airport);
  }

  return (request) => answer(request).catch((error) => failure(error, request));
}

function failure(error: Error, request: Request): Response {
  if (error instanceof Refusal) {
    return Response.json({ error: error.message }, { status: error.status, headers: { allow: "GET" } });
  }
  if (error.name === "TimeoutError") return Response.json({ error: "The query took too long" }, { status: 503 });
  // The engine's message quotes SQL, so it goes to the log alone. A client that hung up is nothing to log.
  if (!request.signal.aborted) console.error(`${request.url}:`, error);
  return Response.json({ error: "The query failed" }, { status: 500 });
}
