import {
  type ColumnMetadata,
  type DatabaseIntrospector,
  type DatabaseMetadataOptions,
  type Kysely,
  type RawBuilder,
  type SchemaMetadata,
  sql,
  type TableMetadata,
} from "kysely";
import { DEFAULT_MIGRATION_LOCK_TABLE, DEFAULT_MIGRATION_TABLE } from "kysely/migration";

interface ColumnRow extends Omit<ColumnMetadata, "comment"> {
  readonly schema: string;
  readonly table: string;
  readonly isView: boolean;
  readonly place: number;
  readonly comment: string | null;
}

/** Describes the current database. Attached databases and temporary tables are left out. */
export class DuckDBIntrospector implements DatabaseIntrospector {
  readonly #kysely: Kysely<unknown>;

  constructor(kysely: Kysely<unknown>) {
    this.#kysely = kysely;
  }

  // The rows come as one list, so that a pool's `maxRows` does not apply.
  async #lookUp<Row>(query: RawBuilder<Row>, order: RawBuilder<unknown>): Promise<Row[]> {
    const { rows: [{ found }] } = await sql<{ found: Row[] | null }>`
      select list(entry order by ${order}) as found from (${query}) entry`.execute(this.#kysely);
    return found ?? [];
  }

  getSchemas(): Promise<SchemaMetadata[]> {
    const query = sql<SchemaMetadata>`
      select schema_name as name from duckdb_schemas() where database_name = current_database()`;
    return this.#lookUp(query, sql`name`);
  }

  async getTables(options?: DatabaseMetadataOptions): Promise<TableMetadata[]> {
    const query = sql<ColumnRow>`
      select schema_name as "schema", table_name as "table",
        table_oid in (select view_oid from duckdb_views() where database_name = current_database()) as "isView",
        column_name as name, data_type as "dataType", is_nullable as "isNullable", comment,
        column_default is not null as "hasDefaultValue",
        coalesce(starts_with(column_default, 'nextval('), false) as "isAutoIncrementing", column_index as place
      from duckdb_columns()
      where database_name = current_database() and not internal`;
    const rows = await this.#lookUp(query, sql`"schema", "table", place`);

    const hidden: string[] = options?.withInternalKyselyTables
      ? []
      : [DEFAULT_MIGRATION_TABLE, DEFAULT_MIGRATION_LOCK_TABLE];
    const tables: TableMetadata[] = [];
    for (const { schema, table: name, isView, comment, place: _, ...column } of rows) {
      if (hidden.includes(name)) continue;
      const last = tables.at(-1);
      if (last?.name !== name || last.schema !== schema) {
        tables.push({ name, schema, isView, isForeign: false, columns: [] });
      }
      tables.at(-1)!.columns.push({ ...column, comment: comment ?? undefined });
    }
    return tables;
  }
}
