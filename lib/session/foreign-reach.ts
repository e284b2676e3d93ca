// Another process can change a lake's or a server's tables, and the types that a plan reports would not follow. The
// engine does not say which catalogs a plan uses, so this goes by names. In doubt, a statement is merely prepared anew.
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { attachedCatalogs, localEntries } from "../instance/catalogs.ts";
import { lookUp } from "../lookup.ts";
import { foldCase } from "../names.ts";
import { tokenize } from "../syntax/lexer.ts";
import type { ConnectionState } from "./connection-state.ts";

/** Tells whether a statement may use a catalog that is not DuckDB's own. */
export type ForeignReach = (text: string) => boolean;

const ALWAYS: ForeignReach = () => true;
const NEVER: ForeignReach = () => false;

/** The answer for one connection, which holds until a catalog or a setting changes. */
export function* foreignReach(connection: NativeConnection, state: ConnectionState): Steps<ForeignReach> {
  const foreign = (yield* attachedCatalogs(connection)).filter(({ type }) => type !== "duckdb");
  if (foreign.length === 0) return NEVER;
  const names = new Set(foreign.map(({ catalog }) => foldCase(catalog)));
  try {
    const [{ name }] = yield* lookUp<{ name: string }>(connection, "SELECT system.main.current_database() AS name");
    const path = tokenize(connection.setting("search_path") ?? "");
    if (names.has(foldCase(name)) || path.some(({ value }) => names.has(value))) return ALWAYS;
    for (const { type, path } of yield* localEntries(connection)) {
      if (/VIEW|MACRO/.test(type)) names.add(foldCase(path.at(-1)!));
    }
  } catch (error) {
    if (!(error instanceof DuckDBError) || error.kind !== "Catalog") throw error;
    return ALWAYS;
  }
  const mayLeadThere = (name: string): boolean =>
    names.has(name) || state.mayHave("views", name) || state.mayHave("functions", name);
  return (text) =>
    tokenize(text).some(({ kind, value }) => mayLeadThere(kind === "string" ? foldCase(value.slice(1, -1)) : value));
}
