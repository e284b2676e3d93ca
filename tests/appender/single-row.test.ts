// An insert of one row binds parameters, and any other writes chunks. Both must store the same.
import assert from "node:assert/strict";
import { test } from "node:test";
import { DEFAULT, t } from "../../mod.ts";
import { thorough } from "../support/size.ts";
import { countOf, differences, openWith, rowsOf } from "./support.ts";

test("every column of test_all_types() goes back unchanged, one row at a time", thorough, () => {
  using db = openWith("CREATE TABLE source AS FROM test_all_types()");
  // One column at a time, since a single GEOMETRY or long list makes the whole row go as a chunk.
  for (const { name } of db.querySync("FROM source").columns) {
    const select = `(SELECT "${name}" FROM source)`;
    db.runSync(`CREATE OR REPLACE TABLE t AS FROM ${select} LIMIT 0`);
    for (const row of db.querySync(`FROM ${select}`)) assert.deepEqual(db.insertSync("t", [row]), { changes: 1 });
    assert.equal(differences(db, "t", select), 0, name);
  }
});

test("a single row is converted as it would be among others", () => {
  const samples = [
    ["DECIMAL(10, 2)", 1.005],
    ["FLOAT", 4.7],
    ["TIMESTAMP", "2024-03-01T12:00:00+02:00"],
    ["TIMESTAMP_S", new Date(1999)],
    ["JSON", { items: [{ a: 1 }, { b: 2 }] }],
    ["JSON[]", [{ a: null }, null]],
    ["VARCHAR COLLATE NOCASE", "a\0b"],
    ["STRUCT(a INTEGER, b VARCHAR)", { a: 1 }],
    ["UNION(a INTEGER, b VARCHAR)", { tag: "b", value: null }],
    ["MAP(VARCHAR, INTEGER[])", new Map([["a", []], ["b", null]])],
    ["VARIANT", { a: [1, "x"] }],
    ["DOUBLE[]", Array.from({ length: 1000 }, (_, index) => index / 3)],
  ];
  using db = openWith("SELECT 1");
  for (const [type, value] of samples) {
    db.runSync(`CREATE OR REPLACE TABLE one (a ${type}); CREATE OR REPLACE TABLE many (a ${type})`);
    db.insertSync("one", [[value]]);
    db.insertSync("many", [[value], [value]]);
    assert.equal(differences(db, "one", "(FROM many LIMIT 1)"), 0, type);
  }
});

test("each single row gets fresh defaults, for the columns that it leaves out", async () => {
  using db = openWith("CREATE SEQUENCE s; CREATE TABLE t (id INTEGER DEFAULT nextval('s'), a VARCHAR DEFAULT 'none')");
  for (const row of [{ a: "x" }, { a: "y" }, {}, {}, { id: 9, a: null }, [DEFAULT, "z"]]) await db.insert("t", [row]);
  await db.insert("t", [["mine"]], { columns: ["a"] });
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, "x"], [2, "y"], [3, "none"], [4, "none"], [9, null], [5, "z"], [
    6,
    "mine",
  ]]);
});

test("single rows follow changes to their table and to its JavaScript default", async () => {
  using db = openWith("CREATE TABLE t (a INTEGER)");
  await db.insert("t", [[1]]);
  await db.connect().run("ALTER TABLE t ALTER a TYPE DOUBLE");
  await db.insert("t", [[1.5]]);
  for (const label of ["first", "second"]) {
    db.scalar("label", { returns: t.varchar, volatile: true }, () => label);
    if (label === "first") await db.run("ALTER TABLE t ADD b VARCHAR; ALTER TABLE t ALTER b SET DEFAULT label()");
    await db.insert("t", [{ a: 2 }]);
    db.insertSync("t", [{ a: 3 }]);
  }
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, null], [1.5, null], [2, "first"], [3, "first"], [2, "second"], [
    3,
    "second",
  ]]);
});

test("a single row that fails writes nothing, and the next one is written", async () => {
  using db = openWith("CREATE TABLE t (a INTEGER PRIMARY KEY)");
  await db.insert("t", [[1]]);
  await assert.rejects(db.insert("t", [[1]]), { kind: "Constraint" });
  await assert.rejects(db.insert("t", [["two"]]), { name: "TypeMismatchError", row: 0 });
  await assert.rejects(
    db.transaction(async () => assert.fail(`${(await db.insert("t", [[3]])).changes} undone`)),
    /1 undone/,
  );
  await db.insert("t", [[2]]);
  assert.equal(countOf(db, "t WHERE a IN (1, 2)"), countOf(db));
  assert.equal(countOf(db), 2);
});
