// Kysely and Drizzle send DEFAULT for a missing value, and RETURNING for generated ones.
import assert from "node:assert/strict";
import { test } from "node:test";
import { integer, jsonb, numeric, pgTable, text, timestamp } from "drizzle-orm/pg-core";
import { Kysely } from "kysely";
import { drizzle } from "../../drizzle.ts";
import { DuckDBDialect } from "../../kysely.ts";
import { countOf, openWith, valueOf } from "../appender/support.ts";

const TABLE = `CREATE SEQUENCE ids; CREATE TABLE t (id INTEGER PRIMARY KEY DEFAULT nextval('ids'), name VARCHAR UNIQUE,
  price DECIMAL(9, 2), doc JSON, seen TIMESTAMP, made TIMESTAMP DEFAULT now(), txn UBIGINT DEFAULT txid_current())`;
const rowOf = (n) => ({ name: `n${n}`, price: `${n}.25`, doc: { n }, seen: new Date(n * 1000) });
const table = pgTable("t", {
  id: integer().primaryKey(),
  name: text(),
  price: numeric(),
  doc: jsonb(),
  seen: timestamp(),
  made: timestamp().defaultNow(),
});

const ADAPTERS = {
  Kysely(pool) {
    const kysely = new Kysely({ dialect: new DuckDBDialect({ database: pool }) });
    const insert = (row) => kysely.insertInto("t").values(row);
    return {
      changes: async (row) => Number((await insert(row).executeTakeFirst()).numInsertedOrUpdatedRows),
      returning: (row) => insert(row).returningAll().executeTakeFirst(),
    };
  },
  Drizzle(pool) {
    const orm = drizzle(pool), insert = (row) => orm.insert(table).values(row);
    return {
      changes: async (row) => (await insert(row)).changes,
      returning: async (row) => (await insert(row).returning())[0],
    };
  },
};

for (const [name, adapt] of Object.entries(ADAPTERS)) {
  test(`${name}'s inserts are merged, and each gets its own count, row or error`, async () => {
    using db = openWith(TABLE);
    const { changes, returning } = adapt(db.pool());
    const many = (first, write) => Array.from({ length: 20 }, (_, at) => write(rowOf(first + at)));
    assert.deepEqual(await Promise.all(many(1, changes)), Array(20).fill(1));
    const returned = await Promise.all(many(21, returning));
    returned.forEach(({ id, name }, at) => assert.deepEqual([id, name], [21 + at, `n${21 + at}`]));
    assert.ok(valueOf(db, "SELECT count(DISTINCT txn) FROM t") <= 4);
    assert.equal(countOf(db, "t WHERE price = id + 0.25 AND doc.n::INT = id AND epoch(seen) = id"), 40);
    const outcomes = await Promise.allSettled([41, 42, 7, 43].map((n) => changes(rowOf(n))));
    assert.deepEqual(outcomes.map(({ value }) => value), [1, 1, undefined, 1]);
  });
}
