import assert from "node:assert/strict";
import { test } from "node:test";
import { sql, t } from "../../mod.ts";
import { byEngine, isEngine2 } from "../support/engines.ts";
import { thorough } from "../support/size.ts";
import { countOf, openWith, rowsOf } from "./support.ts";

test("a name means the table that it means in SQL, under any search path", thorough, () => {
  const places = ["temp.main", "memory.main", "memory.a", 'memory."b,""c"', "other.main", "other.a", "other.d"];
  const paths = ["", "a", '"b,""c",a', 'a,"b,""c"', "other.a", "other.main,memory.a", "memory.a,other.a", "other.d"];
  const names = [{}, { schema: "A" }, { schema: "main" }, { schema: "d" }, { catalog: "OTHER" }, { schema: "other" }];
  using db = openWith(`ATTACH ':memory:' AS other;
    CREATE SCHEMA a; CREATE SCHEMA "b,""c"; CREATE SCHEMA other.a; CREATE SCHEMA other.d`);
  // Each table is missing from more of the places. Its column's name tells where it is.
  const tables = [0, 1, 3, 5].map((skipped) => {
    for (const [at, place] of [...places.entries()].slice(skipped)) {
      db.runSync(`CREATE ${at === 0 ? "TEMP" : ""} TABLE ${place}.t${skipped} (at_${at} INTEGER)`);
    }
    return `T${skipped}`;
  });
  const outcome = (action) => {
    try {
      action();
    } catch (error) {
      return /at_\d/.exec(error.message)?.[0] ?? error.kind;
    }
  };
  for (const path of paths) {
    db.runSync(`RESET search_path; SET search_path = '${path}'`);
    for (const table of tables) {
      for (const name of names) {
        const qualified = [...Object.values(name), table].join(".");
        assert.equal(
          outcome(() => db.appender(table, { ...name, columns: ["x"] })),
          outcome(() => assert.fail(db.querySync(`FROM ${qualified}`).columns[0].name)),
          `${qualified} under "${path}"`,
        );
      }
    }
  }
});

test("a name is never SQL", thorough, () => {
  for (
    const name of [
      "two words",
      "a.b",
      'q"uote',
      "it's",
      "É",
      "select",
      "x; DROP TABLE t; --",
      "duckdb_ffi_appended_rows",
    ]
  ) {
    using db = openWith("SELECT 1");
    const [id, full] = [sql.id(name), sql.id(name, name, name)];
    db.runSync(
      sql`ATTACH ':memory:' AS ${id}; CREATE SCHEMA ${id}.${id}; CREATE TABLE ${full} (${id} INT PRIMARY KEY)`,
    );
    for (const [value, onConflict] of ["error", "ignore", "replace"].entries()) {
      db.insertSync(name, [{ [name]: value }], { catalog: name, schema: name, onConflict });
    }
    assert.deepEqual([...db.querySync(sql`FROM ${full}`)], [0, 1, 2].map((value) => ({ [name]: value })));
  }
});

test("columns may have the names that the binding's own statements use, or that objects inherit", thorough, () => {
  const names = ["v1", "v0", "d0", "rowid", "excluded", "position", "keys", "Staged_position", "staged__value_0"];
  names.push("staged_target", "packed", "spare", "t", "current_date", "__proto__", "constructor", "${x}`\\\n");
  for (const onConflict of ["error", "ignore", "replace"]) {
    using db = openWith(`CREATE TABLE t (${names.map((name, at) => `"${name}" INTEGER DEFAULT ${-at}`)},
      day DATE DEFAULT current_date, UNIQUE (v1, rowid))`);
    const row = Object.fromEntries(names.map((name, at) => [name, at + 1]));
    const map = Object.fromEntries(names.map((name) => [name, t.integer]));
    db.insertSync("t", [{ ...row, day: null }, {}], { onConflict });
    const expected = [[...Object.values(row), true], [...names.map((_, at) => 0 - at), false]];
    assert.deepEqual(rowsOf(db, "SELECT * REPLACE (day IS NULL AS day) FROM t"), expected);
    db.runSync("DELETE FROM t");
    db.insertSync("t", [row, {}], { onConflict, map });
    assert.deepEqual(rowsOf(db, "SELECT * EXCLUDE (day) FROM t"), expected.map((values) => values.slice(0, -1)));
  }
});

test("only ASCII letters have a case in a name, as in SQL", () => {
  using db = openWith('CREATE TABLE "É" (a INTEGER); CREATE TABLE "é" (a INTEGER)');
  db.insertSync("é", [[1]]);
  assert.deepEqual([countOf(db, '"É"'), countOf(db, '"é"')], [0, 1]);
});

test("what is no table is refused, and does not abort a transaction", () => {
  using db = openWith(`CREATE TABLE people (a INTEGER, g AS (a)); CREATE VIEW v AS FROM people;
    CREATE TABLE hidden (a INTEGER); CREATE TEMP VIEW hidden AS SELECT 1`);
  const refuseViews = () => ["v", "hidden"].forEach((view) => assert.throws(() => db.appender(view), /not an? table/));
  refuseViews();
  assert.throws(() => db.appender("peple"), { kind: "Catalog", message: /Did you mean "people"/ });
  db.transactionSync(() => {
    const message = byEngine({ v1: /Did you mean "people"/, v2: /there is no such table/ });
    assert.throws(() => db.appender("peple"), { kind: "Catalog", message });
    assert.throws(() => db.appender("main.people"), { kind: "Catalog" });
    assert.throws(() => db.appender("people", { schema: "nowhere" }), /nowhere/);
    assert.throws(() => db.appender("people", { catalog: "nowhere" }), /nowhere/);
    // On DuckDB 2.0, a view aborts the transaction, as it does for SQL's INSERT.
    if (!isEngine2) refuseViews();
    assert.throws(() => db.appender("people\0x"), /NUL/);
    db.insertSync("people", [[1]]);
  });
  assert.equal(countOf(db, "people"), 1);
});

test("an appender follows a new column, a new default, and a table that is made again", () => {
  using db = openWith("CREATE TABLE t (a INTEGER, b INTEGER DEFAULT 1)");
  using rows = db.appender("t");
  rows.appendAll([{ a: 1 }, [2, 0]]);
  db.runSync("ALTER TABLE t ADD c INTEGER DEFAULT 9; ALTER TABLE t ALTER b SET DEFAULT 2");
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[1, 2, 9], [2, 0, 9]]);
  db.runSync("CREATE OR REPLACE TABLE t (b INTEGER, a INTEGER)");
  rows.appendAll([[3, 4], { a: 5 }]);
  rows.flush();
  assert.deepEqual(rowsOf(db, "FROM t"), [[4, 3], [null, 5]]);
});

for (const change of ["ALTER a TYPE INTEGER", "DROP a", "RENAME a TO z", "ALTER b SET DEFAULT 1", "RENAME TO u"]) {
  test(`after ALTER TABLE ${change} on another connection, the flush fails and keeps its rows`, () => {
    const create = "CREATE OR REPLACE TABLE t (a DOUBLE, b INTEGER)";
    using db = openWith(create);
    using rows = db.appender("t");
    rows.append({ a: 1.5 });
    db.connect().runSync(`ALTER TABLE t ${change}`);
    assert.throws(() => rows.flush(), { kind: "Catalog" });
    db.runSync(create);
    rows.flush();
    assert.deepEqual(rowsOf(db, "FROM t"), [[1.5, null]]);
  });
}

test("a table as an old transaction saw it is not remembered past that transaction", () => {
  using db = openWith("CREATE TABLE t (a DOUBLE)");
  db.runSync("BEGIN; FROM t");
  db.connect().runSync("ALTER TABLE t ALTER a TYPE INTEGER");
  db.appender("t").close();
  db.runSync("COMMIT");
  assert.throws(() => db.insertSync("t", [[1.5]]), { name: "TypeMismatchError", expected: "INTEGER" });
});

test("a change that was rolled back is forgotten", () => {
  using db = openWith("CREATE TABLE t (a INTEGER)");
  db.runSync("BEGIN; ALTER TABLE t ALTER a TYPE DOUBLE");
  db.insertSync("t", [[1.5]]);
  db.runSync("ROLLBACK");
  assert.throws(() => db.insertSync("t", [[1.5]]), { name: "TypeMismatchError", expected: "INTEGER" });
});

test("neither the order settings nor a replaced built-in changes what is loaded", () => {
  using db = openWith(
    `CREATE SCHEMA s; CREATE SEQUENCE ids START 100; CREATE SEQUENCE s.ids;
     CREATE TABLE s.t (a INTEGER DEFAULT nextval('ids') UNIQUE, b VARCHAR UNIQUE)`,
    { default_order: "desc", preserve_insertion_order: false },
  );
  db.scalar("lower", { params: [t.varchar], returns: t.varchar }, () => assert.fail("not the user's call"));
  db.insertSync("T", [{ b: "x" }, [5, "x"], [6, "y"]], { schema: "s", onConflict: "ignore" });
  assert.deepEqual(rowsOf(db, "FROM s.t"), [[1, "x"], [6, "y"]]);
});
