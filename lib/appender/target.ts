// What the catalog says about the table that rows are headed for.
import { checkCText } from "../../ffi/memory.ts";
import type { Steps } from "../../ffi/steps.ts";
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { DuckDBError } from "../errors.ts";
import { foldCase, quoteName, quoteText } from "../names.ts";
import type { Session } from "../session/session.ts";
import { lookUp } from "../sql/lookup.ts";

/** A table as a user named it. The parts are names, never SQL. */
export interface TableName {
  readonly table: string;
  readonly schema?: string;
  readonly catalog?: string;
}

/** A column that takes values. */
export interface TargetColumn {
  readonly name: string;
  /** Its position in the table, generated columns included. */
  readonly index: number;
  readonly spec: TypeSpec;
  /** Its DEFAULT, as SQL that means the same in any schema. */
  readonly defaultSql: string | undefined;
}

/** A table, pinned down so that a later USE cannot change which one is meant. */
export interface Target {
  readonly name: Required<TableName>;
  readonly sql: string;
  readonly columns: readonly TargetColumn[];
  readonly generated: readonly string[];
}

const sqlOf = ({ catalog, schema, table }: TableName): string =>
  [catalog, schema ?? (catalog && "main"), table].filter((part) => part !== undefined).map(quoteName).join(".");

/** The condition that picks a table's rows out of `duckdb_constraints()` or `duckdb_indexes()`. */
export function catalogFilter({ name }: Target): string {
  return `database_name = ${quoteText(name.catalog)} AND schema_name = ${quoteText(name.schema)} ` +
    `AND table_name = ${quoteText(name.table)}`;
}

function* locate({ native }: Session, name: TableName): Steps<Required<TableName>> {
  const candidates = yield* lookUp<Required<TableName> & { onPath: boolean; path: string }>(
    native,
    `SELECT database_name AS catalog, schema_name AS schema, table_name AS "table",
       temporary OR in_search_path(database_name, schema_name) AS "onPath"
     FROM system.main.duckdb_tables() WHERE lower(table_name) = lower(${quoteText(name.table)})
     ORDER BY NOT temporary, NOT "onPath", list_position(current_schemas(true), schema_name),
       database_name <> current_database()`,
  );
  const same = (given: string | undefined, found: string): boolean =>
    given === undefined || foldCase(given) === foldCase(found);
  const found =
    candidates.filter(({ catalog, schema, table, onPath }) =>
      same(name.table, table) && same(name.catalog, catalog) && same(name.schema ?? (name.catalog && "main"), schema) &&
      (onPath || name.catalog !== undefined || name.schema !== undefined)
    )[0] ??
      // As in SQL, a lone qualifier may also name a catalog.
      candidates.find(({ catalog, schema, table }) =>
        name.schema !== undefined && !name.catalog && same(name.schema, catalog) && schema === "main" &&
        same(name.table, table)
      );
  if (found) return { catalog: found.catalog, schema: found.schema, table: found.table };
  // The engine's own error suggests similar names. With none, this is a view or a file.
  (yield* native.prepare(`INSERT INTO ${sqlOf(name)} DEFAULT VALUES`))?.destroy();
  throw new DuckDBError("Catalog", `Cannot append to ${sqlOf(name)}: it is not a table`);
}

// The catalog does not say which columns are generated; only an INSERT tells.
function* anyGenerated({ native }: Session, table: string, columns: readonly string[]): Steps<boolean> {
  try {
    (yield* native.prepare(`INSERT INTO ${table} (${columns.map(quoteName)}) VALUES (${columns.map(() => "NULL")})`))!
      .destroy();
    return false;
  } catch (error) {
    if (error instanceof DuckDBError && /generated column/i.test(error.message)) return true;
    throw error;
  }
}

// A default names its sequence as seen from the table's schema, but our statement may run from another.
function* pinSequences({ native }: Session, name: Required<TableName>, expression: string): Steps<string> {
  const calls = /'(?:[^']|'')*'|\b(nextval|currval)\('((?:[^']|'')*)'\)/g;
  if (!/(next|curr)val\(/.test(expression)) return expression;
  const sequences = yield* lookUp<{ schema: string; name: string }>(
    native,
    `SELECT schema_name AS schema, sequence_name AS name FROM system.main.duckdb_sequences()
     WHERE database_name = ${quoteText(name.catalog)} ORDER BY schema_name <> ${
      quoteText(name.schema)
    }, schema_name <> 'main'`,
  );
  return expression.replace(calls, (call, verb?: string, text?: string) => {
    const parts = text?.replaceAll("''", "'").match(/(?:"[^"]*"|[^."])+/g)?.map((part) =>
      foldCase(part.replaceAll('"', ""))
    );
    const found = parts && parts.length < 3 &&
      sequences.find((known) =>
        foldCase(known.name) === parts.at(-1) && (parts.length === 1 || foldCase(known.schema) === parts[0])
      );
    return found ? `${verb}(${quoteText([name.catalog, found.schema, found.name].map(quoteName).join("."))})` : call;
  });
}

function* describe(session: Session, given: TableName): Steps<Target> {
  const { native } = session;
  const name = yield* locate(session, given);
  const sql = sqlOf(name);
  const prepared = (yield* native.prepare(`SELECT * FROM ${sql}`))!;
  const types = prepared.columns();
  prepared.destroy();
  const described = yield* lookUp<{ column_name: string; default: string | null }>(native, `DESCRIBE ${sql}`);
  const columns: TargetColumn[] = [];
  const generated: string[] = [];
  const some = yield* anyGenerated(session, sql, described.map((column) => column.column_name));
  for (const [index, { column_name: column, default: expression }] of described.entries()) {
    if (some && expression === null && (yield* anyGenerated(session, sql, [column]))) generated.push(column);
    else {
      const defaultSql = expression === null ? undefined : yield* pinSequences(session, name, expression);
      columns.push({ name: column, index, spec: types[index].spec, defaultSql });
    }
  }
  return { name, sql, columns, generated };
}

const known = new WeakMap<Session, { generation: number; targets: Map<string, Target> }>();

/** Describes a table. The answer is kept until the catalog or a setting changes, since a server asks for each request. */
export function* findTarget(session: Session, name: TableName): Steps<Target> {
  const key = sqlOf(name) + (name.schema === undefined ? "" : " in a schema");
  checkCText(key, "The table's name");
  const { generation } = session.engine;
  if (known.get(session)?.generation !== generation) known.set(session, { generation, targets: new Map() });
  const { targets } = known.get(session)!;
  if (!targets.has(key)) targets.set(key, yield* describe(session, name));
  return targets.get(key)!;
}
