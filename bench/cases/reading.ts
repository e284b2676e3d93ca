import type { DuckDBConnection, DuckDBResultReader } from "@duckdb/node-api";
import type { ValueMode } from "../../mod.ts";
import { type Case, counted, FLIGHTS, type Run } from "../case.ts";

const MIXED = `i::INTEGER AS id, i * 1000003 AS big, i / 7 AS ratio, 'name' || i % 1000 AS short,
  'a longer piece of text, number ' || i AS long, i % 3 = 0 AS flag,
  TIMESTAMP '2024-01-01' + to_milliseconds(i * 1001) AS moment`;

const readers = (connection: DuckDBConnection, sql: string, get: (reader: DuckDBResultReader) => unknown) => ({
  runAndReadAll: async () => get(await connection.runAndReadAll(sql)),
  streamAndReadAll: async () => get(await connection.streamAndReadAll(sql)),
});

const GETTERS = { exact: "getRowObjects", plain: "getRowObjectsJS", json: "getRowObjectsJson" } as const;

function rows(id: string, title: string, count: number, select: string, valueMode: ValueMode = "exact"): Case {
  const table = id.replaceAll("-", "_");
  const sql = `FROM "${table}"`;
  return {
    id,
    title,
    size: counted(count, "rows"),
    floor: 1,
    setup: `CREATE TABLE "${table}" AS SELECT ${select} FROM range(${count}) r(i)`,
    ours: (db) => () => db.querySync(sql, [], { valueMode }),
    peer: (connection) => readers(connection, sql, (reader) => reader[GETTERS[valueMode]]()),
    engine: (db) => () => db.runSync(sql),
  };
}

/** Rows of the usual types, to objects. */
export function mixedRows(count: number): Case {
  return { ...rows("rows", "Rows to objects: seven usual types", count, MIXED), floor: 3 };
}

const columns: Case = {
  id: "columns",
  title: "Columns: INTEGER, DOUBLE",
  size: counted(4e6, "rows"),
  floor: 10,
  setup: "CREATE TABLE pairs AS SELECT i::INTEGER AS id, i / 7 AS ratio FROM range(4000000) r(i)",
  ours: (db) => () => db.columnsSync("FROM pairs"),
  peer: (connection) => readers(connection, "FROM pairs", (reader) => reader.getColumnsObject()),
  engine: (db) => () => db.runSync("FROM pairs"),
};

const LOOKUPS = 2000;

const LOOKUP = "SELECT id, name, score FROM lookups WHERE id = ?";

function lookups(id: string, title: string, floor: number, sync: boolean, sql: string): Case {
  const each = (find: (id: number) => unknown, wait: boolean): Run => async () => {
    const found = [];
    for (let index = 0; index < LOOKUPS; index++) found.push(wait ? await find(index * 5) : find(index * 5));
    return found;
  };
  return {
    id,
    title,
    size: counted(LOOKUPS, "queries"),
    floor,
    setup:
      "CREATE OR REPLACE TABLE lookups AS SELECT i::INTEGER AS id, 'name' || i AS name, i / 7 AS score FROM range(10000) r(i)",
    ours: (db) => sync ? each((id) => db.querySync(sql, [id]), false) : each((id) => db.query(sql, [id]), true),
    peer: (connection) => ({
      runAndReadAll: each(async (id) => (await connection.runAndReadAll(sql, [id])).getRowObjects(), true),
      run: each(async (id) => {
        const result = await connection.run(sql, [id]);
        return result.getChunk(0).getRowObjects(result.deduplicatedColumnNames());
      }, true),
    }),
    engine: (db) => each((id) => db.runSync(sql, [id]), false),
  };
}

const flightsSql = `SELECT * FROM '${FLIGHTS.replaceAll("'", "''")}' LIMIT 1000000`;
const flights: Case = {
  id: "flights",
  title: "Real flights, from Parquet",
  size: counted(1e6, "rows"),
  floor: 1,
  ours: (db) => () => db.querySync(flightsSql),
  peer: (connection) => readers(connection, flightsSql, (reader) => reader.getRowObjects()),
  engine: (db) => () => db.runSync(flightsSql),
};

const wide = Array.from(
  { length: 100 },
  (_, at) => `${["(i + @)::INTEGER", "i / (@ + 1)", "'v' || (i + @) % 1000"][at % 3]} AS c@`.replaceAll("@", `${at}`),
);

/** The reading cases that have a floor of their own. */
export const MAIN_READING: Case[] = [
  mixedRows(500_000),
  columns,
  lookups("point", "One-row queries on a table, sync", 2, true, LOOKUP),
  lookups(
    "expression",
    "One-row queries with no table, sync",
    2,
    true,
    "SELECT ?::INTEGER + 1 AS next, 'duck' AS name",
  ),
];

/** The cases that show that the gain is general. */
export const OTHER_READING: Case[] = [
  rows("unicode", "Non-ASCII text", 500_000, "'Größe ' || i AS short, '鴨が葱を背負って来る 🦆 ' || i AS long"),
  rows(
    "nulls",
    "Columns with NULLs",
    500_000,
    "if(i % 3, i::INTEGER, NULL) AS a, if(i % 5, i / 7, NULL) AS b, if(i % 2, 'v' || i, NULL) AS c",
  ),
  rows("decimal", "DECIMAL", 500_000, "(i / 100)::DECIMAL(9, 2) AS price, (i * 1.2345)::DECIMAL(18, 4) AS total"),
  rows("uuid", "UUID", 500_000, "md5(i::VARCHAR)::UUID AS id"),
  rows("dates", "Dates", 500_000, "i::INTEGER AS id, DATE '2000-01-01' + (i * 7919 % 9000)::INTEGER AS day"),
  rows(
    "nested",
    "Lists and structs",
    200_000,
    "[i, i + 1, i + 2]::INTEGER[] AS list, {id: i::INTEGER, name: 'n' || i} AS item",
  ),
  rows(
    "embeddings",
    "FLOAT[384] embeddings",
    10_000,
    "list_transform(range(384), lambda x: (i + x) / 7)::FLOAT[384] AS vector",
  ),
  rows("wide", "A 100-column table", 20_000, wide.join(", ")),
  rows("plain", 'The "plain" reading', 500_000, MIXED, "plain"),
  rows("json", 'The "json" reading', 500_000, MIXED, "json"),
  lookups("point-async", "One-row queries on a table, async", 1, false, LOOKUP),
  flights,
];
