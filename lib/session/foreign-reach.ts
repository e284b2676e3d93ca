// Another process can change a file, or a lake's or a server's tables. The types that a plan reports would not follow,
// and DuckDB 2.0 would not list a folder again. The engine does not say what a plan reads, so this goes by names.
// In doubt, a statement is merely prepared anew.
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { attachedCatalogs, localEntries } from "../instance/catalogs.ts";
import { lookUp } from "../lookup.ts";
import { foldCase } from "../names.ts";
import { is, type Token, tokenize } from "../syntax/lexer.ts";
import { tablesIn } from "../syntax/table-functions.ts";
import type { ConnectionState } from "./connection-state.ts";

/** Tells whether a statement may read a file, or a catalog that is not DuckDB's own. */
export type ForeignReach = (text: string) => boolean;

const ALWAYS: ForeignReach = () => true;

const SELF_CONTAINED = /^(range|generate_series|unnest|repeat|json_each|json_tree)$/;
// With no quotes, `FROM data.csv` reads a file too.
const EXTENSION = /^(csv|tsv|json|jsonl|ndjson|parquet|gz|zst|xlsx|avro|arrows?|db|ddb|duckdb)$/;

function readsFile(tokens: readonly Token[], views: ReadonlySet<string>): boolean {
  // MERGE and DELETE name a table after USING.
  const afterUsing = tokens.flatMap((token, at) => is(token, "using") && tokens[at + 1] ? at + 1 : []);
  return tokens.some(({ value }) => views.has(value)) || [...tablesIn(tokens), ...afterUsing].some((at) => {
    const { kind, value } = tokens[at];
    if (is(tokens[at + 1], "(")) return value !== "(" && !SELF_CONTAINED.test(value);
    return kind === "string" || value.includes(".") || is(tokens[at - 1], ".") && EXTENSION.test(value);
  });
}

function* fileReach(connection: NativeConnection): Steps<ForeignReach> {
  const list = "SELECT view_name AS name, sql FROM system.main.duckdb_views() WHERE NOT internal";
  const views = (yield* lookUp<{ name: string; sql: string }>(connection, list))
    .map(({ name, sql }) => ({ name: foldCase(name), tokens: tokenize(sql ?? "") }));
  const names = new Set<string>();
  for (let known = -1; known < names.size;) {
    known = names.size;
    for (const { name, tokens } of views) if (!names.has(name) && readsFile(tokens, names)) names.add(name);
  }
  return (text) => readsFile(tokenize(text), names);
}

/** The answer for one connection, which holds until a catalog or a setting changes. */
export function* foreignReach(connection: NativeConnection, state: ConnectionState): Steps<ForeignReach> {
  const foreign = (yield* attachedCatalogs(connection)).filter(({ type }) => type !== "duckdb");
  if (foreign.length === 0) return yield* fileReach(connection);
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
  return (text) => {
    const tokens = tokenize(text);
    return readsFile(tokens, names) ||
      tokens.some(({ kind, value }) => mayLeadThere(kind === "string" ? foldCase(value.slice(1, -1)) : value));
  };
}
