// Each pg-core column type that DuckDB has, written and read back by every route.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import {
  arrayContained,
  arrayContains,
  arrayOverlaps,
  asc,
  cosineDistance,
  eq,
  l2Distance,
  relations,
  sql,
} from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";
import { drizzle, migrate } from "../../drizzle.ts";
import { same } from "../support/index.ts";
import { migrations } from "./drizzle-support.ts";
import { column, database, refuses } from "./support.ts";

const TEXTS = ["", "NULL", "a,\"b\" {c}\\ 'd'", "größe 🦆", "123"];
const JSONS = [{ a: [1, null, { b: "x" }], "": 1.5 }, [], [[1], "a"], "123", "text", '{"a":1}', 0, false];
const DATES = ["2024-02-29T23:59:59.999Z", "1969-12-31T00:00:00.001Z", "0001-02-03T04:05:06Z"].map((text) =>
  new Date(text)
);
const bytea = pg.customType({ dataType: () => "bytea" });
const upper = pg.customType({
  dataType: () => "text",
  toDriver: (text) => text.toUpperCase(),
  fromDriver: (text) => text.toLowerCase(),
});

// The column, its values, and DuckDB's own text for the first of them.
const COLUMNS = {
  "smallint": [pg.smallint, [-32768, 0], "-32768"],
  "integer": [pg.integer, [2147483647, 0], "2147483647"],
  "bigint as number": [() => pg.bigint({ mode: "number" }), [2 ** 53 - 1, 0], "9007199254740991"],
  "bigint": [() => pg.bigint({ mode: "bigint" }), [2n ** 63n - 1n, -(2n ** 53n) - 1n, 0n], "9223372036854775807"],
  "boolean": [pg.boolean, [false, true], "false"],
  "text": [pg.text, TEXTS, ""],
  "varchar": [() => pg.varchar({ length: 30 }), TEXTS, ""],
  "char": [() => pg.char({ length: 2 }), ["ab"], "ab"],
  "numeric": [() => pg.numeric({ precision: 38, scale: 10 }), [
    "1234567890123456789012345678.0123456789",
    "-0.1000000000",
  ], "1234567890123456789012345678.0123456789"],
  "numeric as number": [() => pg.numeric({ precision: 9, scale: 2, mode: "number" }), [0.1, -1234567.89], "0.10"],
  "numeric as bigint": [
    () => pg.numeric({ precision: 30, scale: 0, mode: "bigint" }),
    [10n ** 29n + 1n],
    String(10n ** 29n + 1n),
  ],
  "real": [pg.real, [0.1, -3.4e38, 16777216, Infinity], "0.1"],
  "doublePrecision": [pg.doublePrecision, [0.1 + 0.2, 5e-324, 1e308, NaN, -Infinity], "0.30000000000000004"],
  "json": [pg.json, JSONS, JSON.stringify(JSONS[0])],
  "jsonb": [pg.jsonb, JSONS, JSON.stringify(JSONS[0])],
  "uuid": [pg.uuid, ["ffffffff-0000-4000-8000-000000000001"], "ffffffff-0000-4000-8000-000000000001"],
  "date": [pg.date, ["2024-02-29", "0001-01-01", "infinity"], "2024-02-29"],
  "date as Date": [() => pg.date({ mode: "date" }), [new Date("2024-02-29"), new Date("0001-01-01")], "2024-02-29"],
  "time": [() => pg.time({ precision: 6 }), ["23:59:59.999999", "00:00:00", "24:00:00"], "23:59:59.999999"],
  "time with time zone": [() => pg.time({ withTimezone: true }), ["12:00:00+02", "01:02:03.5-05:30"], "12:00:00+02"],
  "timestamp": [pg.timestamp, DATES, "2024-02-29 23:59:59.999"],
  "timestamp(3)": [() => pg.timestamp({ precision: 3 }), DATES, "2024-02-29 23:59:59.999"],
  "timestamp as string": [
    () => pg.timestamp({ mode: "string" }),
    ["2024-02-29 01:02:03.456789", "2000-01-01 00:00:00"],
    "2024-02-29 01:02:03.456789",
  ],
  "timestamptz": [() => pg.timestamp({ withTimezone: true, precision: 3 }), DATES, "2024-03-01 05:29:59.999+05:30"],
  "timestamptz as string": [() => pg.timestamp({ withTimezone: true, mode: "string" }), [
    "2024-02-29 01:02:03.456789+00",
  ], "2024-02-29 06:32:03.456789+05:30"],
  "interval": [
    pg.interval,
    ["1 year 2 months 3 days 04:05:06.789", "-1 day", "00:00:00", "-100:00:01"],
    "1 year 2 months 3 days 04:05:06.789",
  ],
  "enum": [pg.pgEnum("mood", ["calm", "it's, odd"]), ["it's, odd", "calm"], "it's, odd"],
  "bit": [() => pg.bit({ dimensions: 4 }), ["0101"], "0101"],
  "vector": [() => pg.vector({ dimensions: 2 }), [[0.1, -2]], "[0.1, -2.0]"],
  "geometry": [() => pg.geometry({ type: "point" }), [[1.5, -2]], "POINT (1.5 -2)"],
  "geometry as xy": [() => pg.geometry({ type: "point", mode: "xy" }), [{ x: 1.5, y: -2 }], "POINT (1.5 -2)"],
  "custom bytes": [bytea, [new Uint8Array([0, 255, 39]), new Uint8Array()], "\\x00\\xFF\\x27"],
  "custom with conversions": [upper, ["quack"], "QUACK"],
};

const db = database(
  "SET GLOBAL TimeZone = 'Asia/Kolkata'; CREATE TYPE mood AS ENUM ('calm', 'it''s, odd'); CREATE TABLE parent AS SELECT 0 AS id",
);
after(() => db.close());

// Creates the table as a migration from drizzle-kit would.
async function create(orm, table) {
  const { name, columns } = pg.getTableConfig(table);
  using folder = migrations(`CREATE TABLE "${name}" (${columns.map((one) => `"${one.name}" ${one.getSQLType()}`)});`);
  await migrate(orm, { migrationsFolder: folder.path, migrationsTable: name });
}

for (const [name, [make, values, stored]] of Object.entries(COLUMNS)) {
  test(`a Drizzle column of ${name} goes both ways unchanged: alone, in arrays and in a relation`, async () => {
    const parent = pg.pgTable("parent", { id: pg.integer() });
    const table = pg.pgTable(name, {
      id: pg.integer(),
      parent: pg.integer(),
      one: make(),
      many: make().array(),
      grid: make().array().array(),
    });
    const orm = drizzle(db, {
      schema: {
        parent,
        table,
        down: relations(parent, ({ many }) => ({ rows: many(table) })),
        up: relations(table, ({ one }) => ({ up: one(parent, { fields: [table.parent], references: [parent.id] }) })),
      },
    });
    await create(orm, table);
    const rows = [...values.map((one) => ({ one, many: [...values, null], grid: [[one], [null]] })), {
      one: null,
      many: [],
      grid: null,
    }]
      .map((row, id) => ({ id, parent: 0, ...row }));

    same(await orm.insert(table).values(rows).returning(), rows);
    assert.equal(column(db, `SELECT one::VARCHAR FROM "${name}" ORDER BY id`)[0], stored);
    same(await orm.select({ id: table.id }).from(table).where(eq(table.one, values[0])), [{ id: 0 }]);
    same((await orm.query.parent.findFirst({ with: { rows: { orderBy: asc(table.id) } } })).rows, rows);

    await orm.delete(table);
    const placeholders = Object.fromEntries(Object.keys(rows[0]).map((key) => [key, sql.placeholder(key)]));
    const insert = orm.insert(table).values(placeholders).prepare("insert");
    for (const row of rows) await insert.execute(row);
    same(await orm.select().from(table).orderBy(table.id), rows);
  });
}

test("Drizzle's array and vector operators work", async () => {
  const orm = drizzle(db),
    table = pg.pgTable("tagged", { id: pg.integer(), tags: pg.text().array(), at: pg.vector({ dimensions: 2 }) });
  await create(orm, table);
  await orm.insert(table).values([{ id: 1, tags: ["a", "b,c"], at: [1, 0] }, { id: 2, tags: ["a"], at: [0, 1] }]);
  const ids = async (where, order = table.id) =>
    (await orm.select().from(table).where(where).orderBy(order)).map(({ id }) => id);
  assert.deepEqual(await ids(arrayContains(table.tags, ["b,c"])), [1]);
  assert.deepEqual(await ids(arrayContained(table.tags, ["a", "z"])), [2]);
  assert.deepEqual(await ids(arrayOverlaps(table.tags, ["a", "z"])), [1, 2]);
  for (const distance of [l2Distance, cosineDistance]) {
    assert.deepEqual(await ids(undefined, distance(table.at, [0.1, 1])), [2, 1]);
  }
});

test("a value that a Drizzle column cannot hold is an error", async () => {
  const orm = drizzle(db), read = (type) => orm.select().from(pg.pgTable("odd", { value: type })).execute();
  db.runSync("CREATE TABLE odd AS SELECT 'infinity'::TIMESTAMP AS value");
  await refuses(() => read(pg.timestamp()), /Cannot read "infinity" as a Date/);
  db.runSync("CREATE OR REPLACE TABLE odd AS SELECT 9007199254740993 AS value");
  await refuses(() => read(pg.bigint({ mode: "number" })), /Cannot read 9007199254740993 as a number/);
});
