// Altering a table that has indexes. A copy of the file and its log stands for a crash straight after the commit.
import assert from "node:assert/strict";
import { copyFileSync, existsSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { drizzle, migrate } from "../../drizzle.ts";
import { open } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { migrations } from "./drizzle-support.ts";
import { column, refuses } from "./support.ts";

const TABLES = `
  CREATE SCHEMA zoo; CREATE SEQUENCE ids START 9000; CREATE TYPE mood AS ENUM ('calm');
  CREATE TABLE zoo.ponds (id INTEGER PRIMARY KEY); INSERT INTO zoo.ponds VALUES (1), (2);
  CREATE TABLE zoo.ducks (
    id INTEGER PRIMARY KEY DEFAULT nextval('ids'), pond INTEGER REFERENCES zoo.ponds, spare INTEGER,
    "the ring" INTEGER CHECK ("the ring" >= 0), weight INTEGER, mood mood DEFAULT 'calm', name TEXT COLLATE nocase,
    next AS (id + 1));
  INSERT INTO zoo.ducks SELECT range, 1, 0, range, range, 'calm', 'A' FROM range(3000);
  CREATE UNIQUE INDEX rings ON zoo.ducks ("the ring"); CREATE INDEX weights ON zoo.ducks (weight);
  COMMENT ON TABLE zoo.ducks IS 'it''s'; COMMENT ON COLUMN zoo.ducks.mood IS 'b'; COMMENT ON INDEX zoo.rings IS 'c';
  CHECKPOINT`;
const ALTER = 'ALTER TABLE "zoo"."ducks"';

const MIGRATIONS = {
  "adding a required column": `${ALTER} ADD COLUMN "seen" timestamp DEFAULT now() NOT NULL`,
  "dropping a column": `${ALTER} DROP COLUMN "spare"`,
  "changing an indexed column twice":
    `${ALTER} ALTER COLUMN "weight" SET DATA TYPE bigint; ${ALTER} RENAME COLUMN "weight" TO "grams"`,
  "redefining an index":
    'DROP INDEX "zoo"."weights"; CREATE INDEX "weights" ON "zoo"."ducks" USING btree ("id","weight")',
};

async function assertIntact(db) {
  assert.deepEqual(column(db, "SELECT index_name FROM duckdb_indexes() ORDER BY 1"), ["rings", "weights"]);
  const comments = ["tables", "columns", "indexes"].flatMap((kind) =>
    column(db, `SELECT comment FROM duckdb_${kind}() WHERE schema_name = 'zoo' AND comment IS NOT NULL`)
  );
  assert.deepEqual(comments, ["it's", "b", "c"]);
  assert.deepEqual(column(db, "SELECT sum(next) FROM zoo.ducks WHERE name = 'a' AND mood = 'calm'"), [4501500]);
  const insert = (values) => db.run(`INSERT INTO zoo.ducks (pond, "the ring") VALUES (${values})`);
  await refuses(() => insert("1, 5"), /Duplicate key/);
  await refuses(() => insert("1, -1"), /CHECK/);
  await refuses(() => insert("9, 5000"), /foreign key/);
  await refuses(() => db.run("DELETE FROM zoo.ponds WHERE id = 1"), /foreign key/);
  await insert("2, 5000");
  await db.run("DELETE FROM zoo.ducks; DELETE FROM zoo.ponds; CHECKPOINT");
}

for (const [name, text] of Object.entries(MIGRATIONS)) {
  test(
    `${name} keeps rows, indexes, constraints and comments, also after a crash`,
    name === "dropping a column" ? {} : thorough,
    async () => {
      using folder = migrations(text), files = temporaryFolder();
      const [path, copy] = [files.file("a.duckdb"), files.file("b.duckdb")];
      await using db = open(path);
      await db.run(TABLES);
      await migrate(drizzle(db), { migrationsFolder: folder.path });
      // Windows does not let an open database be copied.
      if (process.platform === "win32") return await assertIntact(db);
      for (const suffix of ["", ".wal"]) if (existsSync(path + suffix)) copyFileSync(path + suffix, copy + suffix);
      await assertIntact(db);
      await using recovered = open(copy);
      await assertIntact(recovered);
    },
  );
}

test("a failed migration leaves a rebuilt table as it was", thorough, async () => {
  using folder = migrations(`${ALTER} DROP COLUMN "spare"; DROP TABLE nothing`), db = open();
  await db.run(TABLES);
  await refuses(() => migrate(drizzle(db), { migrationsFolder: folder.path }), /rolled back/);
  assert.deepEqual(column(db, "SELECT count(spare) FROM zoo.ducks"), [3000]);
  await assertIntact(db);
});

test("an index's name can be reused on a referenced table, and on another table", thorough, async () => {
  using folder = migrations(
      "CREATE INDEX i ON zoo.ponds (id)",
      "DROP INDEX zoo.i; CREATE INDEX i ON zoo.ponds (id, id)",
      "DROP INDEX zoo.i; CREATE TABLE zoo.nests (n integer); CREATE INDEX i ON zoo.nests (n)",
      "DROP TABLE zoo.nests",
    ),
    db = open();
  await db.run(TABLES);
  await migrate(drizzle(db), { migrationsFolder: folder.path });
  await assertIntact(db);
});
