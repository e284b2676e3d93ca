// One transaction drops an index and creates another of its name, in a file that was just opened.
import assert from "node:assert/strict";
import { copyFileSync, existsSync } from "node:fs";
import process from "node:process";
import { open } from "../../mod.ts";
import { isEngine2 } from "../support/engines.ts";
import { temporaryFolder } from "../support/index.ts";
import { blockCheckpoints } from "./support.ts";

const TABLE = `"the zoo"."on"`;
const indexes = (db) => db.querySync("SELECT index_name AS name, comment FROM duckdb_indexes() ORDER BY ALL");

function takes(db, values) {
  db.runSync("BEGIN");
  try {
    return db.runSync(`INSERT INTO ${TABLE} VALUES (${values})`), true;
  } catch (error) {
    assert.equal(error.kind, "Constraint");
    return false;
  } finally {
    db.runSync("ROLLBACK");
  }
}

// Checks the outcome at once, in what a crash before any checkpoint would leave, and after a proper close.
async function migrating({ name = "ring", unique = "" }, migrate, check) {
  using folder = temporaryFolder();
  const [path, crashed] = [folder.file("a.duckdb"), folder.file("b.duckdb")];
  {
    using db = open(path);
    db.runSync(`CREATE SCHEMA "the zoo"; CREATE TABLE ${TABLE} AS SELECT range AS a, range + 5000 AS b FROM range(3000);
      CREATE ${unique} INDEX ${name} ON ${TABLE} (a)`);
  }
  {
    using db = open(path), _blocker = blockCheckpoints(db);
    await migrate(db);
    check(db);
    // Windows does not let an open database be copied.
    for (const end of process.platform === "win32" ? [] : ["", ".wal"]) {
      if (existsSync(path + end)) copyFileSync(path + end, crashed + end);
    }
  }
  for (const file of [path, crashed].filter(existsSync)) {
    using db = open(file);
    check(db);
    assert.deepEqual(db.querySync(`SELECT b FROM ${TABLE} WHERE a = 7`), [{ b: 5007n }]);
    assert.deepEqual(db.querySync(`SELECT a FROM ${TABLE} WHERE b = 5007`), [{ a: 7n }]);
  }
}

const redefine = (name) => `DROP INDEX "the zoo".${name}; CREATE UNIQUE INDEX ${name} ON ${TABLE} (b)`;
const isUniqueOnB = (name, comment = null) => (db) => {
  assert.deepEqual(indexes(db), [{ name, comment }]);
  assert.deepEqual([takes(db, "1, -1"), takes(db, "-1, 5001")], [true, false]);
};

export const cases = {
  async "by SQL's own transaction"() {
    await migrating({}, (db) => db.runSync(`BEGIN; ${redefine("ring")}; COMMIT`), isUniqueOnB("ring"));
  },

  async "by a pool's transaction(), over a unique index with a quoted name, and with a comment"() {
    const name = `"It's ""on"""`, text = `${redefine(name)}; COMMENT ON INDEX "the zoo".${name} IS 'it''s'`;
    const migrate = (db) => db.pool().transaction((tx) => tx.run(text));
    await migrating({ name, unique: "UNIQUE" }, migrate, isUniqueOnB(`It's "on"`, "it's"));
  },

  async "several times over, and with IF NOT EXISTS"() {
    const again = `CREATE INDEX IF NOT EXISTS ring ON ${TABLE} (a)`;
    const text = `DROP INDEX "the zoo".RING; ${again}; ${redefine("ring")}; ${redefine("ring")}; ${again}`;
    await migrating({}, (db) => db.transactionSync((tx) => tx.runSync(text)), isUniqueOnB("ring"));
  },

  async "a rollback keeps the old index"() {
    await migrating({ unique: "UNIQUE" }, (db) => db.runSync(`BEGIN; ${redefine("ring")}; ROLLBACK`), (db) => {
      assert.deepEqual(indexes(db), [{ name: "ring", comment: null }]);
      assert.deepEqual([takes(db, "1, -1"), takes(db, "-1, 5001")], [false, true]);
    });
  },

  async "a name with no letter is refused on DuckDB 1.5, and works in two transactions"() {
    await migrating({ name: '"1"' }, (db) => {
      const inOne = () => db.transactionSync((tx) => tx.runSync(redefine('"1"')));
      if (isEngine2) return inOne();
      assert.throws(inOne, { kind: "NotImplemented", message: /Use another name, or commit first/ });
      db.runSync(redefine('"1"'));
    }, isUniqueOnB("1"));
  },
};
