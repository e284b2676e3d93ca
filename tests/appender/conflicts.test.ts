import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { seeded } from "../support/arbitrary-values.ts";
import { sized, thorough } from "../support/size.ts";
import { BATCH, countOf, generate, openWith, rowsOf } from "./support.ts";

const KEYED = "CREATE TABLE t (k INTEGER PRIMARY KEY, v VARCHAR DEFAULT 'usual'); INSERT INTO t VALUES (1, 'old')";
const ROWS = [[1, "a"], [2, "b"], [2, "c"], [1, "d"], [3, "e"]];

test('"ignore" keeps the first row of a key, and counts only the rows that it added', () => {
  using db = openWith(KEYED);
  assert.deepEqual(db.insertSync("t", ROWS, { onConflict: "ignore" }), { changes: 2 });
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, "old"], [2, "b"], [3, "e"]]);
});

test('"replace" keeps the last row of a key, and counts every row', async () => {
  using db = openWith(KEYED);
  assert.deepEqual(await db.insert("t", ROWS, { onConflict: "replace" }), { changes: 5 });
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, "d"], [2, "c"], [3, "e"]]);
});

test('"replace" replaces the whole row, so what is left out takes its default', () => {
  using db = openWith(KEYED);
  db.insertSync("t", [[1]], { onConflict: "replace", columns: ["k"] });
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, "usual"]]);
});

const KEYS = sized(42_000, 100_000);

for (const [onConflict, changes, first] of [["ignore", KEYS, 0], ["replace", 3 * KEYS, 2 * KEYS]]) {
  test(`"${onConflict}" holds for keys repeated across batches`, thorough, () => {
    using db = openWith("CREATE TABLE t (k VARCHAR PRIMARY KEY, n INTEGER, list INTEGER[])", { threads: 8 });
    const rows = generate(3 * KEYS, (n) => [`key ${n % KEYS}`, n, [n]]);
    assert.deepEqual(db.insertSync("t", rows, { onConflict }), { changes });
    assert.equal(countOf(db), KEYS);
    assert.equal(countOf(db, `t WHERE n = k[5:]::INTEGER + ${first} AND list = [n]`), KEYS);
  });
}

for (const onConflict of ["ignore", "replace"]) {
  test(`"${onConflict}" keeps every row whose key has a NULL in it`, () => {
    using db = openWith("CREATE TABLE t (a INTEGER, b INTEGER, v INTEGER, UNIQUE (a, b))");
    const rows = [[null, null, 1], [null, null, 2], [1, null, 3], [1, null, 4]];
    for (let round = 0; round < 2; round++) assert.deepEqual(db.insertSync("t", rows, { onConflict }), { changes: 4 });
    assert.deepEqual(rowsOf(db, "FROM t"), [...rows, ...rows]);
  });

  test(`"${onConflict}" works on a table that is all key, and on a key that is a default`, () => {
    using db = openWith("CREATE SEQUENCE s; CREATE TEMP TABLE t (k INTEGER PRIMARY KEY DEFAULT nextval('s'))");
    db.insertSync("t", [[2], {}, {}, {}, [3]], { onConflict });
    assert.deepEqual(rowsOf(db, "FROM t ORDER BY k"), [[1], [2], [3]]);
  });

  test(`"${onConflict}" still fails on other constraints, writes nothing and leaves no table behind`, () => {
    using db = openWith("CREATE TABLE t (k INTEGER PRIMARY KEY, v INTEGER CHECK (v > 0)); INSERT INTO t VALUES (1, 1)");
    const load = () => db.insertSync("t", [[1, 2], [2, -1]], { onConflict });
    assert.throws(load, { kind: "Constraint", message: /CHECK/ });
    assert.throws(() => db.transactionSync(() => assert.throws(load, /CHECK/)), /rolled back/);
    assert.deepEqual(rowsOf(db, "FROM t"), [[1, 1]]);
    db.transactionSync(() => db.insertSync("t", [[2, 2]], { onConflict }));
    assert.deepEqual(rowsOf(db, "SHOW TABLES"), [["t"]]);
  });
}

test('"replace" updates a row that a foreign key points at', () => {
  using db = openWith(`${KEYED}; CREATE TABLE child (k INTEGER REFERENCES t (k)); INSERT INTO child VALUES (1)`);
  db.insertSync("t", [[1, "new"]], { onConflict: "replace" });
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, "new"]]);
});

test("with several keys, a row that is ignored for one does not shut out others", thorough, () => {
  using db = openWith("CREATE TABLE t (a INTEGER UNIQUE, b INTEGER UNIQUE)");
  // Each row shares a key with the one before it, so every second one gets in.
  const chain = generate(BATCH + 1_000, (n) => [n >> 1, (n + 1) >> 1]);
  assert.deepEqual(db.insertSync("t", chain, { onConflict: "ignore" }), { changes: BATCH / 2 + 500 });
  assert.equal(countOf(db, "t WHERE a <> b OR a <> rowid"), 0);
});

test("a table whose keys do not suit onConflict is refused at once", () => {
  using db = openWith(`CREATE TABLE keyless (a INTEGER); CREATE TABLE two (a INTEGER PRIMARY KEY, b INTEGER UNIQUE);
    CREATE TABLE same (a INTEGER PRIMARY KEY); CREATE UNIQUE INDEX again ON same (a)`);
  assert.throws(() => db.appender("keyless", { onConflict: "ignore" }), /has 0 primary or unique keys/);
  assert.throws(() => db.appender("two", { onConflict: "replace" }), /has 2 .* needs exactly one/);
  db.appender("same", { onConflict: "replace" }).close();
});

test("an index made after the appender counts", () => {
  using db = openWith("CREATE TABLE t (a INTEGER UNIQUE, b INTEGER)");
  using rows = db.appender("t", { onConflict: "ignore" });
  rows.appendAll([[1, 1], [2, 1]]);
  db.runSync("CREATE UNIQUE INDEX i ON t (b)");
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, 1]]);
});

const table = (constraints = "", type = "VARCHAR") =>
  `CREATE TABLE t (a INTEGER, "b, c" ${type}, n INTEGER ${constraints});`;
// For a table with one key, `same` finds the rows that have the key of `$1` and `$2`.
const SHAPES = {
  "a key of two columns": [table(', UNIQUE ("b, c", a)'), 'a = $1 AND "b, c" = $2'],
  "a collated key": [table(', UNIQUE ("b, c")', "VARCHAR COLLATE NOCASE"), 'encode("b, c") = encode($2::VARCHAR)'],
  "a default collation": [
    `SET default_collation = 'nocase'; ${table(', UNIQUE ("b, c")')}`,
    'encode("b, c") = encode($2::VARCHAR)',
  ],
  "an index on expressions": [
    `${table()} CREATE UNIQUE INDEX i ON t (lower("b, c"), (a % 2))`,
    'lower("b, c") = lower($2) AND a % 2 = $1 % 2',
  ],
  "an index on a generated column": [`${table(", g AS (a // 2)")} CREATE UNIQUE INDEX i ON t (g)`, "g = $1 // 2"],
  "three keys": [`${table(', UNIQUE (a), UNIQUE ("b, c")')} CREATE UNIQUE INDEX i ON t ((n % 5))`],
};
const batches = fc.array(
  fc.array(fc.tuple(fc.constantFrom(null, 1, 2, 3, 4), fc.constantFrom(null, "a", "A", "b", "B", "é")), {
    maxLength: 8,
  }),
  { minLength: 1, maxLength: 3 },
);

for (const [shape, [script, same]] of Object.entries(SHAPES)) {
  for (const onConflict of same ? ["ignore", "replace"] : ["ignore"]) {
    test(`with ${shape}, "${onConflict}" does what plain INSERTs do one row at a time`, () => {
      using db = openWith(script);
      using model = openWith(script);
      const insert = (row) => {
        if (onConflict === "replace") {
          model.runSync(
            `DELETE FROM t WHERE ${same} AND [$1::INT] IS NOT NULL AND [$2::TEXT] IS NOT NULL`,
            row.slice(0, 2),
          );
        }
        try {
          return model.runSync("INSERT INTO t VALUES (?, ?, ?)", row).changes;
        } catch (error) {
          assert.equal(error.kind, "Constraint");
          return 0;
        }
      };
      fc.assert(
        fc.property(batches, (drawn) => {
          for (const each of [db, model]) each.runSync("DELETE FROM t");
          let n = 0;
          for (const rows of drawn.map((batch) => batch.map((row) => [...row, n++]))) {
            const changes = rows.reduce((sum, row) => sum + insert(row), 0);
            assert.deepEqual(db.insertSync("t", rows, { onConflict }), { changes });
          }
          const all = onConflict === "ignore" ? "FROM t" : "FROM t ORDER BY n";
          assert.deepEqual(rowsOf(db, all), rowsOf(model, all));
        }),
        seeded(sized(2, 12)),
      );
    });
  }
}

test("the engine's memory does not keep the rows that a long transaction has ignored", () => {
  using db = openWith("CREATE TABLE t (k INTEGER PRIMARY KEY, text VARCHAR)");
  const rows = Array(2_000).fill([1, "x".repeat(1_000)]);
  const megabytes = () => db.firstSync("SELECT sum(memory_usage_bytes) / 1e6 AS n FROM duckdb_memory()").n;
  db.transactionSync(() => {
    for (let round = 0; round < 10; round++) db.insertSync("t", rows, { onConflict: "ignore" });
    assert.ok(megabytes() < 10, `${megabytes()} MB are held, of 20 offered`);
  });
});
