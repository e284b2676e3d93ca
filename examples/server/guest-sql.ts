// The route that runs a client's own SQL.
import { DuckDBError, type Pool } from "duckdb-ffi";
import { readBody } from "./body.ts";
import { RequestError } from "./parameters.ts";

const MAX_SQL_BYTES = 100_000;

/** Answers the query in a request's body. `guests` must be an untrusted pool, with limits on time and rows. */
export async function runGuestSql(guests: Pool, request: Request): Promise<Response> {
  const text = new TextDecoder().decode(await readBody(request, MAX_SQL_BYTES));
  try {
    return Response.json(await guests.query(text, [], { signal: request.signal }));
  } catch (error) {
    // The client wrote the SQL, so the message is for the client.
    if (error instanceof DuckDBError) throw new RequestError(error.kind === "Permission" ? 403 : 400, error.message);
    throw error;
  }
}
