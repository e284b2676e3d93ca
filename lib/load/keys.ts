// A table's primary key, UNIQUE constraints and unique indexes.
import type { Steps } from "../../ffi/steps.ts";
import { TypeId } from "../../ffi/type-spec.ts";
import { DuckDBError } from "../errors.ts";
import { foldCase, quoteName } from "../names.ts";
import type { Session } from "../session/session.ts";
import { definitionsIn, listed, samePath } from "./definitions.ts";
import { sameName, splitName } from "./locate.ts";
import { explainDetached, type Target } from "./target.ts";

/** A column of a key, or an expression of an index. */
export interface KeyPart {
  readonly sql: string;
  readonly isText: boolean;
}

/** A unique key. No two rows may have equal values for it, unless one of those is NULL. */
export type Key = readonly KeyPart[];

class KnownKeys {
  keys: Key[] | undefined;
}

function* withTypes({ native }: Session, target: Target, parts: readonly string[]): Steps<Key> {
  const prepared = (yield* native.prepare(`SELECT ${parts.join(", ")} FROM ${target.sql}`))!;
  const columns = prepared.columns();
  prepared.destroy();
  return parts.map((sql, index) => ({ sql, isText: columns[index].spec.id === TypeId.VARCHAR }));
}

type Listed = { name: string; parts: string[] };

function* listedConstraints(session: Session, { name }: Target): Steps<string[][]> {
  const condition = "constraint_type IN ('PRIMARY KEY', 'UNIQUE')";
  const found = yield* listed<Listed>(session, name, "constraints", "constraint_column_names AS parts", condition);
  return found.map(({ parts }) => parts.map(quoteName));
}

function* listedIndexes(session: Session, { name }: Target, only?: string): Steps<string[][]> {
  const columns = "index_name AS name, expressions::VARCHAR[] AS parts";
  const found = yield* listed<Listed>(session, name, "indexes", columns, "is_unique");
  // The list shows an index's expressions in parentheses, and its plain columns without.
  return found.filter(({ name }) => name === (only ?? name))
    .map(({ parts }) => parts.map((part) => part[0] === "(" ? part : quoteName(splitName(part)[0])));
}

// The parts of each key, as SQL.
function* keyParts(session: Session, target: Target): Steps<string[][]> {
  const { catalog, schema, table } = target.name;
  const definitions = schema.length > 0 ? yield* definitionsIn(session, catalog) : undefined;
  if (!definitions) return [...yield* listedConstraints(session, target), ...yield* listedIndexes(session, target)];
  const keys: string[][] = [];
  for (const { path, table: owner = "", columns, constraints = [], ...index } of definitions) {
    if (!samePath([...path.slice(0, -1), owner], [...schema, table])) continue;
    for (const { type, columns: names, index } of constraints) {
      if (type === "UNIQUE") keys.push((names?.length ? names : [columns!.columns[index].name]).map(quoteName));
    }
    if (index.constraint_type !== "UNIQUE") continue;
    const names = index.parsed_expressions!.map(({ column_names }) => column_names?.at(-1));
    // Only the list has an expression as SQL.
    if (names.every((name) => name !== undefined)) keys.push(names.map(quoteName));
    else keys.push(...yield* listedIndexes(session, target, path.at(-1)));
  }
  return keys;
}

function* readKeys(session: Session, target: Target): Steps<Key[]> {
  const keys = new Map<string, Key>();
  for (const parts of yield* keyParts(session, target)) {
    keys.set(foldCase(parts.toSorted().join()), yield* withTypes(session, target, parts));
  }
  return [...keys.values()];
}

/** Whether any index of a table is on more than plain columns. */
export function* hasExpressionIndex(session: Session, { name }: Target): Steps<boolean> {
  const definitions = yield* definitionsIn(session, name.catalog);
  if (definitions) {
    return definitions.some(({ table, parsed_expressions: parts }) =>
      sameName(table, name.table) && parts?.some(({ column_names }) => !column_names)
    );
  }
  const indexes = yield* listed<Listed>(session, name, "indexes", "expressions::VARCHAR[] AS parts", "true");
  return indexes.some(({ parts }) => parts.some((part) => part[0] === "("));
}

/** The keys on which rows may conflict. Throws if they do not suit `onConflict`. */
export function* uniqueKeys(session: Session, target: Target, onConflict: "ignore" | "replace"): Steps<Key[]> {
  let keys;
  try {
    keys = target.extension(KnownKeys).keys ??= yield* readKeys(session, target);
  } catch (error) {
    // `duckdb_constraints()` binds the CHECK constraints of every table.
    throw explainDetached(error, target.name);
  }
  if (keys.length === 1 || keys.length > 1 && onConflict === "ignore") return keys;
  throw new DuckDBError(
    "Binder",
    `Cannot use onConflict "${onConflict}" on table "${target.name.table}": it has ${keys.length} primary or unique ` +
      `keys, and needs ${onConflict === "ignore" ? "at least" : "exactly"} one`,
  );
}
