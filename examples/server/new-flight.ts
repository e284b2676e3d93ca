// The route that writes.
import { type Pool, sql } from "duckdb-ffi";
import { readBody } from "./body.ts";
import { airportCode, parameters, RequestError, wholeNumber } from "./parameters.ts";

const MAX_BODY_BYTES = 10_000;
const EXAMPLE = '{ "date": "2001-07-01T08:30", "origin": "SFO", "destination": "JFK", "delay": 12 }';

function localTime(text: string, name: string): Temporal.PlainDateTime {
  try {
    // Temporal would ignore an offset.
    if (/^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:[0-5]\d)?$/.test(text)) return Temporal.PlainDateTime.from(text);
  } catch {
    // There is no such day or time.
  }
  throw new RequestError(400, `${name} is "${text}", expected a local time such as 2001-07-01T08:30`);
}

function fieldsOf(body: Uint8Array): [string, string][] {
  try {
    return Object.entries(JSON.parse(new TextDecoder().decode(body))).map((
      [name, value],
    ) => [name, typeof value === "string" ? value : JSON.stringify(value)]);
  } catch {
    throw new RequestError(400, `The body is not a JSON object, expected one such as ${EXAMPLE}`);
  }
}

/** Adds the flight in a request's body. */
export async function addFlight(pool: Pool, request: Request): Promise<Response> {
  const readers = { date: localTime, origin: airportCode, destination: airportCode, delay: wholeNumber(-1e5, 1e5) };
  const flight = parameters(fieldsOf(await readBody(request, MAX_BODY_BYTES)), readers);
  const missing = Object.keys(readers).filter((name) => !(name in flight));
  if (missing.length > 0) throw new RequestError(400, `The flight has no ${missing.join(", ")}, expected ${EXAMPLE}`);
  const { date, origin, destination } = flight;

  // The pool runs one transaction at a time, so two requests cannot both find that the flight is new.
  const added = await pool.transaction(async (transaction) => {
    for (const code of [origin, destination]) {
      const airport = await transaction.first(sql`FROM airports WHERE code = ${code}`);
      if (!airport) throw new RequestError(422, `There is no airport ${code}`);
    }
    const same = sql`origin = ${origin} AND destination = ${destination} AND date = ${date}`;
    if (await transaction.first(sql`FROM flights WHERE ${same}`)) throw new RequestError(409, "That flight exists");
    return await transaction.first(sql`INSERT INTO flights ${sql.values(flight)} RETURNING *`);
  }, { signal: request.signal });
  return Response.json(added, { status: 201 });
}
