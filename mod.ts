/**
 * DuckDB for Deno, Bun and Node, called directly through FFI. Importing this module loads nothing native.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { open, sql, t } from "duckdb-ffi";
 *
 * using db = open();
 * db.scalar("shout", { params: [t.varchar], returns: t.varchar }, (text) => `${text.toUpperCase()}!`);
 * assert.deepEqual(await db.first(sql`SELECT shout(${"quack"}) AS sound`), { sound: "QUACK!" });
 * ```
 *
 * @module
 */

import "./ffi/deno/fetch-library.ts";

// The values, which all copies of this module on a thread share. Add a new one to exports.ts and exports.js.
export * from "./lib/api/exports.js";

export type { Database, OpenOptions } from "./lib/api/database.ts";
export type { Connection, NoNames, SqlArgs, TagArgs } from "./lib/api/connection.ts";
export type { Pool } from "./lib/api/pool.ts";
export type { PoolOptions } from "./lib/pool/options.ts";
export type { QueryEvent } from "./lib/observe/on-query.ts";
export type { TypeMismatch } from "./lib/errors.ts";
export type { ViolatedConstraint } from "./ffi/errors.ts";

export type { ExportArgs, ExportFormat, ExportOptions } from "./lib/export/formats.ts";
export type { FileContents, FileOptions } from "./lib/files/file.ts";
export type { Fragment, TypedFragment } from "./lib/parameters/fragment.ts";
export type { SqlTag } from "./lib/api/sql.ts";
export type { Params, Typed } from "./lib/parameters/arguments.ts";
export type { Controls } from "./lib/scheduler/call.ts";
export type { QueryOptions } from "./lib/query/options.ts";
export type { Changes, ColumnValues, Rows } from "./lib/query/results.ts";
export type { ShowArgs, ShowOptions } from "./lib/show/show.ts";
export type { Statement, StatementArgs } from "./lib/query/statement.ts";
export type { AsyncStream, DataChunk, SyncStream } from "./lib/query/streams.ts";
export type { Verbs } from "./lib/query/methods.ts";

export type { DateTimeInput, InstantInput, SequenceInput, Types } from "./lib/types/t.ts";
export type { ComputedColumn, DataType, InputOf, SomeType, ValueOf } from "./lib/types/data-type.ts";
export type { NumberArray, ValueMode } from "./lib/codecs/codec.ts";
export type { HasToJson } from "./lib/codecs/equivalents.ts";
export type { IntervalLike } from "./lib/values/interval.ts";
export type { UuidFormat } from "./lib/values/uuid.ts";

export type { Column } from "./lib/vectors/rows.ts";
export type { StoredArray, VectorReader } from "./lib/vectors/reader.ts";
export type { VectorWriter } from "./lib/vectors/writer.ts";

export type {
  ScalarDefinition,
  ScalarFunction,
  ScalarVectorDefinition,
  ScalarVectorFunction,
  ValuesOf,
} from "./lib/functions/scalar-definition.ts";
export type { AggregateDefinition, AggregateFunction } from "./lib/functions/aggregates/definition.ts";
export type {
  BatchesDefinition,
  BatchOf,
  BindContext,
  ItemOf,
  ProjectedColumn,
  RowsDefinition,
  ScanContext,
  Source,
  TableColumns,
  TableShape,
  WriteDefinition,
} from "./lib/functions/table-definition.ts";

export type { ArrowTable, ColumnArrays, TableData, TableOptions } from "./lib/tables/data.ts";
export type { RegisteredTable } from "./lib/tables/register.ts";

export type { AnyRow, Appender } from "./lib/load/appender.ts";
export type { AppenderOptions, ColumnMap, InsertOptions } from "./lib/load/options.ts";
