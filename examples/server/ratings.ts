// The route that writes one row for each request, or loads many from one.
import { DuckDBError, type Pool, TypeMismatchError } from "duckdb-ffi";
import { readBody } from "./body.ts";
import { RequestError } from "./parameters.ts";

/** The table that the route writes to. */
export const RATINGS_TABLE = `CREATE TABLE ratings (
  id VARCHAR PRIMARY KEY, airport VARCHAR NOT NULL, stars TINYINT NOT NULL CHECK (stars BETWEEN 1 AND 5))`;

const MAX_RATING_BYTES = 10_000;

function ratingIn(text: string, where: string): object {
  try {
    const rating = JSON.parse(text);
    if (typeof rating === "object" && rating !== null && !Array.isArray(rating)) return rating;
  } catch {
    // The error below says what was expected.
  }
  throw new RequestError(400, `${where} is not an object such as { "id": "a1", "airport": "SFO", "stars": 4 }`);
}

async function* ratingsIn(body: ReadableStream<Uint8Array>): AsyncGenerator<object> {
  const decoder = new TextDecoder();
  let rest = "", number = 0;
  for await (const bytes of body) {
    const lines = (rest + decoder.decode(bytes, { stream: true })).split("\n");
    rest = lines.pop()!;
    for (const line of lines) if (number++, line.trim()) yield ratingIn(line, `Line ${number}`);
    if (rest.length > MAX_RATING_BYTES) throw new RequestError(413, `Line ${number + 1} is too long`);
  }
  if (rest.trim()) yield ratingIn(rest, `Line ${number + 1}`);
}

/** Adds the rating in a request's body, or with the type `application/x-ndjson` all of its ratings or none. */
export async function addRatings(pool: Pool, request: Request): Promise<Response> {
  // A client that stalls in the middle of its lines holds up nobody, since the pool has `bufferUploads`.
  const ratings = request.body && request.headers.get("content-type") === "application/x-ndjson"
    ? ratingsIn(request.body)
    : [ratingIn(new TextDecoder().decode(await readBody(request, MAX_RATING_BYTES)), "The body")];
  try {
    // Inserts that wait side by side share one statement and one commit.
    return Response.json(await pool.insert("ratings", ratings), { status: 201 });
  } catch (error) {
    if (error instanceof TypeMismatchError) {
      return Response.json({ error: error.message, fields: [error.column] }, { status: 422 });
    }
    if (!(error instanceof DuckDBError) || !error.constraint) throw error;
    const { type, columns: fields } = error.constraint;
    if (type === "unique") return Response.json({ error: "That rating exists", fields }, { status: 409 });
    return Response.json({ error: "A rating needs an id, an airport and 1 to 5 stars", fields }, { status: 422 });
  }
}
