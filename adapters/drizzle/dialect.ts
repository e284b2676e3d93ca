// Drizzle's Postgres SQL, changed where DuckDB would refuse it or where values would not survive.
import {
  type BuildQueryConfig,
  type BuildRelationalQueryResult,
  Column,
  getTableName,
  is,
  Param,
  Placeholder,
  type Query,
  type QueryWithTypings,
  SQL,
  sql,
  type SQLChunk,
  StringChunk,
  Subquery,
} from "drizzle-orm";
import { type PgColumn, PgDialect, type PgSelectConfig, type PgTable } from "drizzle-orm/pg-core";
import { translateSql } from "../shared/postgres-sql.ts";
import { encoderOf, withDuckDBDecoder } from "./columns.ts";
import { nestedField } from "./driver-values.ts";
import { textOf, translateOperators } from "./operators.ts";

// A list that is written into the SQL, as in a view, or that holds SQL.
const listOf = (items: unknown[]): SQL =>
  sql`[${sql.join(items.map((item) => Array.isArray(item) ? listOf(item) : sql`${item}`), sql`, `)}]`;

// Drizzle compiles every nested chunk through this method of the outermost SQL, so all parameters pass by here.
class EncodingSQL extends SQL {
  override buildQueryFromSourceParams(chunks: SQLChunk[], config: BuildQueryConfig): Query {
    const encoded = translateOperators(chunks).map((chunk) => {
      if (!is(chunk, Param) || !is(chunk.encoder, Column)) return chunk;
      const encode = encoderOf(chunk.encoder);
      if (is(chunk.value, Placeholder)) return new Param(chunk.value, { mapToDriverValue: encode });
      const value = encode(chunk.value);
      const asText = Array.isArray(value) && (config.inlineParams || value.some((item) => is(item, SQL)));
      return asText ? listOf(value) : new Param(value);
    });
    return super.buildQueryFromSourceParams(encoded, config);
  }
}

// Drizzle nests a relation's rows as JSON, which would round bigints and decimals and turn bytes into text.
// DuckDB's own structs and lists keep every type, and are read as the same nested arrays.
const ROW = "json_build_array(";
const NATIVE_NESTING = new Map([
  [ROW, "struct_pack("],
  ["coalesce(json_agg(", "coalesce(list("],
  ["), '[]'::json)", "), [])"],
]);

const isNesting = (field: unknown): field is SQL.Aliased =>
  is(field, SQL.Aliased) && field.fieldAlias === "data" && NATIVE_NESTING.has(textOf(field.sql.queryChunks[0]));

// The fields are named, since DuckDB 2.0 crashes when it orders a list of unnamed rows that hold an ARRAY.
function namedFields({ queryChunks }: SQL): SQL {
  return new SQL(
    queryChunks.map((chunk, at) => at % 2 ? chunk : sql`${sql.identifier(nestedField(at / 2))} := ${chunk}`),
  );
}

function nestNatively(nesting: SQL): SQL {
  const isRow = textOf(nesting.queryChunks[0]) === ROW;
  return new SQL(nesting.queryChunks.map((chunk, index) => {
    if (index === 1) return isRow ? namedFields(chunk as SQL) : nestNatively(chunk as SQL);
    const native = NATIVE_NESTING.get(textOf(chunk));
    return native ? new StringChunk(native) : chunk;
  }));
}

// DuckDB takes no parameter as the limit or offset of a correlated subquery. Drizzle's own type has no SQL there.
const asConstant = (count: PgSelectConfig["limit"]): PgSelectConfig["limit"] =>
  Number.isSafeInteger(count) && count as number > 0 || count === 0
    ? sql.raw(String(count)) as unknown as Placeholder
    : count;

/** Compiles Drizzle's queries for DuckDB. */
export class DuckDBDialect extends PgDialect {
  override sqlToQuery(query: SQL, invokeSource?: "indexes"): QueryWithTypings {
    const built = super.sqlToQuery(new EncodingSQL([query]), invokeSource);
    return { ...built, sql: translateSql(built.sql, built.params) };
  }

  override buildSelectQuery(config: PgSelectConfig): SQL {
    const { fieldsFlat, limit, offset, orderBy = [] } = config;
    // Only a relational query selects a field that has no path.
    const isRelational = fieldsFlat?.[0]?.path.length === 0;
    const field = isRelational && fieldsFlat.length === 1 ? fieldsFlat[0].field : undefined;
    if (isNesting(field)) {
      return super.buildSelectQuery({
        ...config,
        fieldsFlat: [{ path: [], field: nestNatively(field.sql).as("data") }],
      });
    }
    // This is the subquery that picks a relation's rows. A placeholder cannot be a constant, so rows are counted.
    if (is(field, SQL) && (is(limit, Placeholder) || is(offset, Placeholder))) {
      const all = super.buildSelectQuery({ ...config, orderBy: [], limit: undefined, offset: undefined });
      const order = sql`order by ${sql.join(orderBy, sql`, `)}`.if(orderBy.length > 0);
      const position = sql`row_number() over (${order}) - coalesce(${offset ?? 0}::bigint, 0)`;
      return sql`${all} qualify ${position} between 1 and coalesce(${limit ?? null}::bigint, 9223372036854775807)`;
    }
    if (isRelational && this.#canPickRowsFirst(config)) return this.#pickRowsFirst(config);
    return super.buildSelectQuery({ ...config, limit: asConstant(limit), offset: offset && asConstant(offset) });
  }

  // Not if an extra field depends on all rows, as a window does, or if the order depends on an extra field.
  #canPickRowsFirst({ fieldsFlat = [], joins = [], orderBy = [] }: PgSelectConfig): boolean {
    if (joins.length === 0) return false;
    const extras = fieldsFlat.map(({ field }) => field).filter((field) => is(field, SQL.Aliased)).slice(
      0,
      -joins.length,
    );
    if (extras.length === 0) return true;
    const order = this.sqlToQuery(sql.join(orderBy)).sql.toLowerCase();
    return !extras.some((extra) =>
      /\b(over|unnest)\b/i.test(this.sqlToQuery(extra.sql).sql) || order.includes(extra.fieldAlias.toLowerCase())
    );
  }

  // DuckDB would fetch the relations of every row before it applies the limit, and its joins would shuffle the rows.
  #pickRowsFirst(config: PgSelectConfig): SQL {
    const { table, fieldsFlat, joins } = config, alias = getTableName(table as PgTable);
    const rows = super.buildSelectQuery({ ...config, fieldsFlat: [{ path: [], field: sql`*` }], joins: [] });
    const numbered = sql`select *, row_number() over () as drizzle_position from (${rows})`;
    return super.buildSelectQuery({
      table: new Subquery(numbered, {}, alias),
      fields: {},
      fieldsFlat,
      joins,
      orderBy: [sql`${sql.identifier(alias)}.drizzle_position`],
      setOperators: [],
    });
  }

  override buildRelationalQueryWithoutPK(
    options: Parameters<PgDialect["buildRelationalQueryWithoutPK"]>[0],
  ): BuildRelationalQueryResult<PgTable, PgColumn> {
    const query = super.buildRelationalQueryWithoutPK(options);
    // The SQL has been built by now, and the selection serves only to decode the rows.
    return { ...query, selection: query.selection.map((item) => ({ ...item, field: withDuckDBDecoder(item.field) })) };
  }
}
