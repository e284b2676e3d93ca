import {
  type ColumnMetadata,
  type DatabaseIntrospector,
  type DatabaseMetadataOptions,
  type Kysely,
  type SchemaMetadata,
  sql,
  type TableMetadata,
} from "kysely";
import { DEFAULT_MIGRATION_LOCK_TABLE, DEFAULT_MIGRATION_TABLE } from "kysely/migration";

interface ColumnRow extends Omit<ColumnMetadata, "comment"> {
  readonly schema: string;
  readonly table: string;
  readonly isView: boolean;
  readonly comment: string | null;
}

/** Describes the current database. Attached databases and temporary tables are left out. */
export class DuckDBIntrospector implements DatabaseIntrospector {
  readonly #kysely: Kysely<unknown>;

  constructor(kysely: Kysely<unknown>) {
    this.#kysely = kysely;
  }

  async getSchemas(): Promise<SchemaMetadata[]> {
    const { rows } = await sql<SchemaMetadata>`
      select schema_name as name from duckdb_schemas() where database_name = current_database() order by name
    `.execute(this.#kysely);
    return rows;
  }

  async getTables(options?: DatabaseMetadataOptions): Promise<TableMetadata[]> {
    const { rows } = await sql<ColumnRow>`
      select schema_name as "schema", table_name as "table",
        table_oid in (select view_oid from duckdb_views() where database_name = current_database()) as "isView",
        column_name as name, data_type as "dataType", is_nullable as "isNullable", comment,
        column_default is not null as "hasDefaultValue",
        coalesce(starts_with(column_default, 'nextval('), false) as "isAutoIncrementing"
      from duckdb_columns()
      where database_name = current_database() and not internal
      order by schema_name, table_name, column_index
    `.execute(this.#kysely);

    const hidden: string[] = options?.withInternalKyselyTables
      ? []
      : [DEFAULT_MIGRATION_TABLE, DEFAULT_MIGRATION_LOCK_TABLE];
    const tables: TableMetadata[] = [];
    for (const { schema, table: name, isView, comment, ...column } of rows) {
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
