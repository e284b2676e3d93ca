// Reads what the engine's `json_serialize_plan` and `json_serialize_sql` print.
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import type { Steps } from "../../ffi/steps.ts";
import { lookUp } from "../lookup.ts";

// The engine writes NaN and Infinity bare, and JSON has no spelling for them.
const withoutInfinities = (json: string): string =>
  json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?Infinity|NaN/g, (part) => part[0] === '"' ? part : "null");

/** The parsed result of a call of one of those functions, given as SQL. Its format is not a stable API. */
// deno-lint-ignore no-explicit-any
export function* serialized(connection: NativeConnection, call: string): Steps<any> {
  const [{ json }] = yield* lookUp<{ json: string }>(connection, `SELECT ${call}::VARCHAR AS json`);
  return JSON.parse(/Infinity|NaN/.test(json) ? withoutInfinities(json) : json);
}
