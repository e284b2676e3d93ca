import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { engineVersion, open } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";
import { valueOf, valuesOf } from "../support/sql.ts";

test("each database in memory is a new one", () => {
  using first = open();
  using second = open(":memory:");
  first.runSync("CREATE TABLE ducks (id INTEGER)");
  assert.deepEqual(second.querySync("SHOW TABLES"), []);
});

test("engineVersion names the engine that runs the SQL", () => {
  using db = open();
  assert.equal(engineVersion(), valueOf(db, "SELECT version()"));
});

test("a path with spaces, accents and signs opens as a string and as a file URL, and keeps its rows", () => {
  using folder = temporaryFolder();
  const path = folder.file("d'été 100% #1 🦆.duckdb");
  {
    using db = open(path);
    db.runSync("CREATE TABLE ducks AS SELECT 'Dewey' AS name");
  }
  assert.ok(existsSync(path));
  for (const where of [path, pathToFileURL(path), pathToFileURL(path).href]) {
    using db = open(where);
    assert.equal(valueOf(db, "FROM ducks"), "Dewey");
  }
});

test("one file opened twice is one instance, which lasts until both are closed", () => {
  using folder = temporaryFolder();
  using first = open(folder.file("shared.duckdb"));
  using second = open(`${folder.path}/./shared.duckdb`);
  first.runSync("CREATE TABLE ducks AS SELECT 1");
  first.close();
  second.runSync("INSERT INTO ducks VALUES (2)");
  assert.deepEqual(valuesOf(second, "FROM ducks"), [1, 2]);
});

test("readOnly reads, refuses writes, and creates no file", () => {
  using folder = temporaryFolder();
  const path = folder.file("kept.duckdb");
  assert.throws(() => open(path, { readOnly: true }), { name: "DuckDBError", message: /does not exist/ });
  assert.equal(existsSync(path), false);
  {
    using db = open(path);
    db.runSync("CREATE TABLE ducks AS SELECT 1");
  }
  using db = open(path, { readOnly: true });
  assert.throws(() => db.runSync("DELETE FROM ducks"), /read-only/);
  assert.equal(valueOf(db, "FROM ducks"), 1);
});

test("config takes strings, numbers and booleans, and reaches every connection", () => {
  const config = { threads: 3, default_order: "DESC", preserve_insertion_order: false, TimeZone: "Asia/Tokyo" };
  using db = open(":memory:", { config });
  for (const connection of [db, db.connect()]) {
    const settings = Object.keys(config).map((name) =>
      valueOf(connection, `SELECT current_setting('${name}')`, [], "plain")
    );
    assert.deepEqual(settings, Object.values(config));
  }
});

test("a database's valueMode holds on its connections, and a call's own wins", () => {
  using db = open(":memory:", { valueMode: "plain" });
  assert.equal(valueOf(db, "SELECT 1::BIGINT"), 1);
  assert.equal(valueOf(db.connect(), "SELECT 1::BIGINT"), 1);
  assert.equal(valueOf(db, "SELECT 1::BIGINT", [], "exact"), 1n);
});

test("a wrong path, option or setting is refused by name", () => {
  using folder = temporaryFolder();
  writeFileSync(folder.file("notes.duckdb"), "no database ".repeat(1000));
  for (
    const [args, message] of [
      [[7], /path: got number 7/],
      [[new URL("data:,ducks")], /a string or a file URL/],
      [[folder.file("a\0b")], /NUL/],
      [[folder.file("missing/ducks.duckdb")], /missing/],
      [[folder.file("notes.duckdb")], /not a valid DuckDB database/],
      [[":memory:", { readonly: true }], /"readonly"/],
      [[":memory:", { valueMode: "fast" }], /valueMode: got string "fast"/],
      [[":memory:", { config: { no_such_setting: 1 } }], /no_such_setting/],
      [[":memory:", { config: { threads: "many" } }], /threads/],
      [[":memory:", { config: { threads: {} } }], /setting "threads"/],
    ]
  ) assert.throws(() => open(...args), message);
  assert.equal(existsSync(folder.file("a")), false);
});

test("closing is safe to repeat, closes the children, and makes any use an error", () => {
  const db = open();
  const [kept, dropped] = [db.connect(), db.connect()];
  const statement = kept.prepareSync("SELECT 1");
  dropped.close();
  assert.equal(valueOf(kept, "SELECT 1"), 1);
  for (const handle of [db, db, kept]) handle.close();
  for (const use of [() => db.runSync(""), () => db.connect(), () => kept.runSync(""), () => statement.runSync()]) {
    assert.throws(use, { name: "DuckDBError", kind: "Closed" });
  }
  statement.close();
});
