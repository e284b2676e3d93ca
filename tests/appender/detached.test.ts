import assert from "node:assert/strict";
import { test } from "node:test";
import { isEngine2 } from "../support/engines.ts";
import { generate, openWith, rowsOf } from "./support.ts";

// Each leaves a connection whose default database is gone. The engine then finds no function by its bare name.
const WAYS = {
  "the database that it chose with USE"(db) {
    db.runSync("ATTACH ':memory:' AS gone");
    const connection = db.connect();
    connection.runSync("USE gone");
    db.runSync("DETACH gone");
    return connection;
  },
  "the database that was opened"(db) {
    const connection = db.connect();
    db.runSync("USE kept; DETACH memory");
    return connection;
  },
};

const TABLES = `ATTACH ':memory:' AS kept; CREATE SCHEMA kept.other;
  CREATE TABLE kept.plain (a INTEGER, b VARCHAR DEFAULT 'none', c INTEGER[2] DEFAULT NULL);
  CREATE TABLE kept.other.plain (a INTEGER, b VARCHAR DEFAULT 'other');
  CREATE TABLE kept.one_key (a VARCHAR PRIMARY KEY, b INTEGER);
  CREATE TABLE kept.two_keys (a INTEGER PRIMARY KEY, b INTEGER);
  CREATE UNIQUE INDEX second ON kept.two_keys (b)`;
const catalog = "kept";

for (const [way, detach] of Object.entries(WAYS)) {
  test(`rows load into a named catalog after a connection loses ${way}`, async () => {
    using db = openWith(TABLES);
    const connection = detach(db);
    await connection.insert("plain", [{ a: 1 }], { catalog });
    connection.insertSync("plain", [{ a: 2, b: "x", c: [1, 2] }, { a: 3 }], { schema: catalog });
    {
      using appender = connection.appender("plain", { catalog, schema: "other" });
      appender.appendAll([{ a: 1 }, { a: 2, b: "x" }]);
    }
    assert.deepEqual(rowsOf(db, "FROM kept.main.plain"), [[1, "none", null], [2, "x", [1, 2]], [3, "none", null]]);
    assert.deepEqual(rowsOf(db, "FROM kept.other.plain"), [[1, "other"], [2, "x"]]);
    const many = [...generate(50_000, (a) => ({ a }))];
    assert.deepEqual(await connection.insert("plain", many, { catalog }), { changes: 50_000 });
  });

  test(`onConflict works after a connection loses ${way}`, async () => {
    using db = openWith(TABLES);
    const connection = detach(db);
    await connection.insert("one_key", [["a", 1], ["b", 2], ["a", 3]], { catalog, onConflict: "ignore" });
    await connection.insert("one_key", [["b", 4], ["c", 5], ["c", 6]], { catalog, onConflict: "replace" });
    await connection.insert("two_keys", [[1, 1], [2, 1], [2, 2], [1, 3]], { catalog, onConflict: "ignore" });
    assert.deepEqual(rowsOf(db, "FROM kept.one_key ORDER BY a"), [["a", 1], ["b", 4], ["c", 6]]);
    assert.deepEqual(rowsOf(db, "FROM kept.two_keys ORDER BY a"), [[1, 1], [2, 2]]);
  });

  test(`where SQL's INSERT also fails after a connection loses ${way}, the error says what to do`, async () => {
    using db = openWith(`${TABLES}; CREATE TABLE kept.computed (a INTEGER UNIQUE CHECK (abs(a) < 10))`);
    const connection = detach(db);
    // DuckDB 2.0 then still finds functions.
    if (isEngine2 && way === "the database that was opened") {
      await assert.rejects(connection.insert("plain", [[1]]), { kind: "Catalog" });
      return assert.deepEqual(await connection.insert("computed", [[1]], { catalog }), { changes: 1 });
    }
    await assert.rejects(connection.run("INSERT INTO kept.computed VALUES (1)"), /does not exist/);
    await assert.rejects(connection.insert("computed", [[1]], { catalog }), /has been detached.*USE/);
    await assert.rejects(connection.insert("computed", [[1]], { catalog, onConflict: "ignore" }), /detached.*USE/);
    await assert.rejects(connection.insert("plain", [[1]]), /has been detached.*USE/);
    await assert.rejects(connection.insert("missing", [[1]], { catalog }), { kind: "Catalog" });
    await connection.run("USE kept");
    assert.deepEqual(await connection.insert("computed", [[1]]), { changes: 1 });
  });
}

test("a user's macros do not stand in for the functions that loading uses", async () => {
  const names = ["current_database()", "current_setting(x)", "struct_pack(x)", "list_value(x)", "array_extract(x, y)"];
  using db = openWith(`CREATE TABLE t (a INTEGER PRIMARY KEY, b INTEGER UNIQUE, c INTEGER[1] DEFAULT NULL);
    ${[...names, "min(x)", "max(x)"].map((name) => `CREATE MACRO ${name} AS error('hijacked');`).join("")}`);
  await db.insert("t", [{ a: 1, b: 1, c: [7] }, { a: 2, b: 1 }, { a: 2, b: 2 }], { onConflict: "ignore" });
  assert.deepEqual(rowsOf(db, "FROM t ORDER BY a"), [[1, 1, [7]], [2, 2, null]]);
});
