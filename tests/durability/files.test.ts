import assert from "node:assert/strict";
import { mkdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { byEngine } from "../support/engines.ts";
import { temporaryFolder } from "../support/index.ts";
import { create } from "./support.ts";

test("a read-only database refuses an appender before it takes a row, and is not changed", async () => {
  using folder = temporaryFolder();
  const path = create(folder.file("read.duckdb"));
  const before = readFileSync(path);
  {
    using db = open(path, { readOnly: true });
    assert.throws(() => db.appender("t"), /read-only/);
    await assert.rejects(db.insert("t", [[2]]), /read-only/);
    assert.throws(() => db.runSync("INSERT INTO t VALUES (2)"), /read-only/);
    db.runSync("CREATE TEMP TABLE scratch (a INTEGER PRIMARY KEY)");
    assert.deepEqual(db.insertSync("scratch", [[1], [1]], { onConflict: "ignore" }), { changes: 1 });
  }
  assert.ok(before.equals(readFileSync(path)));
});

test("a file that is no database is refused by name, and left as it was", () => {
  using folder = temporaryFolder();
  const contents = { "empty.duckdb": "", "short.duckdb": "notes", "long.duckdb": "notes\n".repeat(100_000) };
  for (const [name, text] of Object.entries(contents)) {
    writeFileSync(folder.file(name), text);
    assert.throws(() => open(folder.file(name)), { kind: "IO", message: new RegExp(`${name}.*not a valid DuckDB`) });
    assert.equal(readFileSync(folder.file(name), "utf8"), text);
  }
  mkdirSync(folder.file("folder"));
  assert.throws(() => open(folder.file("folder")), { kind: "IO", message: /folder/ });
  assert.throws(() => open(folder.file("missing/x.duckdb")), { kind: "IO", message: /x\.duckdb/ });
});

test("a damaged or cut file gives an error, not wrong rows", () => {
  using folder = temporaryFolder();
  const script = "CREATE TABLE t AS SELECT hash(i) AS a FROM range(200000) r(i)";
  const [damaged, cut] = ["damaged", "cut"].map((name) => create(folder.file(`${name}.duckdb`), script));
  const bytes = readFileSync(damaged);
  writeFileSync(damaged, bytes.fill(7, bytes.length >> 1, (bytes.length >> 1) + 100));
  truncateSync(cut, statSync(cut).size >> 1);
  const corrupt = byEngine({ v1: "IO", v2: "DataCorruption" });
  for (const [path, kind, message] of [[damaged, corrupt, /Corrupt database file/], [cut, "IO", /Could not read/]]) {
    assert.throws(() => {
      using db = open(path);
      db.querySync("SELECT sum(a) FROM t");
    }, { kind, message });
  }
});
