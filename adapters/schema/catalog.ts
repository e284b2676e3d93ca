// The tables of one DuckDB database, read from the engine's catalog, and the changes that have not been written yet.
import { foldCase } from "../../lib/names.ts";
import { isName, tokenize } from "../../lib/syntax/lexer.ts";
import { DuckDBError } from "../../mod.ts";
import { split, SqlReader } from "../shared/sql-reader.ts";
import { CONSTRAINT_STARTS, readColumn } from "./definitions.ts";
import { unqualified } from "./expressions.ts";
import { applyNotes } from "./notes.ts";
import type { Location, SchemaSession } from "./session.ts";
import { type Column, columnOf, type Constraint, parentsOf, type Place, placeSql } from "./table.ts";
import { sameName, samePlace, type Table, usualNames } from "./table.ts";

/** Something that is stored as its CREATE statement. */
export interface Entry extends Place {
  readonly sql: string;
  readonly comment: string | null;
}

export interface View extends Entry {
  /** Those that have a comment. */
  readonly columns: readonly ColumnComment[];
}

interface ColumnComment {
  readonly id: number;
  readonly name: string;
  readonly comment: string;
}

/** An enum that has a name. */
export interface Enum extends Place {
  readonly labels: string[];
  readonly comment: string | null;
}

interface ConstraintRow {
  readonly id: number;
  readonly type: Constraint["type"] | "not null";
  readonly columns: string[];
  readonly expression: string | null;
  readonly parent: string | null;
  readonly parentColumns: string[];
  readonly position: number;
}

/** The one of `candidates` that a statement's name means. */
export function resolve<T extends Place>(candidates: readonly T[], location: Location): T | undefined {
  const { catalog, schemas, name, mayBeTemporary } = location;
  const places = schemas.map((schema) => ({ catalog, schema, name }));
  if (mayBeTemporary) places.unshift({ catalog: "temp", schema: "main", name });
  const found = places.map((place) => candidates.filter((one) => samePlace(one, place))).find(({ length }) => length);
  // A nested schema may have another's name. The engine then knows best.
  return found?.length === 1 ? found[0] : undefined;
}

// Only this text has a column's collation, and tells a default from a generated value.
function readColumns(createTable: string): Column[] {
  const reader = new SqlReader(createTable);
  reader.until("(");
  return split(reader.bracketed(), ",").map((item) => new SqlReader(item))
    .filter((item) => !item.sees(...CONSTRAINT_STARTS)).map((item) => readColumn(item).column);
}

function readKeys(createIndex: string): string {
  const reader = new SqlReader(createIndex);
  reader.until("on");
  reader.take("on");
  reader.path();
  return reader.until(";");
}

/** One database and the temporary tables. DuckDB's lists visit every attached database, so each is read on demand. */
export class Catalog {
  readonly session: SchemaSession;
  readonly name: string;
  readonly tables: Table[] = [];
  /** The tables that differ from what is stored, until they are rebuilt. */
  readonly changed = new Set<Table>();
  #comments: ColumnComment[] = [];

  constructor(session: SchemaSession, name: string) {
    this.session = session;
    this.name = name;
  }

  /** Selects from one of DuckDB's lists. */
  list<Row>(source: string, columns: string, condition = "true"): Promise<Row[]> {
    return this.session.query<Row>(
      `SELECT database_name AS catalog, schema_name AS schema, ${columns} FROM ${source}()
       WHERE database_name IN ($1, 'temp') AND ${condition}`,
      [this.name],
    );
  }

  async views(): Promise<View[]> {
    const columns = "view_oid AS id, view_name AS name, sql, comment";
    const views = await this.list<Entry & { id: number }>("duckdb_views", columns, "NOT internal");
    return views.map((view) => ({ ...view, columns: this.#comments.filter(({ id }) => id === view.id) }));
  }

  enums(): Promise<Enum[]> {
    return this.list("duckdb_types", "type_name AS name, labels, comment", "NOT internal AND logical_type = 'ENUM'");
  }

  sequences(): Promise<(Entry & { isUsed: boolean })[]> {
    return this.list("duckdb_sequences", `sequence_name AS name, sql, comment, last_value IS NOT NULL AS "isUsed"`);
  }

  /** Fills {@linkcode tables}. */
  async readTables(): Promise<this> {
    await this.session.witness.listTables();
    const byId = new Map<number, Table>();
    type TableRow = Entry & { id: number };
    for (const row of await this.list<TableRow>("duckdb_tables", "table_oid AS id, table_name AS name, sql, comment")) {
      const { id, catalog, schema, name, sql, comment } = row, columns = readColumns(sql);
      for (const column of columns) column.generated &&= unqualified(column.generated, name, columns);
      byId.set(id, { catalog, schema, name, columns, constraints: [], indexes: [], comment: comment ?? undefined });
    }
    this.tables.push(...byId.values());
    await this.#readConstraints(byId);

    type IndexRow = TableRow & { unique: boolean };
    const indexColumns = `table_oid AS id, index_name AS name, is_unique AS "unique", sql, comment`;
    for (const { id, name, unique, sql, comment } of await this.list<IndexRow>("duckdb_indexes", indexColumns)) {
      const table = byId.get(id)!, keys = unqualified(readKeys(sql), table.name, table.columns);
      table.indexes.push({ name, unique, keys, comment: comment ?? undefined });
    }
    this.#comments = await this.list(
      "duckdb_columns",
      "table_oid AS id, column_name AS name, comment",
      "comment NOTNULL",
    );
    for (const { id, name, comment } of this.#comments) {
      if (byId.has(id)) columnOf(byId.get(id)!, name).comment = comment;
    }

    const { writes, unsettled } = this.session;
    const written = new Set([...writes].flatMap(tokenize).filter(isName).map(({ value }) => value));
    writes.clear();
    for (const table of this.tables) {
      const { catalog, schema, name } = table, json = await this.session.notes(table);
      table.stored = { catalog, schema, name, parents: parentsOf(table) };
      if (json) applyNotes(table, json);
      if (written.has(foldCase(name))) unsettled.add(placeSql(table));
    }
    return this;
  }

  // DuckDB 1.5 leaves a table's foreign keys to itself out of its CREATE TABLE.
  async #readConstraints(byId: ReadonlyMap<number, Table>): Promise<void> {
    const rows = await this.list<ConstraintRow>(
      "duckdb_constraints",
      `table_oid AS id, lower(constraint_type) AS type, constraint_column_names AS columns, expression,
       referenced_table AS parent, referenced_column_names AS "parentColumns", constraint_index AS position`,
    );
    for (
      const { id, type, columns, expression, parent, parentColumns } of rows.sort((one, other) =>
        one.position - other.position
      )
    ) {
      const table = byId.get(id)!;
      if (type === "not null") {
        columnOf(table, columns[0]).notNull = true;
        continue;
      }
      const target = parent === null
        ? undefined
        : this.tables.find((one) => samePlace(one, { ...table, name: parent }));
      const constraint: Constraint = {
        type,
        names: [],
        columns: expression ? [] : columns.map((name) => columnOf(table, name)),
        check: expression ? unqualified(expression, table.name, table.columns) : undefined,
        references: target && { table: target, columns: parentColumns.map((name) => columnOf(target, name)) },
      };
      constraint.names = usualNames(table, constraint);
      table.constraints.push(constraint);
    }
  }

  /** The table that a foreign key of `table` names. */
  parentAt(table: Table, path: readonly string[]): Table {
    const name = path.at(-1)!, schema = path.at(-2), { catalog } = table;
    const schemas = schema === undefined || sameName(schema, catalog) ? [table.schema, "main"] : [schema];
    const parent = resolve(this.tables, { catalog, schemas, name, mayBeTemporary: false });
    if (parent) return parent;
    throw new DuckDBError("Catalog", `Table with name ${path.join(".")} does not exist`);
  }

  /** The other tables whose foreign keys refer to this one. */
  referrersOf(table: Table): Table[] {
    return this.tables.filter((other) => other !== table && !other.isDropped && parentsOf(other).includes(table));
  }

  /** Whether DuckDB can alter a table in place, as far as the transaction's earlier work goes. */
  isSettled(table: Table): boolean {
    return !this.changed.has(table) && !this.session.unsettled.has(placeSql(table));
  }
}
