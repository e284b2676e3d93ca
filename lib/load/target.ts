// What the catalog says about the table that rows are loaded into.
import { engine } from "../../ffi/capabilities.ts";
import { checkCText } from "../../ffi/memory.ts";
import type { Steps } from "../../ffi/steps.ts";
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { inTimeZone } from "../codecs/time-zone.ts";
import { DuckDBError } from "../errors.ts";
import { Extensible } from "../extensible.ts";
import { lookUp } from "../lookup.ts";
import { quoteText } from "../names.ts";
import { Generation } from "../session/plans.ts";
import type { Session } from "../session/session.ts";
import { defaultQualifier } from "./defaults.ts";
import { listed } from "./definitions.ts";
import { type FullName, locate, type Location, sameName, sqlOf, type TableName } from "./locate.ts";

/** A column that takes values. */
export interface TargetColumn {
  readonly name: string;
  /** Its position in the table, generated columns included. */
  readonly index: number;
  readonly spec: TypeSpec;
  /** Whether a row that leaves it out may get something other than NULL. */
  readonly hasDefault: boolean;
  /** Its DEFAULT if that is known, as SQL that is valid on the loading connection. */
  readonly defaultSql: string | undefined;
  readonly notNull: boolean;
}

/** A table, by its full name, so that a later USE cannot change which one is meant. */
export class Target extends Extensible {
  readonly name: FullName;
  readonly sql: string;
  /** Whether it is in a DuckDB database, which no other process can change while we can. */
  readonly isNative: boolean;
  /** Whether its catalog keeps the defaults to itself, as Postgres does. They apply only to columns that INSERT omits. */
  readonly hidesDefaults: boolean;
  /** Whether an INSERT fires a trigger. */
  hasTriggers = false;
  readonly columns: TargetColumn[] = [];
  /** The generated columns, each with its expression. */
  readonly generated: { readonly name: string; readonly sql: string }[] = [];

  constructor({ name, catalogType }: Location) {
    super();
    this.name = name;
    this.sql = sqlOf(name);
    this.isNative = catalogType === "duckdb";
    this.hidesDefaults = !this.isNative && catalogType !== "ducklake";
  }
}

// Each column's default or, for a generated one, its expression.
function expressionsOf(session: Session, { name, sql }: Target): Steps<Target["generated"]> {
  // DuckDB 1.5's `pragma_table_info` cannot read a name that has a quote in it.
  return sql.includes('""')
    ? listed(session, name, "columns", "column_name AS name, column_default AS sql", "column_default IS NOT NULL")
    : lookUp(session.native, `SELECT name, dflt_value AS sql FROM system.main.pragma_table_info(${quoteText(sql)})`);
}

function* describe(session: Session, given: TableName): Steps<Target> {
  const { native } = session, location = yield* locate(session, given), target = new Target(location);
  // This also has the engine report what would fail any INSERT, such as a CHECK whose function is missing.
  target.hasTriggers = yield* firesTrigger(session, `INSERT INTO ${target.sql} DEFAULT VALUES`);
  const prepared = (yield* native.prepare(`SELECT * FROM ${target.sql}`))!;
  const types = prepared.columns();
  prepared.destroy();
  const described = yield* lookUp<{ column_name: string; default: string | null; null: string }>(
    native,
    `DESCRIBE ${target.sql}`,
  );
  const expressions = target.isNative ? yield* expressionsOf(session, target) : [];
  const qualify = target.isNative && !location.inDefaultSchema && defaultQualifier(session, target.name);
  for (const [index, { column_name: name, default: expression, null: nullable }] of described.entries()) {
    // DESCRIBE shows a default, but not a generated column's expression.
    const generated = expression === null && expressions.find((column) => column.name === name && column.sql !== null);
    const defaultSql = expression === null || target.hidesDefaults
      ? undefined
      : qualify
      ? yield* qualify(expression)
      : expression;
    const hasDefault = target.hidesDefaults || expression !== null;
    const spec = inTimeZone(types[index].spec, native);
    if (generated) target.generated.push(generated);
    else target.columns.push({ name, index, spec, hasDefault, defaultSql, notNull: nullable === "NO" });
  }
  return target;
}

/** Whether a write fires a trigger. The engine then rewrites the statement, whose count gets another name. */
export function* firesTrigger({ native }: Session, statement: string): Steps<boolean> {
  const prepared = (yield* native.prepare(statement))!, [count] = prepared.columns();
  prepared.destroy();
  return engine.triggers && count.name !== "Count";
}

/** Rewords the engine's error for a detached default database, which names one that the call never mentioned. */
export function explainDetached(error: unknown, { table, catalog, schema }: TableName): unknown {
  const missing = error instanceof DuckDBError &&
    /^(?:Binder Error: )?Catalog "(.*)" does not exist!$/.exec(error.message);
  if (!missing || [catalog, schema[0]].some((given) => sameName(given, missing[1] ?? ""))) return error;
  return new DuckDBError(
    "Binder",
    `Cannot append to table "${table}": the connection's default database has been detached, so the ` +
      "engine cannot look up the table, or a function in a table's definition. Choose another database with USE.",
    { cause: error },
  );
}

// A session's descriptions, by the names that were given.
class Targets {
  readonly known = new Map<string, Target>();
  generation = -1;
  /** If set, they are valid only in this transaction, which may see an older catalog than others do. */
  onlyFor: object | undefined;
}

/** Describes a table. In a DuckDB database, the result is kept until any thread changes a catalog or a setting. */
export function* findTarget(session: Session, name: TableName): Steps<Target> {
  const cache = session.extension(Targets), { id } = session.transaction, key = JSON.stringify(name);
  const generation = session.instance.extension(Generation).value, current = cache.generation === generation;
  if (!current || (cache.onlyFor ?? id) !== id) {
    cache.known.clear();
    cache.generation = generation;
    cache.onlyFor = current ? undefined : id;
  }
  try {
    let target = cache.known.get(key);
    if (target) return target;
    checkCText(sqlOf(name), "The table's name");
    target = yield* describe(session, name);
    if (target.isNative) cache.known.set(key, target).set(JSON.stringify(target.name), target);
    return target;
  } catch (error) {
    throw explainDetached(error, name);
  }
}
