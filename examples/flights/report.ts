import type { Connection, Controls } from "duckdb-ffi";
import { addGeography } from "./geography.ts";

/** The flights from one airport to another. */
export interface Route {
  origin: string;
  destination: string;
  originCity: string;
  destinationCity: string;
  flights: number;
  /** The distance flown by all its flights together. */
  totalKm: number;
  /** In minutes, over the flights that have a delay; null if none has. */
  meanDelay: number | null;
}

/** What was found in the flights. */
export interface Report {
  /** The busiest first. */
  routes: Route[];
  /** How many rows were left out because an airport is unknown. */
  leftOut: number;
  /** The unknown codes in those rows, the most common first. */
  unknownCodes: string[];
}

const ROUTES = `
  WITH coded AS (
    SELECT upper(trim(coalesce(origin, ''))) AS origin, upper(trim(coalesce(destination, ''))) AS destination, delay
    FROM flights
  ),
  routes AS (
    SELECT origin, destination, count(*) AS flights,
      fsum(great_circle_km(a.latitude, a.longitude, b.latitude, b.longitude)) AS totalKm,
      avg(delay) FILTER (NOT isnan(delay)) AS meanDelay
    FROM coded
    LEFT JOIN airports() a ON a.code = origin
    LEFT JOIN airports() b ON b.code = destination
    GROUP BY ALL
  )
  SELECT routes.*, coalesce(a.city, a.name) AS originCity, coalesce(b.city, b.name) AS destinationCity
  FROM routes
  LEFT JOIN airports() a ON a.code = origin
  LEFT JOIN airports() b ON b.code = destination
  ORDER BY flights DESC, origin, destination`;

/** Measures every row of `flights` with the JavaScript functions, and sums them up by route. */
export async function makeReport(db: Connection, { signal, onProgress }: Controls): Promise<Report> {
  // A query takes `onProgress` too, but the engine has no estimate for one that reads a JavaScript table function.
  // Counting the distances is exact.
  const { total } =
    (await db.first<{ total: number }>("SELECT count(*)::DOUBLE AS total FROM flights", [], { signal }))!;
  let measured = 0;
  addGeography(db, () => {
    if (++measured % 10_000 === 0 || measured === total) onProgress?.(measured / total);
  });

  const routes: Route[] = [], unknown = new Set<string>();
  let leftOut = 0;
  for (const route of await db.query<Route>(ROUTES, [], { signal, valueMode: "plain" })) {
    if (route.originCity === null) unknown.add(route.origin);
    if (route.destinationCity === null) unknown.add(route.destination);
    if (route.totalKm === null) leftOut += route.flights;
    else routes.push(route);
  }
  if (routes.length > 0) return { routes, leftOut, unknownCodes: [...unknown] };
  if (leftOut === 0) throw new Error("The file has no flights in it");
  throw new Error(
    `No flight is between known airports: got ${JSON.stringify([...unknown][0])}, expected a US code such as SFO`,
  );
}
