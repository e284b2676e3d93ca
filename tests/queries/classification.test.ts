// The binding works out what a statement does from its tokens. Here the engine runs the statement, and is the judge.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { parseScript } from "../../lib/syntax/script.ts";
import { open, t } from "../../mod.ts";
import { seeded } from "../support/arbitrary-values.ts";
import { isEngine2 } from "../support/engines.ts";
import { sized, thorough } from "../support/size.ts";

// Words are apart by single spaces, which the test replaces. `@` stands for a string or an alias that looks like SQL.
const STATEMENTS = [
  "SELECT @",
  "FROM t SELECT n , @",
  "( SELECT @ )",
  "VALUES ( 1 )",
  "DESCRIBE t",
  "SUMMARIZE t",
  "SHOW TABLES",
  "PRAGMA table_info ( 't' )",
  "WITH update AS ( SELECT @ ) FROM update",
  "WITH a AS ( SELECT @ ) INSERT INTO t SELECT 5 FROM a",
  "WITH a AS ( SELECT @ ) UPDATE t SET n = n + 1",
  "WITH a AS ( SELECT @ ) DELETE FROM t",
  "WITH a AS ( SELECT 9 AS n ) MERGE INTO t USING a USING ( n ) WHEN NOT MATCHED THEN INSERT",
  "INSERT INTO t SELECT 7 FROM ( SELECT @ )",
  "TRUNCATE t",
  "SELECT nextval ( 'ids' )",
  `SELECT "nextval" ( 'ids' )`,
  "SELECT 'ids' . nextval ( )",
  "CREATE TABLE temp_like AS SELECT @",
  "CREATE TABLE index ( n INTEGER )",
  "CREATE INDEX i ON t ( n )",
  "CREATE UNIQUE INDEX IF NOT EXISTS i ON t ( n )",
  "CREATE TEMP TABLE own AS SELECT @",
  "CREATE OR REPLACE LOCAL TEMPORARY VIEW own AS SELECT @",
  "CREATE TEMP MACRO own ( ) AS 1",
  "CREATE TABLE temp . own ( n INTEGER )",
  "CREATE VIEW temp . main . own AS SELECT 1",
  "CREATE MACRO temp . own ( ) AS 1",
  "CREATE SEQUENCE temp . own",
  "CREATE TYPE temp . own AS INTEGER",
  "SET VARIABLE own = 1",
  "SET integer_division TO true",
  "USE other",
  "PREPARE own AS SELECT @",
  "BEGIN",
  "START TRANSACTION",
  "COMMIT",
  "END TRANSACTION",
  "ABORT",
  "ROLLBACK",
  "WITH a AS ( SELECT 1 AS truncate ) SELECT ( truncate ) , @ FROM a",
  ...isEngine2
    ? [
      "WITH w AS ( TRUNCATE t ) SELECT @",
      "WITH a AS ( SELECT 1 ) , w AS MATERIALIZED ( TRUNCATE TABLE t ) SELECT @",
      "WITH w AS ( INSERT INTO t VALUES ( 3 ) RETURNING n ) FROM w",
      "WITH w AS ( UPDATE t SET n = 4 ) SELECT @",
      "( WITH w AS ( DELETE FROM t ) SELECT @ )",
      "SELECT setval ( 'ids' , 42 )",
      "CREATE TEMP SECURE VIEW own AS SELECT @",
      "CREATE OR REPLACE TEMPORARY SECURE RECURSIVE VIEW own ( n ) AS SELECT 1",
      "SHOW threads",
    ]
    : [],
];
const BAIT = ["'checkpoint (2)'", "'; COMMIT'", "$$nextval('ids')$$", `1 AS "setseed("`, "1 AS insert", "1 AS nextval"];
const GAPS = [" ", " ", "\n", "\t", "\f", "\u00a0", "/* a /* CREATE */ INDEX */", "/**/", "-- COMMIT;\n", "--'\r"];
const PREFIXES = [
  "",
  "",
  "",
  "EXPLAIN ",
  "EXPLAIN ANALYZE ",
  "EXPLAIN ( ANALYZE , FORMAT json ) ",
  "EXPLAIN ( FORMAT json ) ",
  ...isEngine2 ? ["EXPLAIN ANALYZE ( FORMAT json ) "] : [],
];

const statement = fc.record({
  words: fc.tuple(fc.constantFrom(...PREFIXES), fc.constantFrom(...STATEMENTS)).map((two) => two.join("").split(" ")),
  bait: fc.constantFrom(...BAIT),
  gaps: fc.array(fc.constantFrom(...GAPS), { minLength: 1, maxLength: 4 }),
  lower: fc.boolean(),
}).map(({ words, bait, gaps, lower }) =>
  words.map((word, at) => gaps[at % gaps.length] + (word === "@" ? bait : lower ? word.toLowerCase() : word)).join("")
);

const OBSERVE = `SELECT
  (SELECT list(n ORDER BY n) FROM memory.main.t)::VARCHAR || (SELECT count(*) FROM duckdb_tables() WHERE NOT temporary)
    || (SELECT coalesce(max(last_value), 0) FROM duckdb_sequences() WHERE NOT temporary) AS data,
  (SELECT count(*) FROM duckdb_indexes()) AS indexes,
  [(SELECT count(*) FROM duckdb_tables() WHERE temporary), (SELECT count(*) FROM duckdb_sequences() WHERE temporary),
    (SELECT count(*) FROM duckdb_views() WHERE temporary AND NOT internal), (SELECT count(*) FROM duckdb_variables()),
    (SELECT count(*) FROM duckdb_types() WHERE type_name = 'own'), (SELECT count(*) FROM duckdb_prepared_statements())
  ]::VARCHAR || (7 / 2) || current_schema() AS state,
  txid_current() AS transaction`;

function observe(connection) {
  const [first, second] = [connection.firstSync(OBSERVE), connection.firstSync("SELECT txid_current() AS id")];
  // Calling a missing macro could abort the transaction.
  const { hasMacro } = connection.firstSync(
    "SELECT (json_serialize_plan('SELECT own()') ->> 'error') = 'false' AS hasMacro",
  );
  return { ...first, state: first.state + hasMacro, inTransaction: first.transaction === second.id };
}

test("a statement's facts are what the engine does with it", thorough, () => {
  using db = open(":memory:", { config: { threads: 1 } });
  db.runSync("CREATE SCHEMA other");
  const RESET = `DROP TABLE IF EXISTS temp_like; DROP TABLE IF EXISTS index; CREATE OR REPLACE SEQUENCE ids;
    CREATE OR REPLACE TABLE t AS SELECT 1 AS n`;
  const property = fc.property(statement, (text) => {
    const [{ facts }, ...others] = parseScript(text).statements;
    assert.deepEqual(others, []);
    db.runSync(RESET);
    using connection = db.connect();
    if (/commit\s*$|end|abort|rollback/i.test(text.replaceAll(/-- COMMIT|; COMMIT/g, ""))) connection.runSync("BEGIN");
    const before = observe(connection);
    try {
      connection.runSync(text);
    } catch (error) {
      fc.pre(!["Parser", "Catalog", "Binder"].includes(error.kind));
      throw error;
    }
    const after = observe(connection);
    const transaction = before.inTransaction === after.inTransaction
      ? undefined
      : after.inTransaction
      ? "begin"
      : "end";
    assert.equal(facts.transaction?.replace(/commit|rollback/, "end"), transaction);
    assert.equal(facts.createsIndex, after.indexes > before.indexes);
    assert.equal(facts.mayLeaveState, after.state !== before.state || transaction === "begin");
    const changed = after.data !== before.data || facts.createsIndex || facts.mayLeaveState ||
      transaction !== undefined;
    assert.equal(facts.readsOnly, !changed);
    assert.equal(facts.checkpoint, undefined);
  });
  fc.assert(property, seeded(sized(8, 50)));
});

test("an async function is kept out of an index, however the statement is written", async () => {
  using db = open();
  db.runSync("CREATE TABLE t AS SELECT 1 AS n");
  db.scalar("awaited", { params: [t.integer], returns: t.integer }, async (n) => await n);
  for (const start of ["/* a /* b */ c */ CREATE", "EXPLAIN ANALYZE CREATE", "SELECT '--'; CREATE /**/ UNIQUE"]) {
    await assert.rejects(db.run(`${start} INDEX i ON t (awaited(n))`), /async, so an index cannot use it/, start);
  }
});

test("nothing ends a transaction from inside transaction()", async () => {
  using db = open();
  db.runSync("CREATE TABLE t (n INTEGER)");
  for (const text of ["EXPLAIN ANALYZE COMMIT", "EXPLAIN (ANALYZE false) END", "/* /* */ */ commit", "\vCOMMIT"]) {
    const running = db.transaction(async () => {
      await db.run("INSERT INTO t VALUES (1)");
      await db.run(text);
      throw new Error("too late");
    });
    await assert.rejects(running, /Cannot COMMIT inside transaction\(\)/, text);
  }
  assert.deepEqual(db.querySync("FROM t"), []);
});

test("a vertical tab after a statement is a space", () => {
  using db = open();
  for (const text of ["SELECT 42 AS n;\v", "SELECT 42 AS n\v", "\vSELECT 42 AS n;\v;\v"]) {
    assert.deepEqual(db.querySync(text), [{ n: 42 }]);
  }
});
