// A backup has everything that its database has.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { open, t } from "../../mod.ts";
import { blockCheckpoints } from "../durability/support.ts";
import { arbitraryColumn, seeded } from "../support/arbitrary-values.ts";
import { onlyEngine2 } from "../support/engines.ts";
import { sized } from "../support/size.ts";
import { assertCopied, KINDS, setUp } from "./support.ts";

const TYPES = `
  CREATE SCHEMA "the zoo"; CREATE TYPE "the zoo".mood AS ENUM ('calm', 'it''s'); CREATE TYPE pair AS STRUCT(a INT, b TEXT)`;
const EVERYTHING = `
  CREATE SEQUENCE ids START 10 INCREMENT 5; CREATE SEQUENCE unused; CREATE SEQUENCE wheel MAXVALUE 2 CYCLE;
  CREATE TABLE "the zoo".z_ponds (id INTEGER PRIMARY KEY DEFAULT nextval('ids'), name TEXT COLLATE nocase NOT NULL UNIQUE);
  CREATE TABLE "the zoo".ducks (
    next AS (id + 1), id INTEGER PRIMARY KEY, mother INTEGER REFERENCES "the zoo".ducks (id), generation INTEGER,
    father INTEGER REFERENCES "the zoo".ducks (id), pond INTEGER REFERENCES "the zoo".z_ponds (id),
    mood "the zoo".mood DEFAULT 'calm', seen TIMESTAMPTZ DEFAULT now(), p pair, CHECK (id > 0));
  CREATE TABLE "the zoo".a_eggs (duck INTEGER REFERENCES "the zoo".ducks (id));
  INSERT INTO "the zoo".z_ponds (name) VALUES ('Mill'), ('Reed'); SELECT nextval('wheel'), nextval('wheel');
  INSERT INTO "the zoo".ducks (id, pond, p) VALUES (9, 10, (1, 'x')), (8, 15, NULL);
  INSERT INTO "the zoo".ducks (id, mother) SELECT range + 100, 9 FROM range(2500);
  INSERT INTO "the zoo".ducks (id, mother, father) VALUES (2, 2599, 8); INSERT INTO "the zoo".ducks (id, father) VALUES (1, 2);
  INSERT INTO "the zoo".a_eggs VALUES (1), (NULL), (1);
  CREATE TABLE all_types AS FROM test_all_types(); CREATE TABLE empty (a INTEGER);
  ALTER TABLE empty ADD COLUMN added TIMESTAMP DEFAULT now();
  CREATE UNIQUE INDEX names ON "the zoo".z_ponds (lower(name)); CREATE INDEX moods ON "the zoo".ducks (mood, generation);
  CREATE MACRO twice(a, b := 2) AS a * b, (a, b, c) AS c; CREATE MACRO upto(n) AS TABLE FROM range(n);
  CREATE VIEW calm AS SELECT twice(id) AS id FROM "the zoo".ducks; CREATE TABLE gone (a INT);
  CREATE VIEW broken AS FROM gone; DROP TABLE gone;
  COMMENT ON TABLE empty IS 'a'; COMMENT ON COLUMN empty.a IS 'b'; COMMENT ON VIEW calm IS 'c';
  COMMENT ON SEQUENCE unused IS 'd'; COMMENT ON INDEX "the zoo".moods IS 'e'; COMMENT ON TYPE pair IS 'f';
  COMMENT ON MACRO twice IS 'g'`;

const NEXT = "SELECT nextval('ids') AS a, nextval('unused') AS b, nextval('wheel') AS c";

const TABLE = fc.record({
  schema: fc.constantFrom("main", '"other one"'),
  column: arbitraryColumn(),
  parent: fc.nat(),
  extras: fc.subarray(["to itself", "index", "view", "generated", "comment", "deleted"]),
});

function sqlOf(tables) {
  return tables.flatMap(({ schema, column, parent, extras }, at) => {
    const name = `${schema}."t ${tables.length - at}"`, has = (extra) => extras.includes(extra);
    const earlier = [...tables.keys()].filter((index) => index < at && tables[index].schema === schema);
    const refersTo = earlier.length > 0 && `${schema}."t ${tables.length - earlier[parent % earlier.length]}"`;
    return [
      `CREATE TABLE ${name} (id INTEGER PRIMARY KEY, ${has("generated") ? "twice AS (id * 2)," : ""}
        up INTEGER ${has("to itself") ? `REFERENCES ${name} (id)` : ""},
        other INTEGER DEFAULT 9 ${refersTo ? `REFERENCES ${refersTo} (id)` : ""}, v ${column.sql})`,
      ...column.literals.map((literal, row) =>
        `INSERT INTO ${name} (id, up, v) VALUES (${9 - row}, ${row > 0 ? 10 - row : "NULL"}, ${literal})`
      ),
      has("deleted") ? `INSERT INTO ${name} (id) VALUES (20); DELETE FROM ${name} WHERE id = 20` : [],
      has("comment") ? `COMMENT ON TABLE ${name} IS 'table ${at}'` : [],
      has("index") ? `CREATE INDEX i${at} ON ${name} (other, up)` : [],
      has("view") ? `CREATE VIEW v${at} AS SELECT v FROM ${name}` : [],
    ].flat();
  });
}

for (const kind of Object.keys(KINDS)) {
  test(`${kind}: every kind of object, and the values of every type`, async () => {
    await using setup = setUp(kind);
    setup.db.runSync(`${TYPES}; CHECKPOINT`);
    // The rest stays in the log.
    using _blocker = blockCheckpoints(setup.db);
    setup.db.runSync(EVERYTHING);
    using copy = await assertCopied(setup);
    assert.deepEqual(copy.firstSync(NEXT), setup.db.firstSync(NEXT));
    for (const text of ["INSERT INTO ducks (id, mother) VALUES (5, 77)", "DELETE FROM ducks WHERE id = 1"]) {
      assert.throws(() => copy.runSync(`USE "the zoo"; ${text}`), /foreign key/);
    }
    assert.deepEqual(copy.querySync("SELECT mother FROM ducks WHERE id = 2"), [{ mother: 2599 }]);
  });

  test(`${kind}: what only a newer format of file can hold`, async () => {
    await using setup = setUp(kind, kind === "a file" ? { storage_compatibility_version: "latest" } : {});
    setup.db.runSync(`CREATE TABLE t AS SELECT {a: [1]}::VARIANT AS v; CREATE MACRO typed(a INTEGER) AS a;
      CREATE TABLE g (g GEOMETRY('OGC:CRS84')[]); INSERT INTO g VALUES (['POINT (1 2)'])`);
    (await assertCopied(setup)).close();
  });

  test(`${kind}: nested schemas, and triggers that do not fire`, onlyEngine2, async () => {
    await using setup = setUp(kind);
    setup.db.runSync(`CREATE SCHEMA a; CREATE SCHEMA a.b; CREATE TABLE a.b.t AS FROM range(3); CREATE TABLE a.t (i INT);
      CREATE TABLE log (i INT); CREATE TRIGGER logs AFTER INSERT ON a.t FOR EACH STATEMENT INSERT INTO log VALUES (1);
      INSERT INTO a.t VALUES (7)`);
    (await assertCopied(setup)).close();
  });

  test(`${kind}: a check, a default and an index that call a JavaScript function`, async () => {
    await using setup = setUp(kind);
    const register = (db) => db.scalar("twice", { params: [t.integer], returns: t.integer }, (n) => n * 2);
    const { db, path } = setup;
    register(db);
    db.runSync(
      `CREATE TABLE t (a INTEGER CHECK (twice(a) < 9), b INTEGER DEFAULT twice(2)); CREATE UNIQUE INDEX i ON t (twice(a));
      CHECKPOINT; INSERT INTO t (a) VALUES (1), (2)`,
    );
    await db.backup(path);
    using copy = open(path);
    register(copy);
    assert.deepEqual(copy.querySync("FROM t WHERE twice(a) = 4"), [{ a: 2, b: 4 }]);
    for (const a of [5, 2]) {
      assert.throws(() => copy.runSync(`INSERT INTO t (a) VALUES (${a})`), { kind: "Constraint" });
    }
  });

  test(`${kind}: generated schemas`, async () => {
    await fc.assert(
      fc.asyncProperty(fc.array(TABLE, { minLength: 1, maxLength: 5 }), fc.nat(12), async (tables, checkpointAt) => {
        await using setup = setUp(kind, { storage_compatibility_version: "latest" });
        const statements = ['CREATE SCHEMA "other one"', ...sqlOf(tables)].toSpliced(checkpointAt, 0, "CHECKPOINT");
        for (const text of statements) setup.db.runSync(text);
        (await assertCopied(setup)).close();
      }),
      { ...seeded(sized(4, 40)), endOnFailure: true },
    );
  });
}

test("a log that only its own instance can replay is checkpointed first, or else the file is copied by SQL", async () => {
  await using setup = setUp("a file");
  const { db, path, left } = setup, blocker = db.connect();
  db.scalar("twice", { params: [t.integer], returns: t.integer }, (n) => n * 2);
  db.runSync("CREATE TABLE t (a INT); CREATE UNIQUE INDEX i ON t (twice(a)); CHECKPOINT; INSERT INTO t VALUES (1)");
  blocker.runSync("BEGIN; CREATE TABLE blocker (a INTEGER)");
  await db.backup(`${path}-beside`);
  blocker.close();
  await db.backup(path);
  assert.deepEqual(left().sort(), ["shop.duckdb", "shop.duckdb-beside"]);
  for (const file of [path, `${path}-beside`]) {
    using copy = open(file);
    assert.deepEqual(copy.querySync("FROM t"), [{ a: 1 }]);
    assert.deepEqual(copy.querySync("SHOW TABLES"), [{ name: "t" }]);
    assert.deepEqual(copy.querySync("SELECT index_name FROM duckdb_indexes()"), [{ index_name: "i" }]);
  }
});
