import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { drizzle, migrate } from "../../drizzle.ts";
import { open } from "../../mod.ts";
import { root, same, temporaryFolder } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { ducks, eggs, logs, ponds, teals } from "./drizzle-kit/schema.ts";
import { migrations } from "./drizzle-support.ts";
import { column, database, refuses } from "./support.ts";

const migrationsFolder = join(root, "tests/adapters/drizzle-kit");
const applied = (db) => column(db, "SELECT id FROM drizzle.__drizzle_migrations ORDER BY id");

test("migrate applies drizzle-kit's folder, with every default and constraint", async () => {
  using db = database();
  const orm = drizzle(db);
  await migrate(orm, { migrationsFolder });
  assert.deepEqual(column(db, "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'main' ORDER BY 1"), [
    "ducks",
    "eggs",
    "ponds",
  ]);
  const [pond] = await orm.insert(ponds).values({ name: "Mill" }).returning();
  const [{ seen, ...duck }] = await orm.insert(ducks).values({ name: "Ada", pond: pond.id, weight: "1.25", ring: "a" })
    .returning();
  assert.ok(seen instanceof Date);
  same(duck, {
    id: 1,
    pond: pond.id,
    name: "Ada",
    shout: "ADA",
    species: "teal",
    tags: ["new", "not, yet; seen"],
    notes: { eggs: 0 },
    weight: "1.25",
    ring: "a",
    wild: false,
    laid: [],
  });
  same(await orm.insert(logs).values({}).returning(), [{ line: null, grid: [[1, 2]] }]);
  same(await orm.select().from(teals), [{ name: "Ada" }]);
  await refuses(() => orm.insert(ducks).values({ name: "" }), /CHECK/);
  await refuses(() => orm.insert(ducks).values({ name: "Bo", ring: "a" }), /Duplicate key/);
  await refuses(() => orm.insert(ducks).values({ name: "Bo", wild: null }), /NOT NULL/);
  await refuses(() => orm.insert(ducks).values({ name: "Bo", pond: crypto.randomUUID() }), /foreign key/);
  await refuses(() => orm.insert(eggs).values({ duck: 99, number: 1 }), /foreign key/);
});

test("migrate applies only what is new, to a file that has rows", thorough, async () => {
  using start = temporaryFolder();
  cpSync(migrationsFolder, start.path, { recursive: true });
  const { entries } = JSON.parse(readFileSync(start.file("meta/_journal.json"), "utf8"));
  writeFileSync(start.file("meta/_journal.json"), JSON.stringify({ entries: entries.slice(0, 1) }));
  const path = start.file("drizzle.duckdb");
  {
    await using db = open(path);
    await migrate(drizzle(db), { migrationsFolder: start.path });
    await db.run("INSERT INTO ducks (name, weight) VALUES ('Ada', 3)");
  }
  for (let launch = 0; launch < 2; launch++) {
    await using db = open(path);
    const orm = drizzle(db);
    await migrate(orm, { migrationsFolder });
    same(await orm.select({ weight: ducks.weight, wild: ducks.wild }).from(ducks), [{ weight: "3.00", wild: false }]);
    assert.deepEqual(column(db, "SELECT id FROM drizzle.drizzle.__drizzle_migrations"), [1, 2, 3]);
  }
});

test("a migration that fails is rolled back and named, and those before it stay", async () => {
  using db = database(),
    folder = migrations(
      "CREATE TABLE a (n integer);",
      'CREATE TABLE b (n integer);--> statement-breakpoint\nDROP TABLE "nothing";',
    );
  await refuses(
    () => migrate(drizzle(db), { migrationsFolder: folder.path }),
    /^Migration 0001 was rolled back[^]*DROP TABLE "nothing"$/,
  );
  assert.deepEqual([column(db, "SHOW TABLES"), applied(db)], [["a"], [1]]);
});

test("a custom migration's comments, strings and writes pass unchanged", async () => {
  const TEXT = `a;  -- "public". ::jsonb /* '' deferrable`;
  using db = database(),
    folder = migrations(
      "-- Custom SQL migration file, put your code below! --",
      `
    CREATE TABLE t (a text); -- it's new;
    INSERT INTO t VALUES ('${TEXT}'), ($$it's; "1"$$), ('7'); /* the end; */`,
    );
  await migrate(drizzle(db), { migrationsFolder: folder.path, migrationsSchema: "public", migrationsTable: "done" });
  assert.deepEqual(column(db, "FROM t"), [TEXT.replace("''", "'"), `it's; "1"`, "7"]);
  assert.deepEqual(column(db, "SELECT id FROM done"), [1, 2]);
});

test("concurrent calls of migrate apply each migration once", thorough, async () => {
  using db = database();
  await Promise.all([0, 1, 2].map(() => migrate(drizzle(db), { migrationsFolder })));
  assert.deepEqual(applied(db), [1, 2, 3]);
});

test("migrate refuses what is not a Drizzle instance, and a folder with no journal", async () => {
  using db = database(), folder = temporaryFolder();
  await refuses(() => migrate(db, { migrationsFolder }), /expected what drizzle\(\)/);
  await refuses(() => migrate(drizzle(db), { migrationsFolder: folder.path }), /_journal\.json/);
});

test("a referenced table with rows takes several columns, with computed defaults too", thorough, async () => {
  using db = database(`
    CREATE TABLE users (id INTEGER PRIMARY KEY); CREATE TABLE posts (author INTEGER REFERENCES users);
    INSERT INTO users VALUES (1)`);
  const add = (...columns) => columns.map((column) => `ALTER TABLE "users" ADD COLUMN ${column};`).join("\n");
  using folder = migrations(
    add(`"a" boolean DEFAULT true`, `"b" jsonb DEFAULT '[]'::jsonb`, `"c" real DEFAULT -1.5`, `"d" text`),
    add(`"e" timestamp DEFAULT now()`, `"f" text`),
  );
  await migrate(drizzle(db), { migrationsFolder: folder.path });
  assert.deepEqual(db.querySync("SELECT * REPLACE (e IS NOT NULL AS e) FROM users"), [
    { id: 1, a: true, b: "[]", c: -1.5, d: null, e: true, f: null },
  ]);
});
