// drizzle-kit creates its tables first, in any order, and adds their foreign keys afterwards. DuckDB takes a foreign
// key only inside CREATE TABLE, after the table that it refers to. All SQL here is masked.
import type { Connection } from "../../mod.ts";
import { ALTER_TABLE, CREATE_INDEX, CREATE_TABLE } from "../shared/ddl.ts";
import { NAME, pattern, QUALIFIED_NAME, quoteName, type SqlMask } from "../shared/sql-mask.ts";
import { ADVICE, unsupported } from "../shared/unsupported.ts";

const ADD_FOREIGN_KEY = pattern`^add (constraint ${NAME} foreign key .*? references (${QUALIFIED_NAME}).*)$`;
const DROP_TABLE = pattern`^drop table (?:if exists )?(${QUALIFIED_NAME})( cascade)?$`;
const NAMES = new RegExp(NAME, "g");

interface NewTable {
  readonly name: string;
  /** Its CREATE TABLE, and then its CREATE INDEX statements. */
  readonly statements: string[];
  readonly references: string[];
}

// The same for every way to write one table's name.
function tableKey(table: string, mask: SqlMask): string {
  return JSON.stringify(["main", ...table.split(".")].slice(-2).map((name) => mask.unquote(name).toLowerCase()));
}

/** A migration's statements, with each new table's foreign keys inside its CREATE TABLE, in an order that works. */
export function inlineForeignKeys(statements: readonly string[], mask: SqlMask): string[] {
  const keyOf = (table: string): string => tableKey(table, mask);
  const ordered: string[] = [];
  // New tables are held back for as long as possible, since DuckDB barely alters a table once another refers to it.
  const held = new Map<string, NewTable>();

  function release(key: string, referrers: readonly string[]): void {
    const table = held.get(key);
    if (!table || key === referrers.at(-1)) return;
    if (referrers.includes(key)) throw unsupported(ADVICE.foreignKeyCycle);
    for (const referenced of table.references) release(referenced, [...referrers, key]);
    held.delete(key);
    ordered.push(...table.statements);
  }

  function releaseAll(): void {
    for (const key of held.keys()) release(key, []);
  }

  for (const statement of statements) {
    const created = CREATE_TABLE.exec(statement)?.[2];
    const [, altered = "", action = ""] = ALTER_TABLE.exec(statement) ?? [];
    const [, constraint, referenced] = ADD_FOREIGN_KEY.exec(action) ?? [];
    const table = held.get(keyOf(altered || (CREATE_INDEX.exec(statement)?.[2] ?? "")));
    if (created && !held.has(keyOf(created))) {
      held.set(keyOf(created), { name: created.split(".").at(-1)!, statements: [statement], references: [] });
    } else if (table && constraint) {
      table.statements[0] = `${table.statements[0].slice(0, -1)}, ${constraint})`;
      table.references.push(keyOf(referenced));
    } else if (table && !altered) {
      table.statements.push(statement);
    } else {
      const isNew = (name: string): boolean => [...held.values()].some((table) => mask.sameName(table.name, name));
      if (statement.match(NAMES)?.some(isNew)) releaseAll();
      ordered.push(statement);
    }
  }
  releaseAll();
  return ordered;
}

/** A migration's statements, with each DROP TABLE after the drops of the tables that refer to that table. */
export async function dropReferrersFirst(
  transaction: Connection,
  statements: readonly string[],
  mask: SqlMask,
): Promise<string[]> {
  const dropped = statements.map((statement) => DROP_TABLE.exec(statement)?.[1]).map((name) =>
    name && tableKey(name, mask)
  );
  if (!dropped.some(Boolean)) return [...statements];
  const rows = await transaction.query<[string, string, string]>(
    `SELECT schema_name, table_name, referenced_table FROM duckdb_constraints()
     WHERE referenced_table IS NOT NULL AND database_name = current_database()`,
    [],
    { rowMode: "array" },
  );
  const foreignKeys = rows.map(([schema, ...tables]) =>
    tables.map((table) => tableKey(mask.hide(`${quoteName(schema)}.${quoteName(table)}`), mask))
  );
  const ordered: string[] = [], taken = new Set<number>();

  function take(position: number): void {
    if (position < 0 || taken.has(position)) return;
    taken.add(position);
    // Only drops that stand together change places, so that none overtakes a statement that still needs its table.
    const nextOther = dropped.indexOf(undefined, position);
    const neighbours = dropped.slice(0, nextOther < 0 ? undefined : nextOther);
    for (const [from, to] of foreignKeys) if (to === dropped[position]) take(neighbours.indexOf(from));
    ordered.push(statements[position]);
  }

  for (const position of statements.keys()) take(position);
  return ordered;
}
