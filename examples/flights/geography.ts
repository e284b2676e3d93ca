// The airports are the Federal Aviation Administration's, as vega-datasets publishes them. They are imported, not
// read, so that `bun build --compile` and `deno compile` put them in the executable. The import is by path because
// that package does not export its files.
import airportsCsv from "../../node_modules/vega-datasets/data/airports.csv" with { type: "text" };
import { type Connection, t } from "duckdb-ffi";
import { csvRecords } from "./csv.ts";

const EARTH_RADIUS_KM = 6371.0088;
const RADIANS = Math.PI / 180;

/** The haversine formula. Coordinates are in degrees. */
function greatCircleKm(latitude1: number, longitude1: number, latitude2: number, longitude2: number): number {
  const north = Math.sin((latitude2 - latitude1) * RADIANS / 2);
  const east = Math.sin((longitude2 - longitude1) * RADIANS / 2);
  const haversine = north * north + Math.cos(latitude1 * RADIANS) * Math.cos(latitude2 * RADIANS) * east * east;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.min(haversine, 1)));
}

/** Gives the database the table function `airports()`, and `great_circle_km`, each call of which runs `onDistance`. */
export function addGeography(db: Connection, onDistance?: () => void): void {
  const airports = [...csvRecords(airportsCsv.split("\n"), ",")].slice(1).map(
    ({ fields: [code, name, city, state, , latitude, longitude] }) => ({
      code,
      name,
      city: city === "NA" ? null : city,
      state: state === "NA" ? null : state,
      latitude: Number(latitude),
      longitude: Number(longitude),
    }),
  );

  db.table("airports", {
    columns: {
      code: t.varchar,
      name: t.varchar,
      city: t.nullable(t.varchar),
      state: t.nullable(t.varchar),
      latitude: t.double,
      longitude: t.double,
    },
    rows: () => airports,
  });
  db.scalar(
    "great_circle_km",
    { params: [t.double, t.double, t.double, t.double], returns: t.double },
    (latitude1, longitude1, latitude2, longitude2) => {
      onDistance?.();
      return greatCircleKm(latitude1, longitude1, latitude2, longitude2);
    },
  );
}
