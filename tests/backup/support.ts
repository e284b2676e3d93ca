// What the tests of backups share.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { open } from "../../mod.ts";
import { isEngine2 } from "../support/engines.ts";
import { temporaryFolder } from "../support/index.ts";

/** Each opens an empty database of one kind. A file and its copies are all called "shop" in SQL. */
export const KINDS = {
  "a file": (folder, config = {}) => open(folder.file("shop.duckdb"), { config }),
  "a database in memory": (_folder, config = {}) => open(":memory:", { config }),
};

/** A database, and an empty folder to back it up into. */
export function setUp(kind, config) {
  const [source, target] = [temporaryFolder(), temporaryFolder()], db = KINDS[kind](source, config);
  return {
    db,
    source,
    path: target.file("shop.duckdb"),
    left: () => readdirSync(target.path),
    async [Symbol.asyncDispose]() {
      await db[Symbol.asyncDispose]();
      for (const folder of [source, target]) folder[Symbol.dispose]();
    },
  };
}

// A sequence's copy may start at its next value, so that is compared by itself.
const LISTS = {
  schemas: "schema_name, comment",
  types: "schema_name, type_name, logical_type, labels, comment",
  sequences: "schema_name, sequence_name, min_value, max_value, increment_by, cycle, comment",
  tables: "schema_name, table_name, sql, comment",
  columns: "schema_name, table_name, column_name, column_index, data_type, column_default, is_nullable, comment",
  constraints: "schema_name, table_name, constraint_type, expression, constraint_column_names, referenced_table",
  indexes: "schema_name, index_name, sql, comment",
  views: "schema_name, view_name, sql, comment",
  functions: "schema_name, function_name, parameters, parameter_types, macro_definition, comment",
  ...isEngine2 && { triggers: "schema_name, trigger_name, sql" },
};

/** The catalog and every row of a database, in the engine's own text. */
export function contentsOf(db) {
  const list = (name, columns) =>
    db.querySync(`SELECT COLUMNS(*)::VARCHAR FROM (SELECT ${columns} FROM duckdb_${name}()
      WHERE database_name = current_database() ${
      /tables|types|views|columns|schemas|functions/.test(name) ? "AND NOT internal" : ""
    }) ORDER BY ALL`);
  const catalog = Object.fromEntries(Object.entries(LISTS).map(([name, columns]) => [name, list(name, columns)]));
  const rows = catalog.tables.map(({ sql }) => {
    const table = /^CREATE TABLE ((?:"[^"]*"|[^"(])+)\(/.exec(sql)[1];
    return db.querySync(`SELECT COLUMNS(*)::VARCHAR FROM ${table} ORDER BY ALL`);
  });
  return { catalog, rows };
}

/** Backs a database up, and checks that the copy is one file with the same contents. Gives the copy, open. */
export async function assertCopied({ db, path, left }) {
  await db.backup(path);
  assert.deepEqual(left(), ["shop.duckdb"]);
  const copy = open(path);
  try {
    assert.deepEqual(contentsOf(copy), contentsOf(db));
    return copy;
  } catch (error) {
    copy.close();
    throw error;
  }
}
