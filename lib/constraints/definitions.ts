// Tables' columns and keys, from the SQL that the engine prints for them. `duckdb_constraints()` would bind every CHECK
// in the database, which can fail, or wait for JavaScript.
import type { Steps } from "../../ffi/steps.ts";
import { type Entry, hasForeignCatalog, isForeignKey, localEntries } from "../instance/catalogs.ts";
import { lookUp } from "../lookup.ts";
import { quoteName } from "../names.ts";
import type { Session } from "../session/session.ts";
import { is, isName, spellingOf, type Token, tokenize } from "../syntax/lexer.ts";

/** A key's columns. A part of a unique index that is an expression is `undefined`. */
export type KeyColumns = readonly (string | undefined)[];

/** A key, under the word that the engine's errors have for it. */
export interface Key {
  readonly kind: "primary" | "unique" | "foreign";
  readonly columns: KeyColumns;
}

/** A table, or a unique index on one. */
export interface Definition {
  readonly table: string;
  readonly sql: string;
}

// An entry's columns and keys, as the engine would print them.
function definitionOf({ type, table = "", columns, constraints = [], ...index }: Entry): Definition | [] {
  const list = (names: readonly string[] = []): string => `(${names.map(quoteName)})`;
  if (index.constraint_type === "UNIQUE") {
    const parts = index.parsed_expressions!.map(({ column_names: names }) => names ? quoteName(names.at(-1)!) : "()");
    return { table, sql: `CREATE UNIQUE INDEX (${parts})` };
  }
  if (type !== "TABLE_ENTRY") return [];
  const names = columns!.columns.map(({ name }) => name);
  const keys = constraints.flatMap((key) =>
    key.type === "UNIQUE"
      ? (key.is_primary_key ? "PRIMARY KEY" : "UNIQUE") + list(key.columns?.length ? key.columns : [names[key.index]])
      : isForeignKey(key)
      ? `FOREIGN KEY ${list(key.fk_columns)} REFERENCES ${quoteName(key.table || table)}${list(key.pk_columns)}`
      : []
  );
  return { table, sql: `CREATE TABLE (${[...names.map(quoteName), ...keys]})` };
}

/** What the session's catalog holds. If a failure has aborted its transaction, only what is committed. */
export function* readDefinitions({ instance, native, transaction }: Session): Steps<Definition[]> {
  const connection = transaction.active ? instance.database.connect() : native;
  try {
    if (yield* hasForeignCatalog(connection)) return (yield* localEntries(connection)).flatMap(definitionOf);
    return yield* lookUp<Definition>(
      connection,
      'SELECT table_name AS "table", sql FROM system.main.duckdb_tables() WHERE sql IS NOT NULL UNION ALL ' +
        "SELECT table_name, sql FROM system.main.duckdb_indexes() WHERE is_unique AND sql IS NOT NULL",
    );
  } finally {
    if (connection !== native) yield* connection.close();
  }
}

// For each list in parentheses, its items.
function listsIn(tokens: readonly Token[]): Token[][][] {
  const lists: Token[][][] = [];
  let depth = 0;
  for (const token of tokens) {
    if (is(token, ")")) depth--;
    if (depth === 0 && is(token, "(")) lists.push([[]]);
    else if (depth === 1 && is(token, ",")) lists.at(-1)!.push([]);
    else if (depth > 0) lists.at(-1)!.at(-1)!.push(token);
    if (is(token, "(")) depth++;
  }
  return lists;
}

/** The names of a table's columns, and its keys. A foreign key gives two: its own columns, and those it refers to. */
export function parseDefinition({ sql }: Definition): { columns: string[]; keys: Key[] } {
  const tokens = tokenize(sql), [items] = listsIn(tokens), columns: string[] = [], keys: Key[] = [];
  const namesIn = (list: Token[][]): KeyColumns =>
    list.map((item) => item.length === 1 && isName(item[0]) ? spellingOf(item[0], sql) : undefined);
  if (is(tokens[1], "unique")) return { columns, keys: [{ kind: "unique", columns: namesIn(items) }] };
  // DuckDB 1.5 prints nothing for a foreign key to the same table.
  for (const item of items.filter(({ length }) => length > 0)) {
    const kind = (["primary", "unique", "foreign"] as const).find((word) => item.some((token) => is(token, word)));
    const isConstraint = is(item[0], kind ?? "check");
    if (!isConstraint) columns.push(spellingOf(item[0], sql));
    if (!kind) continue;
    for (const list of isConstraint ? listsIn(item) : [[[item[0]]]]) keys.push({ kind, columns: namesIn(list) });
  }
  return { columns, keys };
}
