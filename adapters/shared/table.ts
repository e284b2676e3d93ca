// One table, as the DDL of a transaction sees it. All SQL here is masked.
import type { Connection } from "../../mod.ts";
import {
  NAME,
  pattern,
  QUALIFIED_NAME,
  quoteName,
  quoteString,
  splitOutsideBrackets,
  type SqlMask,
} from "./sql-mask.ts";

/** Where DDL runs. */
export interface DdlContext {
  readonly transaction: Connection;
  readonly mask: SqlMask;
  /** Runs one masked statement in the transaction. */
  run(statement: string): Promise<void>;
}

/** An index made by CREATE INDEX. */
export interface Index {
  readonly name: string;
  readonly unique: boolean;
  /** The indexed columns or expressions, in their brackets. */
  readonly keys: string;
  readonly comment?: string | null;
}

const INDEX_KEYS = pattern`^create (?:unique )?index ${QUALIFIED_NAME} on ${QUALIFIED_NAME} ?(.+?);?$`;
const GENERATED_COLUMN = pattern`^(${NAME}) .*\bgenerated always as\b`;

/** Looks a table up in the catalog, and runs statements on it. */
export class Table {
  readonly #context: DdlContext;
  /** The catalog and schema, as far as the statement names them. */
  readonly #qualifiers: string[];
  name: string;

  constructor(context: DdlContext, qualifiedName: string) {
    this.#context = context;
    this.#qualifiers = qualifiedName.split(".");
    this.name = this.#qualifiers.pop()!;
  }

  /** A name in this table's schema. */
  qualify(name: string): string {
    return [...this.#qualifiers, name].join(".");
  }

  alter(action: string): Promise<void> {
    return this.#context.run(`alter table ${this.qualify(this.name)} ${action}`);
  }

  async createIndex({ name, unique, keys, comment }: Index): Promise<void> {
    await this.#context.run(`create ${unique ? "unique " : ""}index ${name} on ${this.qualify(this.name)} ${keys}`);
    await this.#comment(`index ${this.qualify(name)}`, comment);
  }

  async indexes(): Promise<Index[]> {
    const { mask } = this.#context;
    type Row = { index_name: string; is_unique: boolean; sql: string; comment: string | null };
    return (await this.#catalogRows<Row>("index_name, is_unique, sql, comment", "duckdb_indexes()")).map((row) => ({
      name: mask.hide(quoteName(row.index_name)),
      unique: row.is_unique,
      keys: INDEX_KEYS.exec(mask.hide(row.sql))![1],
      comment: row.comment,
    }));
  }

  /** The type of a column, or `undefined` if there is no such column. */
  async typeOf(column: string): Promise<string | undefined> {
    return (await this.#columns()).find(({ name }) => this.#context.mask.sameName(name, column))?.type;
  }

  /** Whether a foreign key refers to this table. */
  async isReferenced(): Promise<boolean> {
    return (await this.#catalogRows("1", "duckdb_constraints()", "referenced_table")).length > 0;
  }

  /** Whether it exists, outside the temporary schema, and no foreign key refers to it. */
  async canBeRebuilt(): Promise<boolean> {
    return (await this.#catalogRows("1", "duckdb_tables()")).length > 0 && !await this.isReferenced();
  }

  /**
   * Replaces the table with a copy that has no indexes. DROP INDEX is not enough: until the commit DuckDB keeps the
   * index, which blocks changes to its columns. Worse, if an index of that name is created meanwhile, DuckDB writes a
   * log that cannot be replayed after a crash.
   */
  async rebuildWithoutIndexes(): Promise<void> {
    const { mask, run } = this.#context;
    const [{ sql, comment }] = await this.#catalogRows<{ sql: string; comment: string | null }>(
      "sql, comment",
      "duckdb_tables()",
    );
    const create = mask.hide(sql), body = create.slice(create.indexOf("(") + 1, create.lastIndexOf(")"));
    const generated = splitOutsideBrackets(body, ",").flatMap((item) => GENERATED_COLUMN.exec(item)?.[1] ?? []);
    const columns = await this.#columns();
    const stored = columns.map(({ name }) => name).filter((name) => !generated.some((one) => mask.sameName(one, name)));
    const table = this.qualify(this.name), rows = this.qualify(mask.hide(`"rows_${crypto.randomUUID()}"`));

    await run(`create table ${rows} as select ${stored.join(", ")} from ${table}`);
    await run(`drop table ${table}`);
    await run(`create table ${table} (${body})`);
    await run(`insert into ${table} by name from ${rows}`);
    await run(`drop table ${rows}`);
    await this.#comment(`table ${table}`, comment);
    for (const { name, comment } of columns) await this.#comment(`column ${table}.${name}`, comment);
  }

  async #comment(subject: string, text: string | null | undefined): Promise<void> {
    if (text) await this.#context.run(`comment on ${subject} is ${this.#context.mask.hide(quoteString(text))}`);
  }

  async #columns(): Promise<{ name: string; type: string; comment: string | null }[]> {
    type Row = { name: string; type: string; comment: string | null };
    const rows = await this.#catalogRows<Row>("column_name AS name, data_type AS type, comment", "duckdb_columns()");
    return rows.map((row) => ({ ...row, name: this.#context.mask.hide(quoteName(row.name)) }));
  }

  // A single qualifier may be a schema or an attached database.
  #catalogRows<Row>(columns: string, source: string, tableColumn = "table_name"): Promise<Row[]> {
    const { mask, transaction } = this.#context;
    const [table, schema = null, catalog = null] = [...this.#qualifiers, this.name].reverse()
      .map((name) => mask.unquote(name));
    return transaction.query<Row>(
      `SELECT ${columns} FROM ${source} WHERE lower(${tableColumn}) = lower($table) AND (
         lower(schema_name) = lower(coalesce($schema, current_schema()))
           AND lower(database_name) = lower(coalesce($catalog, current_database()))
         OR $catalog IS NULL AND lower(database_name) = lower($schema) AND schema_name = 'main')`,
      { table, schema, catalog },
    );
  }
}
