// Copies the rows of a database into an empty one with the same catalog. The engine's own COPY FROM DATABASE fills all
// tables at once, and so breaks foreign keys.
import { engine } from "../../ffi/capabilities.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { entriesIn, type Entry, hasForeignCatalog, isForeignKey } from "../instance/catalogs.ts";
import { sqlOf } from "../load/locate.ts";
import { findTarget } from "../load/target.ts";
import { lookUp } from "../lookup.ts";
import { foldCase, quoteName, quoteText } from "../names.ts";
import type { Source } from "./source.ts";

interface Table {
  readonly schemaId: bigint;
  readonly table: string;
  readonly rows: number;
}

interface ForeignKey extends Omit<Table, "rows"> {
  readonly parent: string;
  readonly columns: string[];
  readonly parentColumns: string[];
}

// The rows of one of the catalog's lists that are about the source.
function listed<Row>({ execution, name }: Source, list: string, columns: string, where = "true"): Steps<Row[]> {
  const text = `SELECT ${columns} FROM system.main.duckdb_${list}() WHERE database_name = ${quoteText(name)}`;
  return lookUp(execution.session.native, `${text} AND ${where}`);
}

// Gives the function that turns a schema's id into its path.
function* schemaPaths(source: Source): Steps<(id: bigint) => string[]> {
  const columns = `oid, schema_name AS name, ${engine.nestedSchemas ? "parent_schema_oid" : "NULL"} AS parent`;
  const schemas = yield* listed<{ oid: bigint; name: string; parent: bigint | null }>(source, "schemas", columns);
  const byId = new Map(schemas.map((schema) => [schema.oid, schema]));
  return function pathOf(id): string[] {
    const { name, parent } = byId.get(id)!;
    return parent === null ? [name] : [...pathOf(parent), name];
  };
}

// A foreign key stays within its schema.
const keyOf = (schemaId: bigint, table: string): string => `${schemaId} ${foldCase(table)}`;

function parentsFirst(tables: readonly Table[], keysOf: (table: Table) => readonly ForeignKey[]): Set<Table> {
  const byKey = new Map(tables.map((table) => [keyOf(table.schemaId, table.table), table]));
  const entered = new Set<Table>(), ordered = new Set<Table>();
  function visit(table: Table | undefined): void {
    if (!table || entered.has(table)) return;
    entered.add(table);
    for (const { schemaId, parent } of keysOf(table)) visit(byKey.get(keyOf(schemaId, parent)));
    ordered.add(table);
  }
  tables.forEach(visit);
  return ordered;
}

// A row can refer only to one that an earlier statement stored. So there are no circles, and rows go in by generation.
function* copyGenerations(source: Source, from: string, to: string, names: string[], keys: ForeignKey[]): Steps<void> {
  const { native } = source.execution.session, rest = "temp.main.rest";
  const numbered = (name: string): string => `rest.c${names.findIndex((other) => foldCase(other) === foldCase(name))}`;
  const ready = keys.map(({ columns, parentColumns }) => {
    const equal = columns.map((name, at) => `parent.${quoteName(parentColumns[at])} = ${numbered(name)}`);
    const exempt = columns.map((name) => `${numbered(name)} IS NULL`);
    return `(${exempt.join(" OR ")} OR EXISTS (FROM ${to} parent WHERE ${equal.join(" AND ")}))`;
  });
  const columns = names.map((name, at) => `${quoteName(name)} AS c${at}`);
  yield* native.run(`CREATE TEMP TABLE ${rest} AS SELECT NULL::BIGINT AS generation, ${columns} FROM ${from}`);
  for (let generation = 0;; generation++) {
    source.advance(0);
    const mark = `UPDATE ${rest} SET generation = ${generation} WHERE generation IS NULL AND ${ready.join(" AND ")}`;
    const [{ Count: count }] = yield* lookUp<{ Count: bigint }>(native, mark);
    if (count === 0n) break;
    yield* native.run(`INSERT INTO ${to} SELECT * EXCLUDE (generation) FROM ${rest} WHERE generation = ${generation}`);
  }
  if ((yield* lookUp(native, `SELECT 1 FROM ${rest} WHERE generation IS NULL LIMIT 1`)).length > 0) {
    throw new DuckDBError("InvalidInput", `Cannot back up ${from}: some of its rows break its foreign key to itself`);
  }
  yield* native.run(`DROP TABLE ${rest}`);
}

// COPY FROM DATABASE leaves them out, which also keeps them from firing for the copied rows.
function* copyTriggers(source: Source, target: string): Steps<void> {
  for (const { sql } of yield* listed<{ sql: string }>(source, "triggers", "sql", "true ORDER BY trigger_oid")) {
    yield* source.execution.session.native.run(`USE ${quoteName(target)}; ${sql}`);
  }
}

interface Contents {
  readonly tables: Table[];
  readonly foreignKeys: ForeignKey[];
  pathOf(schemaId: bigint): string[];
}

// The entries give no sizes, so progress is counted in tables.
function contentsFrom(entries: readonly Entry[]): Contents {
  const tables: Table[] = [], foreignKeys: ForeignKey[] = [], schemas: string[] = [];
  for (const { type, path, constraints = [] } of entries) {
    if (type !== "TABLE_ENTRY") continue;
    const schema = JSON.stringify(path.slice(0, -1)), table = path.at(-1)!;
    if (!schemas.includes(schema)) schemas.push(schema);
    const schemaId = BigInt(schemas.indexOf(schema));
    tables.push({ schemaId, table, rows: 1 });
    for (const { table: parent, fk_columns, pk_columns } of constraints.filter(isForeignKey)) {
      foreignKeys.push({ schemaId, table, parent: parent || table, columns: fk_columns!, parentColumns: pk_columns! });
    }
  }
  return { tables, foreignKeys, pathOf: (id) => JSON.parse(schemas[Number(id)]) };
}

function* contentsOf(source: Source): Steps<Contents> {
  const { native } = source.execution.session;
  const entries = (yield* hasForeignCatalog(native)) && (yield* entriesIn(native, source.name));
  if (entries) return contentsFrom(entries);
  const pathOf = yield* schemaPaths(source);
  const naming = 'schema_oid AS "schemaId", table_name AS "table"';
  const tables = yield* listed<Table>(source, "tables", `${naming}, estimated_size::DOUBLE + 1 AS rows`);
  const foreignKeys = yield* listed<ForeignKey>(
    source,
    "constraints",
    `${naming}, referenced_table AS parent, constraint_column_names AS columns, ` +
      'referenced_column_names AS "parentColumns"',
    "constraint_type = 'FOREIGN KEY'",
  );
  return { tables, foreignKeys, pathOf };
}

/** Fills the tables of the database `target`, in the open transaction. */
export function* copyTables(source: Source, target: string): Steps<void> {
  const { session } = source.execution, { tables, foreignKeys, pathOf } = yield* contentsOf(source);
  const byTable = Map.groupBy(foreignKeys, ({ schemaId, table }) => keyOf(schemaId, table));
  const keysOf = ({ schemaId, table }: Table): ForeignKey[] => byTable.get(keyOf(schemaId, table)) ?? [];
  const total = tables.reduce((sum, { rows }) => sum + rows, 0);
  let done = 0;
  for (const entry of parentsFirst(tables, keysOf)) {
    const { table, schemaId, rows } = entry, name = { catalog: source.name, schema: pathOf(schemaId), table };
    const names = (yield* findTarget(session, name)).columns.map((column) => column.name);
    const [from, to] = [sqlOf(name), sqlOf({ ...name, catalog: target })];
    const toItself = keysOf(entry).filter(({ parent }) => foldCase(parent) === foldCase(table));
    if (toItself.length > 0) yield* copyGenerations(source, from, to, names, toItself);
    else yield* session.native.run(`INSERT INTO ${to} SELECT ${names.map(quoteName)} FROM ${from}`);
    source.advance((done += rows) / total);
  }
  if (engine.triggers) yield* copyTriggers(source, target);
}
