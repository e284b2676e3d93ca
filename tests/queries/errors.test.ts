import assert from "node:assert/strict";
import { test } from "node:test";
import { DuckDBError, open, t, typed, TypeMismatchError } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";

test("an error has the engine's class as its kind, through every method, and the connection still works", () => {
  using folder = temporaryFolder();
  using db = open();
  db.runSync("CREATE TABLE ducks (id INTEGER PRIMARY KEY); INSERT INTO ducks VALUES (1)");
  for (
    const [kind, text, message] of [
      ["Parser", "SELECT $ +", /syntax error/],
      ["Catalog", "FROM geese WHERE $", /geese does not exist/],
      ["Binder", "SELECT wings FROM ducks WHERE $", /"wings" not found/],
      ["Constraint", "INSERT INTO ducks SELECT 1 WHERE $", /Duplicate key/],
      ["Conversion", "SELECT (id || 'x')::INTEGER FROM ducks WHERE $", /'1x'/],
      ["OutOfRange", "SELECT id + 2147483647 FROM ducks WHERE $", /Overflow/],
      ["InvalidInput", "SELECT error('é 🦆') WHERE $", /é 🦆/],
      ["IO", `FROM read_parquet('${folder.file("missing.parquet")}') WHERE $`, /missing\.parquet/],
    ]
  ) {
    for (const method of ["querySync", "firstSync", "runSync", "columnsSync"]) {
      // With a parameter the statement takes another way through the C API.
      for (const [condition, params] of [["true", []], ["?::BOOLEAN", [true]]]) {
        assert.throws(() => db[method](text.replace("$", condition), params), { name: "DuckDBError", kind, message });
        assert.deepEqual(db.querySync("FROM ducks"), [{ id: 1 }]);
      }
    }
  }
  assert.throws(() => db.runSync("COMMIT"), { kind: "Transaction" });
});

test("an error's stack points at the caller", () => {
  using db = open();
  for (
    const args of [["FROM missing"], ["SELECT ?::INTEGER", ["x"]], ["SELECT ?", [
      typed([[300]], t.list(t.list(t.tinyint))),
    ]]]
  ) {
    assert.throws(function callsTheDatabase() {
      db.querySync(...args);
    }, (error) => error instanceof DuckDBError && /errors\.test\.ts/.test(error.stack));
  }
});

test("a TypeMismatchError is a DuckDBError, and says where, what and what instead", () => {
  using db = open();
  assert.throws(
    () => db.querySync("SELECT ?", [typed({ ages: [1, "x"] }, t.struct({ ages: t.list(t.tinyint) }))]),
    (error) => {
      assert.ok(error instanceof TypeMismatchError && error instanceof DuckDBError);
      assert.equal(
        error.message,
        'Cannot write parameter $1, at $1.ages[1]: got string "x", expected TINYINT (a whole number from -128 to 127)',
      );
      return true;
    },
  );
});

test("SQL that is no string, or that C would cut or change, is refused whole", () => {
  using db = open();
  for (const text of [undefined, null, 1, ["SELECT 1"]]) assert.throws(() => db.querySync(text), TypeError);
  assert.throws(() => db.runSync("CREATE TABLE ducks (id INTEGER)\0; nonsense"), /NUL character at offset 31/);
  assert.throws(() => db.runSync("CREATE TABLE ducks AS SELECT '\ud800'"), /lone surrogate/);
  assert.deepEqual(db.querySync("SHOW TABLES"), []);
});

test("a wrong option is refused by name", () => {
  using db = open();
  assert.throws(() => db.querySync("SELECT 1", [], { rowmode: "array" }), /the key "rowmode"/);
  assert.throws(() => db.querySync("SELECT 1", [], { rowMode: "list" }), /rowMode: got string "list"/);
  assert.throws(() => db.querySync("SELECT 1", [], { valueMode: 1 }), /valueMode: got number 1/);
  assert.throws(() => db.querySync("SELECT 1", [], { signal: {} }), /expected an AbortSignal/);
  assert.throws(() => db.querySync("SELECT 1", { valueMode: "plain" }), /options go after the parameters/);
});
