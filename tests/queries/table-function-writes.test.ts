// A table function is a write unless it is known to only read. `truncate_duckdb_logs` stands in for an extension's.
import assert from "node:assert/strict";
import { test } from "node:test";
import { tokenize } from "../../lib/syntax/lexer.ts";
import { isKnownReader, tableFunctionsIn } from "../../lib/syntax/table-functions.ts";
import { open, sql, t } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";

const WRITER = "truncate_duckdb_logs()";

// A synchronous read goes past another caller's open transaction, and a write cannot.
async function areWrites(db, queries) {
  const entered = Promise.withResolvers(), done = Promise.withResolvers();
  const transaction = db.transaction(() => (entered.resolve(), done.promise));
  await entered.promise;
  try {
    return queries.map((query) => {
      try {
        db.querySync(query);
        return false;
      } catch (error) {
        if (error.kind !== "Busy") throw error;
        return true;
      }
    });
  } finally {
    done.resolve();
    await transaction;
  }
}

test("the table functions found in a query are those that the engine's parser finds", () => {
  using db = open();
  const tables = [
    "f(1)",
    '"F"(g(1), h(2)) AS a(x, y)',
    "c.s.f(x := g(1))",
    "t a(x), f() WITH ORDINALITY, g()",
    "a: f(), b: (FROM g())",
    "t, LATERAL f(t.x), LATERAL (SELECT a, g(b) FROM h())",
    "(f() JOIN g() ON h(1) AND t.order = [i(1), j(2)]), k()",
    "t JOIN u ON a IS NOT DISTINCT FROM g(1), f()",
    "t ASOF JOIN f() USING (a, b), g()",
    "(VALUES (g(1), h(2)), (3, 4)) v(a, b), f()",
    "t PIVOT (sum(x), avg(y) FOR z IN (1, 2)), f()",
    "(PIVOT f() ON a IN (1) USING sum(x), avg(y)), g()",
    "(UNPIVOT f() ON a, g(b))",
    "(WITH a(x) AS (FROM f()), b(y) AS (SELECT g(1), h(2)) FROM a, i())",
    "f((SELECT g(1) FROM h()))",
    "t TABLESAMPLE reservoir(10), f()",
    "VALUES (1), (g(2)) AS v(a), f()",
  ];
  const queries = [
    (table) => `FROM ${table}`,
    (table) => `FROM ${table} SELECT a, m(b)`,
    (table) => `SELECT a, m(b) AS "from", n(c) AS from, o(d) FROM ${table} GROUP BY a, p(b) ORDER BY a, q(b)`,
    (table) => `SELECT extract(year FROM m(a)), trim(BOTH FROM n(a)), substring((FROM ${table}) FROM o(1))`,
    (table) => `SELECT a IS DISTINCT FROM m(b), {k: n(1), l: o(2)} WHERE EXISTS (FROM ${table}) UNION FROM r()`,
    (table) => `SUMMARIZE SELECT DISTINCT 1 FROM ${table} WINDOW w AS (), v AS () QUALIFY m(1) ORDER BY 1, n(2)`,
  ];
  for (const text of queries.flatMap((query) => tables.map(query))) {
    const { tree } = db.firstSync("SELECT json_serialize_sql(?::VARCHAR)::VARCHAR AS tree", [text]), expected = [];
    const { error } = JSON.parse(tree, (_, node) => {
      if (node?.type === "TABLE_FUNCTION") expected.push(node.function.function_name.toLowerCase());
      return node;
    });
    assert.equal(error, false, `${text}\n${tree}`);
    assert.deepEqual(tableFunctionsIn(tokenize(text)).sort(), expected.sort(), text);
  }
});

test("each of the engine's own table functions is a known reader, or changes something", () => {
  using db = open();
  const { name } = db.columnsSync(
    "SELECT DISTINCT function_name AS name FROM duckdb_functions() WHERE function_type LIKE 'table%' ORDER BY ALL",
  );
  const changes = /^(enable|disable|truncate|force|sql_table)_|^checkpoint$|^(create|destroy|(de)?register)_external_/;
  assert.deepEqual(name.filter((one) => isKnownReader(one) === changes.test(one)), []);
});

test("a function that may write is a write wherever it is called, and through macros", async () => {
  using db = open();
  await db.run(`CREATE MACRO inner_one() AS TABLE FROM ${WRITER}; CREATE MACRO outer_one() AS TABLE FROM inner_one()`);
  const queries = [
    `FROM ${WRITER}`,
    `SELECT (SELECT count(*) FROM range(1), system.main.${WRITER})`,
    `FROM query('FROM ${WRITER}')`,
    `EXPLAIN ANALYZE FROM ${WRITER}`,
    `SELECT 1; FROM ${WRITER}`,
    "FROM outer_one()",
  ];
  assert.deepEqual(await areWrites(db, queries), queries.map(() => true));
  assert.deepEqual(await db.query(`FROM ${WRITER}`), []);
  assert.deepEqual(await Array.fromAsync(db.stream(`SELECT count(*) AS n FROM ${WRITER}`)), [{ n: 0n }]);
});

test("readers, JavaScript's table functions and macros over them stay reads", async () => {
  using db = open();
  db.table("mine", { columns: { n: t.integer }, rows: () => [{ n: 1 }] });
  await db.run("CREATE MACRO over_mine(k) AS TABLE FROM mine(), range(k)");
  const queries = [
    "FROM range(3), duckdb_settings() LIMIT 1",
    "FROM mine()",
    "FROM over_mine(1)",
    `EXPLAIN FROM ${WRITER}`,
    sql`FROM ${sql.table([{ n: 1 }])}`,
  ];
  assert.deepEqual(await areWrites(db, queries), queries.map(() => false));
});

test("a file's macros are judged by what they call, also after they are replaced", async () => {
  using folder = temporaryFolder();
  {
    using db = open(folder.file("macros.duckdb"));
    db.runSync(`CREATE MACRO Reads() AS TABLE FROM range(1); CREATE MACRO writes() AS TABLE FROM ${WRITER}`);
  }
  using db = open(folder.file("macros.duckdb"));
  assert.deepEqual(await areWrites(db, ["FROM reads()", "FROM writes()"]), [false, true]);
  await db.run("CREATE OR REPLACE MACRO reads() AS TABLE FROM writes()");
  assert.deepEqual(await areWrites(db, ["FROM reads()"]), [true]);
});

test("a macro that was only just made streams, and a query that may write runs to its end", async () => {
  using db = open();
  const endless = "CREATE TEMP MACRO endless() AS TABLE FROM range(1_000_000_000_000_000); FROM endless()";
  assert.deepEqual(await db.first(endless), { range: 0n });
  using pool = db.pool({ setup: "CREATE TEMP MACRO from_setup() AS TABLE FROM range(1_000_000_000_000_000)" });
  assert.deepEqual(await pool.first("FROM from_setup()"), { range: 0n });

  await db.run("CREATE SEQUENCE calls");
  const text = `SELECT nextval('calls') FROM range(1_000_000), (SELECT count(*) FROM ${WRITER})`;
  for await (const _ of db.stream(text)) break;
  assert.deepEqual(await db.first("SELECT nextval('calls') AS next"), { next: 1_000_001n });
});
