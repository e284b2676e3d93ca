import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";

const shapeOf = (columns) => columns.map(({ name, type }) => `${name} ${type}`);

test("a statement runs again and again, through each method", () => {
  using db = open();
  db.runSync("CREATE TABLE ducks (id INTEGER)");
  using insert = db.prepareSync("INSERT INTO ducks VALUES (?)");
  using select = db.prepareSync("SELECT id FROM ducks WHERE id >= $least ORDER BY id");
  for (const id of [1, 2, 3]) assert.deepEqual(insert.runSync([id]), { changes: 1 });
  assert.deepEqual(select.querySync({ least: 2 }), [{ id: 2 }, { id: 3 }]);
  assert.deepEqual(select.firstSync({ least: 2.5 }, { rowMode: "array" }), [3]);
  assert.deepEqual(select.columnsSync({ least: 1 }), { id: Int32Array.of(1, 2, 3) });
});

test("a statement tells its parameters and result columns, as far as the SQL does", () => {
  using db = open();
  for (
    const [text, parameters, columns] of [
      ["SELECT $2::DATE AS day, $1::BIGINT AS n", ["1 BIGINT", "2 DATE"], ["day DATE", "n BIGINT"]],
      ["SELECT $Name::VARCHAR AS a, 1 AS a", ["Name VARCHAR"], ["a VARCHAR", "a_1 INTEGER"]],
      ["SELECT ?", ["1 ANY"], []],
      ["SELECT ?::INTEGER; SELECT 1", ["1 ANY"], []],
    ]
  ) {
    using statement = db.prepareSync(text);
    assert.deepEqual([shapeOf(statement.parameters), shapeOf(statement.resultColumns)], [parameters, columns]);
  }
});

test("wrong SQL is refused at prepare, which runs nothing", () => {
  using db = open();
  assert.throws(() => db.prepareSync("SELEC 1"), { kind: "Parser" });
  assert.throws(() => db.prepareSync("FROM missing"), { kind: "Catalog" });
  db.prepareSync("CREATE TABLE ducks (id INTEGER); SELECT 1").close();
  assert.deepEqual(db.querySync("SHOW TABLES"), []);
});

test("a failed run leaves no value behind for the next", () => {
  using db = open();
  using statement = db.prepareSync("SELECT ?::INTEGER AS a, ?::INTEGER AS b");
  assert.deepEqual(statement.firstSync([1, 2]), { a: 1, b: 2 });
  assert.throws(() => statement.firstSync([3]), /\$2 has no value/);
  assert.throws(() => statement.firstSync([3, "x"]), { kind: "Conversion" });
  assert.deepEqual(statement.firstSync([null, 4]), { a: null, b: 4 });
});

test("no plan outlives the statistics that it was made from", () => {
  using db = open();
  const other = db.connect();
  for (const select of ["count(*) FROM n WHERE i > 5", "count(*) FROM n WHERE i IS NULL", "max(i) // 10 FROM n"]) {
    for (const [suffix, params] of [["", []], [" LIMIT ?", [1]], [" HAVING ?::INTEGER = 1", [1]]]) {
      db.runSync("CREATE OR REPLACE TABLE n AS SELECT 1 AS i");
      using statement = db.prepareSync(`SELECT ${select}${suffix}`);
      const options = { rowMode: "array", valueMode: "plain" };
      const answers = () => [statement.firstSync(params, options), ...statement.querySync(params, options)].flat();
      assert.deepEqual(answers(), [0, 0]);
      other.runSync("INSERT INTO n VALUES (10), (NULL)");
      assert.deepEqual(answers(), [1, 1], select + suffix);
    }
  }
});

test("a statement follows changes to the schema, from any connection", () => {
  using db = open();
  db.runSync("CREATE TABLE ducks AS SELECT 1 AS id");
  using select = db.prepareSync("FROM ducks WHERE id = ?");
  using insert = db.prepareSync("INSERT INTO ducks (id) VALUES (?)");
  assert.deepEqual(select.querySync([1]), [{ id: 1 }]);
  db.connect().runSync("ALTER TABLE ducks ADD COLUMN age INTEGER DEFAULT 3");
  assert.deepEqual(select.querySync([1]), [{ id: 1, age: 3 }]);
  db.runSync("DROP TABLE ducks");
  assert.throws(() => select.querySync([1]), { kind: "Catalog" });
  db.runSync("CREATE TABLE ducks (id JSON)");
  insert.runSync([{ a: 1 }]);
  assert.deepEqual(db.querySync("FROM ducks"), [{ id: '{"a":1}' }]);
});

test("a statement follows a rollback, USE, a temporary table and a variable", () => {
  using db = open();
  db.runSync("CREATE SCHEMA pond; CREATE TABLE here AS SELECT 'main'; CREATE TABLE pond.here AS SELECT 'pond'");
  using statement = db.prepareSync("SELECT concat(#1, getvariable('mark')) AS place FROM here WHERE ?::BOOLEAN");
  for (
    const [change, place] of [
      ["BEGIN; CREATE OR REPLACE TABLE here AS SELECT 'new'", "new"],
      ["ROLLBACK", "main"],
      ["USE pond", "pond"],
      ["CREATE TEMP TABLE here AS SELECT 'temp'", "temp"],
      ["SET VARIABLE mark = '!'", "temp!"],
    ]
  ) {
    db.runSync(change);
    assert.deepEqual(statement.firstSync([true]), { place });
  }
});

test("a statement reads a file as it is now", () => {
  using folder = temporaryFolder();
  using db = open();
  const path = folder.file("à lire.csv");
  writeFileSync(path, "a\nx\n");
  using statement = db.prepareSync(`FROM '${path}' WHERE ?::BOOLEAN`);
  assert.deepEqual(statement.querySync([true]), [{ a: "x" }]);
  writeFileSync(path, "b,c\ny,z\n");
  assert.deepEqual(statement.querySync([true]), [{ b: "y", c: "z" }]);
});

test("a closed statement refuses to run, and another of the same text goes on", () => {
  using db = open();
  const [closed, kept] = [db.prepareSync("SELECT ? AS a"), db.prepareSync("SELECT ? AS a")];
  closed.close();
  closed.close();
  assert.throws(() => closed.querySync([1]), { kind: "Closed" });
  assert.deepEqual(kept.firstSync([1]), { a: 1 });
});
