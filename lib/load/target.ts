// What the catalog says about the table that rows are loaded into.
import { checkCText } from "../../ffi/memory.ts";
import type { Steps } from "../../ffi/steps.ts";
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { DuckDBError } from "../errors.ts";
import { lookUp } from "../lookup.ts";
import { quoteName } from "../names.ts";
import { Generation } from "../session/plans.ts";
import type { Session } from "../session/session.ts";
import { defaultQualifier } from "./defaults.ts";
import { catalogFilter, type FullName, locate, sameName, sqlOf, type TableName } from "./locate.ts";

/** A column that takes values. */
export interface TargetColumn {
  readonly name: string;
  /** Its position in the table, generated columns included. */
  readonly index: number;
  readonly spec: TypeSpec;
  /** Its DEFAULT, as SQL that is valid on the loading connection. */
  readonly defaultSql: string | undefined;
  readonly notNull: boolean;
}

/** A table, by its full name, so that a later USE cannot change which one is meant. */
export interface Target {
  readonly name: FullName;
  readonly sql: string;
  readonly columns: readonly TargetColumn[];
  /** The generated columns, each with its expression. */
  readonly generated: readonly { readonly name: string; readonly sql: string }[];
}

// DESCRIBE does not say which columns are generated, but preparing an INSERT into one fails.
function* anyGenerated({ native }: Session, table: string, columns: readonly string[]): Steps<boolean> {
  try {
    (yield* native.prepare(`INSERT INTO ${table} (${columns.map(quoteName)}) VALUES (${columns.map(() => "NULL")})`))!
      .destroy();
    return false;
  } catch (error) {
    if (error instanceof DuckDBError && /into a generated column/i.test(error.message)) return true;
    throw error;
  }
}

// Each column's default or, for a generated one, its expression.
function expressionsOf({ native }: Session, name: FullName): Steps<{ name: string; sql: string }[]> {
  return lookUp(
    native,
    `SELECT column_name AS name, column_default AS sql FROM system.main.duckdb_columns()
     WHERE ${catalogFilter(name)} AND column_default IS NOT NULL ORDER BY column_index ASC`,
  );
}

function* describe(session: Session, given: TableName): Steps<Target> {
  const { native } = session;
  const { name, inDefaultSchema } = yield* locate(session, given);
  const sql = sqlOf(name);
  const prepared = (yield* native.prepare(`SELECT * FROM ${sql}`))!;
  const types = prepared.columns();
  prepared.destroy();
  const described = yield* lookUp<{ column_name: string; default: string | null; null: string }>(
    native,
    `DESCRIBE ${sql}`,
  );
  const generated: Target["generated"][number][] = [];
  if (yield* anyGenerated(session, sql, described.map((column) => column.column_name))) {
    for (const column of yield* expressionsOf(session, name)) {
      if (yield* anyGenerated(session, sql, [column.name])) generated.push(column);
    }
  }
  const qualify = defaultQualifier(session, name);
  const columns: TargetColumn[] = [];
  for (const [index, { column_name: column, default: expression, null: nullable }] of described.entries()) {
    if (generated.some((other) => other.name === column)) continue;
    const defaultSql = expression === null ? undefined : inDefaultSchema ? expression : yield* qualify(expression);
    columns.push({ name: column, index, spec: types[index].spec, defaultSql, notNull: nullable === "NO" });
  }
  return { name, sql, columns, generated };
}

/** Rewords the engine's error for a detached default database, which names one that the call never mentioned. */
export function explainDetached(error: unknown, { table, catalog, schema }: TableName): unknown {
  const missing = error instanceof DuckDBError &&
    /^Binder Error: Catalog "(.*)" does not exist!$/.exec(error.message)?.[1];
  if (typeof missing !== "string" || sameName(catalog, missing) || sameName(schema, missing)) return error;
  return new DuckDBError(
    "Binder",
    `Cannot append to table "${table}": the connection's default database has been detached, so the ` +
      "engine cannot look up the table, or a function in a table's definition. Choose another database with USE.",
    { cause: error },
  );
}

interface TargetCache {
  readonly generation: number;
  /** If set, the entries are valid only in this transaction, which may see an older catalog than others do. */
  readonly onlyFor: object | undefined;
  readonly targets: Map<string, Target>;
}

const caches = new WeakMap<Session, TargetCache>();

function cachedTargets(session: Session): Map<string, Target> {
  const { transaction } = session, generation = session.instance.extension(Generation).value;
  const last = caches.get(session);
  const current = last?.generation === generation;
  if (current && (last.onlyFor ?? transaction.id) === transaction.id) return last.targets;
  const targets = new Map<string, Target>();
  const onlyFor = current ? undefined : transaction.id;
  caches.set(session, { generation, onlyFor, targets });
  return targets;
}

/** Describes a table. The result is cached until the catalog or a setting changes, since each `insert` needs it. */
export function* findTarget(session: Session, name: TableName): Steps<Target> {
  checkCText(sqlOf(name), "The table's name");
  const key = JSON.stringify([name.catalog, name.schema, name.table]);
  const targets = cachedTargets(session);
  if (!targets.has(key)) {
    try {
      targets.set(key, yield* describe(session, name));
    } catch (error) {
      throw explainDetached(error, name);
    }
  }
  return targets.get(key)!;
}
