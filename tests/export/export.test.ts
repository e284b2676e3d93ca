// What holds for every format.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { tableFromIPC } from "@uwdata/flechette";
import { open, sql } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";
import { thorough } from "../support/size.ts";
import { FORMATS, MANY_ROWS, textOf, watchTemporaryFiles } from "./support.ts";

/** The rows in an export of integers and text. */
function rowsIn(db, format, bytes) {
  if (format === "arrow") return tableFromIPC(bytes).toArray().map((row) => ({ ...row }));
  const reader = sql.raw(`read_${format}`);
  return [...db.querySync(sql`FROM ${reader}(${sql.file(bytes)})`, { valueMode: "json" })];
}

test(
  "export gives the bytes of exportSync, with their Content-Type, on a connection and on a pool",
  thorough,
  async () => {
    using db = open();
    const types = [];
    for (const format of FORMATS) {
      const bytes = db.exportSync(format, MANY_ROWS);
      assert.equal(bytes.buffer.byteLength, bytes.length);
      const responses = [await db.export(format, MANY_ROWS), await db.pool().export(format, sql.raw(MANY_ROWS))];
      for (const response of responses) assert.ok(Buffer.from(await response.bytes()).equals(bytes), format);
      types.push(responses[0].headers.get("content-type"));
    }
    assert.deepEqual(types, [
      "application/json",
      "application/x-ndjson",
      "text/csv; charset=utf-8",
      "application/vnd.apache.arrow.stream",
      "application/vnd.apache.parquet",
    ]);
  },
);

test("exportSync joins a result of many megabytes in order", thorough, () => {
  using db = open();
  const text = textOf(db.exportSync("csv", "SELECT repeat('0', 999) || i AS s FROM range(19000) r(i)"));
  assert.ok(text === `s\n${Array.from({ length: 19000 }, (_, i) => `${"0".repeat(999)}${i}\n`).join("")}`);
});

test("Parquet has the same bytes as COPY writes", () => {
  using folder = temporaryFolder();
  using db = open();
  for (const query of [MANY_ROWS, `${MANY_ROWS} ORDER BY hash(i)`, "SELECT 1 AS a, 2 AS a LIMIT 0"]) {
    db.runSync(`COPY (${query}) TO ? (FORMAT parquet)`, [folder.file("copy")]);
    assert.ok(readFileSync(folder.file("copy")).equals(db.exportSync("parquet", query)));
  }
});

test("every kind of statement that gives rows can be exported", thorough, async () => {
  using db = open();
  db.runSync("CREATE TABLE ducks AS SELECT range::INTEGER AS i, 'a' || range % 2 AS s FROM range(3)");
  const pool = db.pool();
  for (
    const [text, params] of [
      ["FROM ducks WHERE i > ? ORDER BY i DESC; -- the end", [0]],
      ["SELECT $n::INTEGER AS n, ')' AS s -- (", { n: 1 }],
      ["SELECT ?::INTEGER; SELECT ?::INTEGER AS last", [1, 2]],
      ["(SELECT 1 AS n) UNION ALL (SELECT 2)"],
      ["SHOW TABLES"],
      ["PIVOT ducks ON s USING max(i)"],
      ["CALL range(5000)"],
      ["PRAGMA platform"],
      ["UPDATE ducks SET i = i RETURNING s, i, i"],
    ]
  ) {
    const expected = [...db.querySync(text, params, { valueMode: "json" })];
    for (const format of FORMATS) {
      const bytes = await (await pool.export(format, text, params)).bytes();
      assert.deepEqual(rowsIn(db, format, bytes), expected, `${format}: ${text}`);
    }
  }
});

test("a write runs once, and leaves no table behind", async () => {
  using db = open();
  db.runSync("CREATE TABLE t (i INTEGER)");
  for (const format of FORMATS) {
    db.exportSync(format, "INSERT INTO t VALUES (1) RETURNING (i, i)");
    await db.transaction(() => db.export(format, "INSERT INTO t VALUES (1) RETURNING i"));
  }
  assert.deepEqual(db.firstSync("SELECT count(*)::INTEGER AS n FROM t"), { n: 10 });
  assert.deepEqual(db.querySync("SELECT table_name FROM duckdb_tables()"), [{ table_name: "t" }]);
});

test("an error rejects, and quotes the SQL as query would", async () => {
  using files = watchTemporaryFiles();
  using db = open();
  for (
    const text of [
      "SELECT 1,\n  nope",
      `SELECT ${"\n".repeat(8)}nope`,
      "SELECT 1;\nSELECT nope",
      "SELECT 1) UNION (SELECT 2",
      "SELECT 'open",
      "SELECT error('no') FROM range(3)",
    ]
  ) {
    const { kind, message } = await db.query(text).catch((error) => error);
    for (const format of FORMATS) {
      await assert.rejects(db.export(format, text), { kind, message, stack: /export\.test\.ts/ });
      assert.throws(() => db.exportSync(format, text), { kind, message });
    }
  }
  assert.deepEqual(files.left(), []);
});

test("bad arguments are refused", async () => {
  using db = open();
  await assert.rejects(db.export("xml", "SELECT 1"), /"xml", expected "json", "ndjson"/);
  await assert.rejects(db.export("SELECT 1"), /and then the SQL/);
  await assert.rejects(db.export("toString", "SELECT 1"), TypeError);
  await assert.rejects(db.export("json", "SELECT 1", [], { spreadsheet: true }), /expected "csv"/);
  await assert.rejects(db.export("csv", "SELECT 1", { spreadsheet: true }), /options go after the parameters/);
  await assert.rejects(db.export("csv", sql`SELECT 1`, { header: false }), /header/);
  assert.throws(() => db.exportSync("csv", " -- nothing"), /expected a statement/);
});

test("a read-only database with no external access exports all but Parquet, which says what it needs", async () => {
  using folder = temporaryFolder();
  using files = watchTemporaryFiles();
  open(folder.file("db")).close();
  using db = open(folder.file("db"), { config: { access_mode: "read_only", enable_external_access: false } });
  assert.equal(textOf(db.exportSync("csv", "CALL range(1)")), "range\n0\n");
  assert.equal(await (await db.export("json", "SELECT 1 AS n")).text(), '[{"n":1}]');
  await assert.rejects(db.export("parquet", "SELECT 1"), { kind: "Permission", message: /allowed_directories/ });
  assert.deepEqual(files.left(), []);
});

test("allowed_directories lets temporary files through", () => {
  using files = watchTemporaryFiles();
  using db = open();
  db.runSync(sql`SET allowed_directories = [${files.path}]; SET enable_external_access = false`);
  assert.deepEqual(rowsIn(db, "parquet", db.exportSync("parquet", "SELECT 1 AS n")), [{ n: 1 }]);
});
