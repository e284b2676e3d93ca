import type { DuckDBConnection, DuckDBResultReader } from "@duckdb/node-api";
import { Decimal, type ValueMode } from "../../mod.ts";
import { type Case, counted, FLIGHTS, type Run } from "../case.ts";

/** A select list of seven usual types, over `range(…) r(i)`. */
export const MIXED = `i::INTEGER AS id, i * 1000003 AS big, i / 7 AS ratio, 'name' || i % 1000 AS short,
  'a longer piece of text, number ' || i AS long, i % 3 = 0 AS flag,
  TIMESTAMP '2024-01-01' + to_milliseconds(i * 1001) AS moment`;

/** The two ways in which the peer reads a whole result. */
export const readers = (
  connection: DuckDBConnection,
  sql: string,
  get: (reader: DuckDBResultReader) => unknown,
): Record<string, Run> => ({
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

// A case's limit: `make` returns the same object for each row as the query does.
function objects(count: number, make: (index: number) => object): () => Run {
  return () => () => {
    const made = new Array<object>(count);
    for (let index = 0; index < count; index++) made[index] = make(index);
    return made;
  };
}

const NEW_YEAR = Date.UTC(2024, 0, 1);

function mixedRow(i: number, big: unknown, moment: unknown): object {
  const [short, long] = [`name${i % 1000}`, `a longer piece of text, number ${i}`];
  return { id: i, big, ratio: i / 7, short, long, flag: i % 3 === 0, moment };
}

// For a time in January 2024, given as the milliseconds since the month began.
function inJanuary(ms: number): Temporal.PlainDateTime {
  const [days, hours, minutes, seconds] = [ms / 864e5 | 0, ms / 36e5 | 0, ms / 6e4 | 0, ms / 1e3 | 0];
  return new Temporal.PlainDateTime(2024, 1, days + 1, hours % 24, minutes % 60, seconds % 60, ms % 1000);
}

/** Rows of the usual types, to objects. */
export function mixedRows(count: number): Case {
  return {
    ...rows("rows", "Rows to objects: seven usual types", count, MIXED),
    floor: 3,
    limit: objects(count, (i) => mixedRow(i, BigInt(i * 1000003), inJanuary(i * 1001))),
  };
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

const flightsSql = `SELECT * FROM '${FLIGHTS.replaceAll("'", "''")}' LIMIT 500000`;
const flights: Case = {
  id: "flights",
  title: "Real flights, from Parquet",
  size: counted(500_000, "rows"),
  floor: 1,
  ours: (db) => () => db.querySync(flightsSql),
  peer: (connection) => readers(connection, flightsSql, (reader) => reader.getRowObjects()),
  engine: (db) => () => db.runSync(flightsSql),
  limit(db): Run {
    const { year, month, day, hour, minute, delay, distance, origin, destination } = db.columnsSync(
      `SELECT year(date)::INTEGER AS year, month(date)::INTEGER AS month, day(date)::INTEGER AS day,
        hour(date)::INTEGER AS hour, minute(date)::INTEGER AS minute, * EXCLUDE date FROM (${flightsSql})`,
    ) as Record<string, ArrayLike<number>>;
    return objects(500_000, (i) => ({
      date: new Temporal.PlainDateTime(year[i], month[i], day[i], hour[i], minute[i]),
      delay: delay[i],
      distance: distance[i],
      origin: origin[i],
      destination: destination[i],
    }))();
  },
};

const wide = Array.from(
  { length: 100 },
  (_, at) => `${["(i + @)::INTEGER", "i / (@ + 1)", "'v' || (i + @) % 1000"][at % 3]} AS c@`.replaceAll("@", `${at}`),
);

/** The cases that read a large result. */
export const READING: Case[] = [
  mixedRows(500_000),
  {
    ...rows("plain", 'The same, in "plain" mode', 500_000, MIXED, "plain"),
    limit: objects(500_000, (i) => mixedRow(i, i * 1000003, new Date(NEW_YEAR + i * 1001))),
  },
  rows("json", 'The same, in "json" mode', 500_000, MIXED, "json"),
  columns,
  flights,
  rows("unicode", "Non-ASCII text", 500_000, "'Größe ' || i AS short, '鴨が葱を背負って来る 🦆 ' || i AS long"),
  {
    ...rows(
      "nulls",
      "Columns with NULLs",
      500_000,
      "if(i % 3, i::INTEGER, NULL) AS a, if(i % 5, i / 7, NULL) AS b, if(i % 2, 'v' || i, NULL) AS c",
    ),
    limit: objects(500_000, (i) => ({ a: i % 3 ? i : null, b: i % 5 ? i / 7 : null, c: i % 2 ? `v${i}` : null })),
  },
  {
    ...rows("decimal", "DECIMAL", 500_000, "(i / 100)::DECIMAL(9, 2) AS price, (i * 1.2345)::DECIMAL(18, 4) AS total"),
    limit: objects(500_000, (i) => ({ price: new Decimal(BigInt(i), 2), total: new Decimal(BigInt(i * 12345), 4) })),
  },
  rows("uuid", "UUID", 500_000, "md5(i::VARCHAR)::UUID AS id"),
  rows("dates", "Dates", 500_000, "i::INTEGER AS id, DATE '2000-01-01' + (i * 7919 % 9000)::INTEGER AS day"),
  {
    ...rows(
      "nested",
      "Lists and structs",
      200_000,
      "[i, i + 1, i + 2]::INTEGER[] AS list, {id: i::INTEGER, name: 'n' || i} AS item",
    ),
    limit: objects(200_000, (i) => ({ list: [i, i + 1, i + 2], item: { id: i, name: `n${i}` } })),
  },
  rows(
    "embeddings",
    "FLOAT[384] embeddings",
    10_000,
    "list_transform(range(384), lambda x: (i + x) / 7)::FLOAT[384] AS vector",
  ),
  rows("wide", "A 100-column table", 20_000, wide.join(", ")),
];
