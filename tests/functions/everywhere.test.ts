import assert from "node:assert/strict";
import { test } from "node:test";
import { open, t } from "../../mod.ts";
import { sleep } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { columnAsync, threw, upTo } from "./support.ts";

const cause = new RangeError("negative");

function double(n) {
  if (n < 0) throw cause;
  return 2 * n;
}

// Each statement below is run with functions that return at once, and with ones that await.
for (const awaits of [false, true]) {
  const it = (sentence, body) =>
    test(`${awaits ? "async" : "plain"} functions ${sentence}`, awaits ? thorough : {}, async () => {
      using db = open();
      // The pause is long enough for a waiting call to ask whether its statement has ended.
      const form = (fn) => awaits ? async (given) => (await sleep(given === 3 ? 30 : 0), fn(given)) : fn;
      db.scalar("twice", { params: [t.integer], returns: t.integer }, form(double));
      db.table("up_to", {
        params: [t.integer],
        columns: { n: t.integer.from((n) => n) },
        rows: form(([count]) => upTo(count)),
      });
      await body(db, async (text, expected) => assert.deepEqual(await columnAsync(db, text), expected, text));
    });

  it("work through views, macros and lambdas", async (db, gives) => {
    await db.run(`CREATE VIEW v AS SELECT twice(n) FROM up_to(3);
      CREATE MACRO four_times(x) AS twice(twice(x)); CREATE MACRO evens(k) AS TABLE SELECT twice(n) FROM up_to(k)`);
    await gives("FROM v", [0, 2, 4]);
    await gives("SELECT four_times(n) FROM up_to(3)", [0, 4, 8]);
    await gives("FROM evens(2)", [0, 2]);
    await gives("SELECT list_transform([n, 3], lambda x: twice(x)) FROM up_to(2)", [[0, 6], [2, 6]]);
    await gives("FROM up_to(twice(1))", [0, 1]);
  });

  it("work in filters, joins, groups, windows and sorts", async (_, gives) => {
    await gives("FROM up_to(5) WHERE twice(n) = 6", [3]);
    await gives("SELECT b.n FROM up_to(4) a JOIN up_to(9) b ON twice(a.n) = b.n ORDER BY twice(b.n) DESC", [
      6,
      4,
      2,
      0,
    ]);
    await gives("SELECT sum(twice(n))::INT FROM up_to(4) GROUP BY twice(n % 2) ORDER BY 1", [4, 8]);
    await gives("SELECT (sum(twice(n)) OVER (ORDER BY twice(n)))::INT FROM up_to(4) ORDER BY n", [0, 2, 6, 12]);
    await gives("SELECT coalesce(nullif(n, 1), twice(n)) FROM up_to(3)", [0, 2, 2]);
  });

  it("work in CHECK, DEFAULT and generated columns, and in ALTER", async (db, gives) => {
    await db.run(`CREATE TABLE a (n INT CHECK (twice(n) < 10), d INT DEFAULT twice(3), g AS (twice(n) + 1));
      INSERT INTO a (n) VALUES (1); UPDATE a SET n = twice(n)`);
    await db.insert("a", [{ n: 3 }]);
    await assert.rejects(db.run("INSERT INTO a (n) VALUES (5)"), { kind: "Constraint" });
    await assert.rejects(db.run("INSERT INTO a (n) VALUES (-1)"), threw("twice", cause));
    await gives("SELECT [n, d, g] FROM a", [[2, 6, 5], [3, 6, 7]]);
    await db.run(`CREATE TABLE b AS FROM up_to(2); ALTER TABLE b ADD COLUMN d INT DEFAULT twice(3);
      ALTER TABLE b ALTER d SET DEFAULT twice(4); INSERT INTO b (n) VALUES (3);
      ALTER TABLE b ALTER n TYPE BIGINT USING twice(n)`);
    await assert.rejects(db.run("ALTER TABLE b ADD COLUMN e INT DEFAULT twice(-1)"), threw("twice", cause));
    await gives("SELECT [n::INT, d] FROM b", [[0, 6], [2, 6], [6, 8]]);
  });

  it("work in SQL's PREPARE and EXECUTE", async (db, gives) => {
    await db.run(`PREPARE fixed AS SELECT twice(n) FROM up_to(2); PREPARE open AS SELECT twice(n + $2) FROM up_to($1);
      PREPARE typed AS SELECT twice(n + $1::INT) FROM up_to(2)`);
    for (const round of upTo(3)) {
      await gives("EXECUTE fixed", [0, 2]);
      await gives(`EXECUTE open(${round}, 1)`, [2, 4].slice(0, round));
      await gives(`EXECUTE typed(${round})`, [2 * round, 2 * round + 2]);
      await assert.rejects(db.run("EXECUTE typed(-1)"), threw("twice", cause));
      if (round === 1) await db.run("CREATE TABLE changes_the_catalog (n INT)");
    }
  });

  it("have their errors turned to NULL by TRY, and only there", async (db, gives) => {
    await db.run("CREATE MACRO safely(x) AS try(twice(x))");
    await gives("SELECT try(twice(n - 1)) FROM up_to(5)", [null, 0, 2, 4, 6]);
    await gives("SELECT safely(-1)", [null]);
    await assert.rejects(db.run("SELECT safely(n - 1), twice(n - 1) FROM up_to(2)"), threw("twice", cause));
    await assert.rejects(db.run("SELECT safely(n - 1), error('later' || n) FROM up_to(2)"), { message: /later/ });
  });

  it("work in recursive CTEs and correlated subqueries", async (_, gives) => {
    await gives("WITH RECURSIVE r(x) AS (SELECT 3 UNION ALL SELECT twice(x) FROM r WHERE x < 20) FROM r", [
      3,
      6,
      12,
      24,
    ]);
    await gives(
      `WITH RECURSIVE r(x) AS (SELECT 0 UNION ALL SELECT n FROM r JOIN up_to(5) ON twice(n) = twice(x + 1)) FROM r`,
      upTo(5),
    );
    await gives(
      "SELECT (SELECT max(twice(b.n + a.n)) FROM up_to(4) b WHERE b.n < a.n) FROM up_to(3) a ORDER BY a.n",
      [null, 2, 6],
    );
    await gives("FROM up_to(4) a WHERE EXISTS (FROM up_to(5) b WHERE b.n = twice(a.n)) ORDER BY n", [0, 1, 2]);
  });

  it("work in streams, transactions and PIVOT, and on several connections at once", async (db) => {
    const text = "SELECT twice(n) AS n FROM up_to(50)";
    const expected = upTo(50).map((n) => ({ n: 2 * n }));
    const results = await Promise.all([
      Array.fromAsync(db.connect().stream(text)),
      db.connect().transaction((connection) => connection.query(text)),
      ...upTo(4).map(() => db.connect().query(text)),
    ]);
    for (const rows of results) assert.deepEqual(rows, expected);
    assert.deepEqual(await db.first("PIVOT (SELECT twice(n) AS k FROM up_to(2)) ON k USING max(k)"), { 0: 0, 2: 2 });
  });
}

test("an appender's rows go through a DEFAULT and a CHECK that call JavaScript, flush after flush", () => {
  using db = open();
  db.scalar("twice", { params: [t.integer], returns: t.integer }, double);
  db.runSync("CREATE TABLE a (n INT CHECK (twice(n) < 10), d INT DEFAULT twice(3))");
  using appender = db.appender("a");
  for (const n of [1, 2]) {
    appender.append({ n });
    appender.flush();
  }
  appender.append({ n: -1 });
  assert.throws(() => appender.flush(), threw("twice", cause));
  appender.clear();
  assert.deepEqual(db.querySync("FROM a"), [{ n: 1, d: 6 }, { n: 2, d: 6 }]);
});

test("a table function refuses a column as its argument, in words", () => {
  using db = open();
  db.table("f", { params: [t.bigint], columns: { n: t.integer }, rows: () => [] });
  assert.throws(() => db.querySync("FROM range(2) t(i), f(i)"), { kind: "Binder", message: /literal/ });
});
