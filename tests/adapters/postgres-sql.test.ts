// Queries that are written for Postgres, and that DuckDB would refuse or read differently.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as orm from "drizzle-orm";
import { bit, integer, jsonb, pgTable, text, timestamp, vector } from "drizzle-orm/pg-core";
import { sql } from "kysely";
import { drizzle } from "../../drizzle.ts";
import { column, database, kyselyOn, refuses } from "./support.ts";

const t = pgTable("t", {
  id: integer().primaryKey(),
  name: text(),
  doc: jsonb(),
  v: vector({ dimensions: 2 }),
  b: bit({ dimensions: 4 }),
  at: timestamp().$onUpdate(() => orm.sql`CURRENT_TIMESTAMP`),
});
const TABLE = `
  CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT, doc JSON, v FLOAT[2], b BIT, "at" TIMESTAMP);
  INSERT INTO t VALUES (1, 'a_b', '{"k": "v", "p": "a\\\\_b", "$ref": 1, "*": 2, "/~": 3, "": 4}', [1, 2], '1100', NULL),
    (2, 'aéb', '{"k": "w", "n": {"m": "x"}}', NULL, NULL, NULL)`;
const idsWhere = async (db, condition) =>
  (await drizzle(db).select({ id: t.id }).from(t).where(condition).orderBy(t.id)).map(({ id }) => id);

test("Drizzle's operators put brackets around JSON's", async () => {
  using db = database(TABLE);
  const { and, between, eq, gt, inArray, isNull, like, not, or, sql } = orm, k = sql`${t.doc}->>'k'`;
  for (
    const [condition, ids] of [
      [and(eq(t.id, 1), eq(k, "v")), [1]],
      [and(gt(t.id, 0), sql`${t.doc}->>'k' = 'w'`), [2]],
      [or(eq(t.id, 1), eq(k, "w")), [1, 2]],
      [not(eq(k, "v")), [2]],
      [not(sql`${t.doc}->>'k' = 'v'`), [2]],
      [eq(sql`'w'`, k), [2]],
      [and(gt(t.id, 0), inArray(k, ["v"]), between(k, "a", "z"), like(k, "_")), [1]],
      [eq(sql`${t.doc}->'n'->>'m'`, "x"), [2]],
      [isNull(sql`${t.doc}->'n'`), [1]],
      [eq(k, sql`any(select doc->>'k' from t where id = 2)`), [2]],
      [gt(k, sql`ALL (${sql`select doc->>'k' from t where id = 1`})`), [2]],
      [inArray(k, sql`('v', 'a->b')`), [1]],
      [orm.notInArray(sql`'v'`, sql`(${k}, 'x')`), [2]],
    ]
  ) assert.deepEqual(await idsWhere(db, condition), ids);
});

// Each would also match the second row, or neither, if the backslash did not escape.
const PATTERNS = [
  String.raw`'a\_b'`,
  String.raw`'%' || 'a\_b' || '%'`,
  String.raw`concat('a\', '_b')::text`,
  String.raw`case when id > 0 and true then 'a\_b' end`,
  String.raw`(select 'a\_b')`,
  String.raw`E'a\\_b'`,
  "doc ->> 'p'",
  "'a!_b' escape '!'",
];

test("a backslash escapes in LIKE, whatever gives the pattern", async () => {
  using db = database(TABLE);
  const k = kyselyOn(db), ids = k.selectFrom("t").select("id");
  for (const pattern of PATTERNS) {
    assert.deepEqual(await idsWhere(db, orm.like(t.name, orm.sql.raw(pattern))), [1], pattern);
    if (pattern.startsWith("doc")) continue;
    assert.deepEqual(await ids.where("name", "ilike", sql.raw(pattern)).execute(), [{ id: 1 }], pattern);
    const raw = await sql`select name not like ${sql.raw(pattern)} as other, id from t order by id`.execute(k);
    assert.deepEqual(raw.rows.map(({ other }) => other), [false, true], pattern);
  }
  assert.deepEqual(await idsWhere(db, orm.like(t.name, orm.sql`'%' || ${"a\\_b"}`)), [1]);
  assert.deepEqual(await idsWhere(db, orm.like(t.name, orm.sql`lower(${"A_B"})`)), [1, 2]);
  assert.deepEqual(await idsWhere(db, orm.ilike(t.name, orm.sql`lower(${"A_B"})`)), [1, 2]);
  assert.doesNotMatch(ids.where("name", "like", sql`${"a"} || '%'`).compile().sql, /escape/);
});

test("Kysely's JSON keys are never read as paths", async () => {
  using db = database(TABLE);
  const keys = ["$ref", "*", "/~", "", "$.k"];
  const row = await kyselyOn(db).selectFrom("t").where("id", "=", 1)
    .select((eb) => keys.map((key, at) => eb.ref("doc", "->>").key(key).as(`key${at}`))).executeTakeFirst();
  assert.deepEqual(Object.values(row), ["1", "2", "3", "4", null]);
});

test("a cast to jsonb is one to JSON, but not in a string or beside ||", async () => {
  using db = database(TABLE);
  const k = kyselyOn(db),
    text = `select '[1]'::JSONB as a, cast('2' as jsonb) as b, '::jsonb' as jsonb, (select 1 as jsonb) as c`;
  const expected = [{ a: [1], b: 2, jsonb: "::jsonb", c: 1 }];
  assert.deepEqual([(await sql.raw(text).execute(k)).rows, [...await drizzle(db).execute(text)]], [expected, expected]);
  assert.deepEqual(await k.selectNoFrom((eb) => eb.cast(eb.val("{}"), "jsonb").as("a")).execute(), [{ a: {} }]);
  await refuses(() => sql`update t set doc = doc || ${"{}"}::jsonb`.execute(k), /json_merge_patch/);
});

test("the clock's keywords work in an upsert's SET", async () => {
  using db = database(TABLE);
  await drizzle(db).insert(t).values({ id: 1 }).onConflictDoUpdate({ target: t.id, set: { name: "new" } });
  assert.deepEqual(column(db, `SELECT id FROM t WHERE "at" BETWEEN now() - INTERVAL 1 HOUR AND now()`), [1]);
  const upsert = kyselyOn(db).insertInto("t").values({ id: 2 });
  for (const clock of ["current_timestamp(3)", "current_date", "current_time", "localtime", "localtimestamp"]) {
    const { name } = await upsert.onConflict((c) => c.column("id").doUpdateSet({ name: sql.raw(clock) })).returning(
      "name",
    )
      .executeTakeFirst();
    assert.match(name, /^\d\d(:|\d\d-)/);
  }
});

test("Drizzle's distances are pgvector's", async () => {
  using db = database(TABLE);
  const distances = (fields) => drizzle(db).select(fields).from(t).orderBy(t.id);
  const [one, none] = await distances({
    inner: orm.innerProduct(t.v, [3, 4]),
    l1: orm.l1Distance(t.v, [4, -2]),
    l2: orm.l2Distance(t.v, [4, -2]),
    cosine: orm.cosineDistance(t.v, [-2, 1]),
    hamming: orm.hammingDistance(t.b, "0110"),
    jaccard: orm.jaccardDistance(t.b, "1111"),
    subquery: orm.innerProduct(t.v, drizzle(db).select({ v: t.v }).from(t).where(orm.eq(t.id, 1))),
  });
  assert.deepEqual(one, { inner: -11, l1: 7, l2: 5, cosine: 1, hamming: 2, jaccard: 0.5, subquery: -5 });
  assert.deepEqual(new Set(Object.values(none)), new Set([null]));
  await refuses(() => distances({ l1: orm.l1Distance(t.v, [1]) }), /equal dimensions/);
});

test("a column named Count is a write's count only if the engine says so", async () => {
  using db = database(TABLE);
  const k = kyselyOn(db);
  for (
    const text of [
      `select count(*)::int as "Count" from (from t) copy`,
      `update t set name = name where id = 2 returning id as "Count"`,
    ]
  ) {
    assert.deepEqual([(await sql.raw(text).execute(k)).rows, [...await drizzle(db).execute(text)]], [[{ Count: 2 }], [{
      Count: 2,
    }]]);
  }
  for (const text of ["/* (a) */ update t set name = name", "create or replace table u as from t"]) {
    assert.deepEqual(await sql.raw(text).execute(k), { rows: [], numAffectedRows: 2n });
  }
});

test("Kysely's betweenSymmetric takes its bounds in either order", async () => {
  using db = database(TABLE);
  const ids = kyselyOn(db).selectFrom("t").select("id");
  assert.deepEqual(await ids.where((eb) => eb.betweenSymmetric("id", 9, 2)).execute(), [{ id: 2 }]);
});
