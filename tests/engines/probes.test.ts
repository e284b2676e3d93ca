// The binding runs statements of its own beside the user's. On DuckDB 2.0 any error can abort a transaction, so none
// of them may fail. Each call here runs in a transaction that must then commit.
import assert from "node:assert/strict";
import { test } from "node:test";
import { open, sql, t } from "../../mod.ts";
import { byEngine } from "../support/engines.ts";
import { valueOf } from "../support/sql.ts";

const POLICIES = byEngine({
  v1: [undefined],
  v2: ["ALL_ERRORS_INVALIDATE_TRANSACTION", "SYNTACTIC_ERRORS_DO_NOT_INVALIDATE"],
});
const INTEGER = { params: [t.integer], returns: t.integer };
const exported = (format, text) => async (db) => await (await db.export(format, text)).bytes();

const CALLS = {
  "a scalar function that is new": (db) => db.scalar("twice", INTEGER, (n) => n * 2),
  "an aggregate that is newer than the transaction": (db) => db.aggregate("head", INTEGER, ([n]) => n),
  "another overload of an aggregate": (db) =>
    db.aggregate("early", { params: [t.integer, t.varchar], returns: t.integer }, ([n]) => n),
  "an aggregate whose macro was dropped": (db) => db.query("DROP MACRO early; SELECT early(1)"),
  "a table function that is new": (db) => db.table("none", { columns: { n: t.integer }, rows: () => [] }),
  "a name for JavaScript data": (db) => db.register("people", [{ n: 1 }]),
  "JavaScript data": (db) => db.query`FROM ${sql.table([{ n: 1 }])}`,
  "progress": (db) => db.query("FROM t", [], { onProgress() {} }),
  "progress under SQL's lock": async (db) => {
    await db.run("SET lock_configuration = true");
    await db.query("FROM t", [], { onProgress() {} });
  },
  "a temporary object that is dropped": (db) => db.run("CREATE TEMP TABLE own (a INTEGER); DROP TABLE own"),
  "a setting": (db) => db.run("SET integer_division = true; RESET integer_division"),
  "a script with a PRAGMA": (db) => db.run("CREATE TABLE u (a INTEGER); PRAGMA table_info('u'); SELECT 1"),
  "a PIVOT": (db) => db.first("PIVOT t ON n"),
  "a stream that is left": async (db) => {
    for await (const _ of db.stream("FROM range(5000000)")) break;
  },
  "first, of many rows": (db) => db.first("FROM range(5000000)"),
  "a prepared statement": async (db) => {
    using statement = await db.prepare("SELECT ? + n FROM t");
    await statement.query([1]);
  },
  "a PIVOT that is prepared": async (db) => {
    using statement = await db.prepare("PIVOT t ON n");
    await statement.query();
  },
  "a prepared statement that the engine makes several of": async (db) => {
    using statement = await db.prepare("ALTER TABLE wide ADD COLUMN r DOUBLE DEFAULT random()");
    await statement.run();
  },
  "a prepared statement that is empty": async (db) => {
    using statement = await db.prepare("-- nothing");
    await statement.run();
  },
  "a fragment in SELECT and GROUP BY": (db) => {
    const bucket = sql`n // ${5}`;
    return db.query`SELECT ${bucket} AS x FROM t GROUP BY ${bucket}`;
  },
  "insert beside a generated column": async (db) => {
    await db.run("CREATE TABLE g (a INTEGER PRIMARY KEY, b INTEGER AS (a + 1))");
    await db.insert("g", [{ a: 1 }, { a: 2 }]);
    await db.insert("g", [{ a: 2 }, { a: 3 }], { onConflict: "ignore" });
  },
};
for (const format of ["json", "csv", "arrow", "parquet"]) {
  for (const text of ["FROM t", "DESCRIBE t", "UPDATE t SET n = n RETURNING n, (n, 'a') AS pair", "CALL range(2)"]) {
    CALLS[`${format} of ${text}`] = exported(format, text);
  }
}

for (const policy of POLICIES) {
  test(`the binding's own statements harm no transaction${policy ? `, under ${policy}` : ""}`, async () => {
    const config = { default_transaction_invalidation_policy: policy };
    using db = open(":memory:", { config });
    db.aggregate("early", INTEGER, ([n]) => n);
    await db.run("CREATE TABLE wide AS SELECT 1 AS a");
    const failures = [];
    // The lock cannot be undone, so it comes last.
    for (const [name, call] of Object.entries(CALLS).sort(([a], [b]) => a.includes("lock") - b.includes("lock"))) {
      using connection = db.connect();
      await connection.run("CREATE OR REPLACE TABLE t (n INTEGER); BEGIN; INSERT INTO t VALUES (abs(-1))");
      try {
        await call(name.match(/function that|newer|overload/) ? db : connection);
        await connection.run("INSERT INTO t VALUES (2); COMMIT");
        assert.equal(valueOf(db, "SELECT sum(n) FROM t"), 3n);
      } catch (error) {
        failures.push(`${name}: ${error.message}`);
      }
    }
    assert.deepEqual(failures, []);
  });
}
