// A table's primary key, UNIQUE constraints and unique indexes.
import type { Steps } from "../../ffi/steps.ts";
import { TypeId } from "../../ffi/type-spec.ts";
import { DuckDBError } from "../errors.ts";
import { quoteName } from "../names.ts";
import type { Session } from "../session/session.ts";
import { lookUp } from "../lookup.ts";
import { catalogFilter, splitName } from "./locate.ts";
import { explainDetached, type Target } from "./target.ts";

/** A column of a key, or an expression of an index. */
export interface KeyPart {
  readonly sql: string;
  readonly isText: boolean;
}

/** A unique key. No two rows may have equal values for it, unless one of those is NULL. */
export type Key = readonly KeyPart[];

const cachedKeys = new WeakMap<Target, Key[]>();

function* withTypes({ native }: Session, target: Target, parts: readonly string[]): Steps<Key> {
  const prepared = (yield* native.prepare(`SELECT ${parts.join(", ")} FROM ${target.sql}`))!;
  const columns = prepared.columns();
  prepared.destroy();
  return parts.map((sql, index) => ({ sql, isText: columns[index].spec.id === TypeId.VARCHAR }));
}

function* readKeys(session: Session, target: Target): Steps<Key[]> {
  const filter = catalogFilter(target.name);
  const found = yield* lookUp<{ parts: string[]; isIndex: boolean }>(
    session.native,
    `SELECT constraint_column_names AS parts, false AS "isIndex" FROM system.main.duckdb_constraints()
     WHERE ${filter} AND constraint_type IN ('PRIMARY KEY', 'UNIQUE')
     UNION ALL SELECT expressions::VARCHAR[], true FROM system.main.duckdb_indexes() WHERE ${filter} AND is_unique`,
  );
  const keys = new Map<string, Key>();
  for (const { parts, isIndex } of found) {
    // The catalog shows an index's expressions in parentheses, and its plain columns without.
    const sql = parts.map((part) =>
      !isIndex ? quoteName(part) : part[0] === "(" ? part : quoteName(splitName(part)[0])
    );
    keys.set(sql.toSorted().join(), yield* withTypes(session, target, sql));
  }
  return [...keys.values()];
}

/** The keys on which rows may conflict. Throws if they do not suit `onConflict`. */
export function* uniqueKeys(session: Session, target: Target, onConflict: "ignore" | "replace"): Steps<Key[]> {
  let keys = cachedKeys.get(target);
  try {
    keys ??= yield* readKeys(session, target);
  } catch (error) {
    // `duckdb_constraints()` binds the CHECK constraints of every table.
    throw explainDetached(error, target.name);
  }
  cachedKeys.set(target, keys);
  if (keys.length === 1 || keys.length > 1 && onConflict === "ignore") return keys;
  throw new DuckDBError(
    "Binder",
    `Cannot use onConflict "${onConflict}" on table "${target.name.table}": it has ${keys.length} primary or unique ` +
      `keys, and needs ${onConflict === "ignore" ? "at least" : "exactly"} one`,
  );
}
