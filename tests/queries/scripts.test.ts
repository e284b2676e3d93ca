import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { isEngine2 } from "../support/engines.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

test("several statements run in order, and the last gives the result", () => {
  using db = open();
  const script = "SELECT 0; CREATE TABLE ducks (name VARCHAR); INSERT INTO ducks VALUES (';'); FROM ducks; -- the end;";
  assert.deepEqual(db.querySync(script), [{ name: ";" }]);
});

test("text with no statement gives nothing", () => {
  using db = open();
  for (const text of ["", " ;; ", "-- nothing", "/* nothing */"]) {
    assert.deepEqual(db.querySync(text), []);
    assert.equal(db.firstSync(text), undefined);
    assert.deepEqual(db.runSync(text), { changes: 0 });
    assert.deepEqual(db.columnsSync(text), {});
  }
});

test("parameters count through the whole script", () => {
  using db = open();
  db.runSync("CREATE TABLE numbers (i INTEGER)");
  const [insert, select] = ["INSERT INTO numbers VALUES", "SELECT i FROM numbers WHERE i >"];
  assert.deepEqual(valuesOf(db, `${insert} (?); ${insert} (?); ${select} ?`, [1, 2, 1]), [2]);
  assert.deepEqual(valuesOf(db, `${insert} ($2); ${select} $1`, [2, 3]), [3]);
  assert.deepEqual(valuesOf(db, `${insert} ($n + 1); ${select} $N`, { n: 3 }), [4]);
});

test("a syntax error or a missing parameter anywhere keeps the whole script from running", () => {
  using db = open();
  assert.throws(() => db.runSync("CREATE TABLE early (i INTEGER); SELEC 1"), { kind: "Parser" });
  assert.throws(() => db.runSync("CREATE TABLE early (i INTEGER); SELECT ?"), /\$1 has no value/);
  assert.deepEqual(db.querySync("SHOW TABLES"), []);
});

test("a statement that fails stops the script, and those before it stay", () => {
  using db = open();
  const script = "CREATE TABLE early (i INTEGER); FROM missing; CREATE TABLE late (i INTEGER)";
  assert.throws(() => db.runSync(script), { kind: "Catalog" });
  assert.deepEqual(valuesOf(db, "SHOW TABLES"), ["early"]);
});

test("a PRAGMA may use what the script made before it", () => {
  using db = open();
  assert.equal(db.firstSync("CREATE TABLE ducks (age INTEGER); PRAGMA table_info('ducks')").name, "age");
});

test("the parameters of SQL's own PREPARE are left to its EXECUTE", () => {
  using db = open();
  assert.equal(valueOf(db, "PREPARE doubled AS SELECT $1::INTEGER * 2; EXECUTE doubled(21)"), 42);
  assert.ok(db.querySync("EXPLAIN PREPARE p AS SELECT ?::INT").length > 0);
  assert.equal(valueOf(db, "EXPLAIN PREPARE p AS SELECT $1::INT; SELECT ?", [7]), 7);
});

test("an error in a script gives its line in the whole text", () => {
  using db = open();
  const start = `SELECT ?;${"\n-- a comment;".repeat(9)}\n`;
  for (
    const [rest, message] of [
      ["SELECT 1,\n  nothing_here", /LINE 12: {3}nothing_here\n {11}\^+$/],
      ["SELECT 1;\nSELEC 2", /LINE 12: SELEC 2/],
      ["\nSELECT error('late')", /late\n\nIn the statement at line 12\.$/],
    ]
  ) assert.throws(() => db.querySync(start + rest, [1]), message);
  assert.throws(() => db.querySync`SELECT ${1};\nSELECT 1 IN (${[1]})`, /ANY[^]*LINE 2: /);
});

test("PIVOT finds its columns in the data, through every method and as the data changes", () => {
  using db = open(":memory:", { valueMode: "plain" });
  db.runSync("CREATE TABLE sales AS FROM (VALUES ('Oslo', 'tea', 1), ('Oslo', 'jam', 2)) AS v (city, item, n)");
  const pivot = "PIVOT sales ON item USING sum(n)";
  using statement = db.prepareSync(pivot);
  const row = { city: "Oslo", jam: 2, tea: 1 };
  assert.deepEqual(db.querySync(pivot), [row]);
  assert.deepEqual(db.firstSync(pivot), row);
  assert.deepEqual(db.columnsSync(pivot).city, ["Oslo"]);
  const filtered = () => db.querySync(`FROM (${pivot}) WHERE jam = ?`, [2]);
  if (isEngine2) assert.throws(filtered, /list the columns with IN/);
  else assert.deepEqual(filtered(), [row]);
  // DuckDB 2.0 gives no count for such a statement.
  assert.deepEqual(db.runSync(`CREATE TABLE wide AS ${pivot}`), { changes: isEngine2 ? 0 : 1 });
  assert.deepEqual(db.querySync("FROM wide"), [row]);
  assert.deepEqual(statement.querySync(), [row]);
  db.runSync("INSERT INTO sales VALUES ('Oslo', 'pie', 3)");
  assert.deepEqual(statement.querySync(), [{ ...row, pie: 3 }]);
});
