import assert from "node:assert/strict";
import { test } from "node:test";
import { DEFAULT, t } from "../../mod.ts";
import { until } from "../support/events.ts";
import { sized, thorough } from "../support/size.ts";
import { BATCH, countOf, differences, generate, openWith, rowsOf, valueOf } from "./support.ts";

test("a key left out, undefined or DEFAULT takes the default, and null does not", () => {
  using db = openWith("CREATE TABLE t (a INTEGER DEFAULT 5, b INTEGER)");
  db.insertSync("t", [{}, { a: undefined, b: DEFAULT }, [DEFAULT, undefined], { a: null }, { a: 1, b: 2 }]);
  assert.deepEqual(rowsOf(db, "FROM t"), [[5, null], [5, null], [5, null], [null, null], [1, 2]]);
});

for (const onConflict of ["error", "ignore", "replace"]) {
  test(
    `rows and nextval keep their order over several flushes on 8 threads, with onConflict ${onConflict}`,
    onConflict === "error" ? {} : thorough,
    () => {
      using db = openWith(
        `CREATE SEQUENCE every; CREATE SEQUENCE odd;
       CREATE TABLE t (n INTEGER ${onConflict === "error" ? "" : "PRIMARY KEY"},
         a BIGINT DEFAULT nextval('every'), b BIGINT DEFAULT nextval('odd'))`,
        { threads: 8 },
      );
      const flushed = sized(1, 2) * BATCH, count = flushed + 5_000;
      using rows = db.appender("t", { onConflict });
      rows.appendAll(generate(count, (n) => n % 2 ? { n: -n } : { n: -n, b: 0 }));
      assert.equal(countOf(db), flushed);
      rows.flush();
      const expected = `(SELECT -i::INTEGER n, i + 1 a, if(i % 2 = 1, (i + 1) // 2, 0) b FROM range(${count}) r(i))`;
      assert.equal(differences(db, "t", expected), 0);
    },
  );
}

test("each row gets a uuid of its own, also when only some leave it out", () => {
  using db = openWith("CREATE TABLE t (a UUID DEFAULT uuid(), b UUID DEFAULT uuid())");
  const fixed = "00000000-0000-0000-0000-000000000001";
  db.insertSync("t", generate(5_000, (n) => n % 2 ? { b: fixed } : {}));
  assert.deepEqual(rowsOf(db, "SELECT count(DISTINCT a), count(DISTINCT b), count_if(a = b)::INT FROM t"), [[
    5000n,
    2501n,
    0,
  ]]);
});

test("now() is that of the flush's transaction, not of the appender's making", async () => {
  using db = openWith("CREATE TABLE t (a TIMESTAMPTZ DEFAULT now(), b TIMESTAMPTZ DEFAULT current_timestamp)");
  using rows = db.appender("t");
  const now = () => rowsOf(db, "SELECT epoch_ms(now())")[0][0], made = now();
  await until(() => now() > made);
  db.transactionSync(() => {
    rows.appendAll([{}, { b: null }]);
    rows.flush();
    assert.deepEqual(rowsOf(db, "SELECT a = now(), b = now() FROM t"), [[true, true], [true, null]]);
  });
});

test("defaults of any type are what INSERT gives, when rows differ in which they leave out", () => {
  const columns = [
    "INTEGER[2] DEFAULT [1, 2]",
    "STRUCT(x INTEGER[2], y VARCHAR) DEFAULT {x: [1, 2], y: 'it''s'}",
    "INTEGER[2][] DEFAULT [[1, 2]]",
    "MAP(VARCHAR, INTEGER[1]) DEFAULT MAP {'k': [1]}",
    "UNION(n INTEGER, s VARCHAR) DEFAULT 'text'",
    "VARIANT DEFAULT 42",
    `JSON DEFAULT '{"a": 1}'`,
    "ENUM('a', 'b') DEFAULT 'b'",
    "DECIMAL(5,1) DEFAULT 1.25",
    "DOUBLE DEFAULT 1e300",
    "BLOB DEFAULT '\\x00\\xFF'",
    "INTERVAL DEFAULT INTERVAL 3 DAY",
    "VARCHAR COLLATE NOCASE DEFAULT 12",
    "GEOMETRY DEFAULT 'POINT (1 2)'",
    "BOOLEAN DEFAULT true",
    "INTEGER DEFAULT NULL",
  ].map((column, index) => `c${index} ${column}`);
  using db = openWith(`CREATE TABLE t (${columns}); CREATE TABLE expected (${columns});
    INSERT INTO expected DEFAULT VALUES; INSERT INTO expected VALUES (${columns.map(() => "NULL")});
    INSERT INTO expected DEFAULT VALUES`);
  db.insertSync("t", [{}, columns.map(() => null), db.firstSync("FROM expected")]);
  assert.equal(differences(db, "t", "expected"), 0);
});

const DEFINITIONS = (start) =>
  `CREATE SEQUENCE "It's.a seq" START ${start}; CREATE MACRO twice(x) AS x * ${start};
   CREATE TYPE mood AS DECIMAL(9, ${String(start).length});`;

for (
  const [place, setUp, options] of [
    ["schema", "CREATE SCHEMA s; USE s", { schema: "s" }],
    ["catalog", `ATTACH ':memory:' AS "o.ther"; USE "o.ther"`, { catalog: "o.ther" }],
    ["catalog's schema", "ATTACH ':memory:' AS o; CREATE SCHEMA o.s; USE o.s", { catalog: "o", schema: "s" }],
  ]
) {
  for (const onConflict of ["error", "ignore"]) {
    test(`a default in another ${place} uses the sequence, macro and type of there, with onConflict ${onConflict}`, () => {
      using db = openWith(`${DEFINITIONS(100)} ${setUp}; ${DEFINITIONS(2)}
        CREATE TABLE t (a INTEGER DEFAULT nextval('"It''s.a seq"') UNIQUE, b INTEGER DEFAULT twice(abs(-2)),
          c VARCHAR DEFAULT 1.125::mood, d VARCHAR DEFAULT 'twice(1) "mood")'); USE memory.main`);
      db.insertSync("t", [{}, [0, 0, "", ""], {}], { ...options, onConflict });
      assert.deepEqual(rowsOf(db, `${setUp.split("; ").at(-1)}; FROM t`), [
        [2, 4, "1.1", 'twice(1) "mood")'],
        [0, 0, "", ""],
        [3, 4, "1.1", 'twice(1) "mood")'],
      ]);
    });
  }
}

test("a USE after the appender was made changes neither its table nor its sequence", () => {
  using db = openWith(`CREATE SEQUENCE ids; CREATE TABLE t (a INTEGER DEFAULT nextval('ids'));
    CREATE SCHEMA s; CREATE SEQUENCE s.ids START 100; CREATE TABLE s.t (a INTEGER)`);
  using rows = db.appender("t");
  rows.appendAll([{}, [0]]);
  db.runSync("USE s");
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM memory.main.t"), [[1], [0]]);
});

test("a default or a CHECK may call a JavaScript function, and an async one needs insert", async () => {
  using db = openWith("SELECT 1");
  let next = 0;
  db.scalar("ticket", { returns: t.integer }, () => ++next);
  db.scalar("later", { returns: t.integer }, async () => await 9);
  db.scalar("vet", { params: [t.integer], returns: t.boolean }, (value) => value >= 0 || assert.fail("negative"));
  db.runSync("CREATE TABLE t (a INTEGER DEFAULT ticket() CHECK (vet(a)))");
  await db.run("CREATE TABLE u (a INTEGER DEFAULT later())");
  db.insertSync("t", [{}, [0], {}]);
  assert.deepEqual(rowsOf(db, "FROM t"), [[1], [0], [2]]);
  assert.throws(() => db.insertSync("t", [[-1]]), (error) => error.cause.message === "negative");
  await db.insert("u", [{}, [1]]);
  assert.equal(valueOf(db, "SELECT sum(a)::INTEGER FROM u"), 10);
  assert.throws(() => db.insertSync("u", [{}]), /is async/);
});
