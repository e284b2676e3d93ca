import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { openLibrary } from "../../ffi/library.ts";
import { engineVersion } from "../../mod.ts";
import { runScript, temporaryFolder } from "../support/index.ts";

const SCRIPT = fileURLToPath(new URL("./run-sql.ts", import.meta.url));
const run = (env) => runScript(SCRIPT, [":memory:", "{}", "close", "SELECT 1; SELECT 2 AS n"], { env });

test("a tested engine gets no warning", async () => {
  const { stdout, stderr } = await run({});
  assert.deepEqual([JSON.parse(stdout).rows, stderr], [[{ n: 2 }], ""]);
});

const skip = process.platform !== "linux" && "a changed library would lose its signature";

test("an engine newer than any tested works, with one warning", { skip }, async () => {
  using folder = temporaryFolder();
  // The real library, under another version number.
  const bytes = readFileSync(openLibrary().path), version = `${engineVersion()}\0`;
  for (let at = -1; (at = bytes.indexOf(version, at + 1)) >= 0;) bytes.write("v9", at);
  writeFileSync(folder.file("libduckdb.so"), bytes);
  const { stdout, stderr } = await run({ DUCKDB_LIBRARY_PATH: folder.file("libduckdb.so") });
  assert.deepEqual(JSON.parse(stdout), { engine: "v9", rows: [{ n: 2 }] });
  assert.match(stderr, /^duckdb-ffi: DuckDB v9\.\d+\.\d+ is newer than 2\.0\.0, [^\n]*\n$/);
});
