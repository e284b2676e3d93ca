// Users' files keep opening, whichever engine wrote them last. These run where both engines are at hand: 2.0 is the one
// that the environment names, and 1.5 the installed one.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { onlyEngine2 } from "../support/engines.ts";
import { runScript, temporaryFolder } from "../support/index.ts";

const SCRIPT = fileURLToPath(new URL("./run-sql.ts", import.meta.url));

async function on(engine, path, text, { config = {}, ending = "close" } = {}) {
  const env = engine === "v1" ? { DUCKDB_LIBRARY_PATH: "" } : {};
  const { stdout, stderr } = await runScript(SCRIPT, [path, JSON.stringify(config), ending, text], { env });
  assert.ok(stdout, stderr);
  const { engine: used, ...outcome } = JSON.parse(stdout);
  assert.equal(used, engine);
  return outcome;
}

// Each engine's test_all_types() has columns of its own, so these are the ones that every format can hold.
const TYPES =
  `SELECT bool, hugeint, uhugeint, bignum, date, time, time_tz, timestamp, timestamp_ns, timestamp_tz, double,
  dec38_10, uuid, interval, varchar, blob, bit, small_enum, nested_int_array, struct_of_arrays, map, "union",
  fixed_int_array FROM test_all_types()`;
const CREATE = `CREATE TABLE types AS ${TYPES}; CREATE SEQUENCE ids;
  CREATE TABLE t (id BIGINT PRIMARY KEY DEFAULT nextval('ids'), name VARCHAR, made TIMESTAMP DEFAULT now());
  INSERT INTO t (name) SELECT 'name ' || i FROM range(3000) r(i); CREATE INDEX by_name ON t (name);
  CREATE VIEW v AS SELECT count(*) AS n, max(id) AS last FROM t`;
const CHANGE = `ALTER TABLE t ADD COLUMN score INTEGER DEFAULT 7; INSERT INTO t (name) VALUES ('added');
  DELETE FROM t WHERE name = 'name 5'`;
const READ = `SELECT n, last, (SELECT score FROM t WHERE name = 'added') AS score,
  (SELECT count(*) FROM t WHERE id = 6) AS deleted, (SELECT count(*) FROM (FROM types INTERSECT ${TYPES})) AS types FROM v`;
const CHANGED = { rows: [{ n: 3000, last: 3001, score: 7, deleted: 0, types: 3 }] };

for (const ending of ["close", "kill"]) {
  test(`2.0 changes a file of 1.5, which 1.5 then reads, after a ${ending}`, onlyEngine2, async () => {
    using folder = temporaryFolder();
    const path = folder.file("old.duckdb");
    assert.ok((await on("v1", path, CREATE, { ending })).rows);
    assert.ok((await on("v2", path, CHANGE, { ending })).rows);
    assert.equal(existsSync(`${path}.wal`), ending === "kill");
    assert.deepEqual(await on("v1", path, READ), CHANGED);
    assert.deepEqual(await on("v2", path, READ), CHANGED);
  });

  test(`1.5 changes a file that 2.0 made in the old format, after a ${ending}`, onlyEngine2, async () => {
    using folder = temporaryFolder();
    const path = folder.file("shared.duckdb"), config = { storage_compatibility_version: "v0.10.2" };
    assert.ok((await on("v2", path, CREATE, { config, ending })).rows);
    assert.ok((await on("v1", path, CHANGE, { ending })).rows);
    assert.deepEqual(await on("v2", path, READ), CHANGED);
  });
}

test("1.5 finds rows through an index that 2.0 made again just before it was killed", onlyEngine2, async () => {
  using folder = temporaryFolder();
  const path = folder.file("old.duckdb");
  await on("v1", path, CREATE);
  const again = "BEGIN; DROP INDEX by_name; CREATE INDEX by_name ON t (name); COMMIT";
  assert.ok((await on("v2", path, again, { ending: "kill" })).rows);
  assert.deepEqual(await on("v1", path, "SELECT id FROM t WHERE name = 'name 9'"), { rows: [{ id: 10 }] });
});

test("1.5 refuses a file in 2.0's format, and says how to choose 2.0; a copy brings it back", onlyEngine2, async () => {
  using folder = temporaryFolder();
  const [path, copy] = [folder.file("new.duckdb"), folder.file("copy.duckdb")];
  await on("v2", path, `${CREATE}; ${CHANGE}`);
  for (const { kind, message } of [await on("v1", path, READ), await on("v1", ":memory:", `ATTACH '${path}'`)]) {
    assert.equal(kind, "IO");
    assert.match(message, /made by DuckDB 2\.0.*"overrides": \{ "@duckdb\/node-bindings-[\w-]+": "2\.0\.0-r\.1" \}/);
  }
  await on("v2", path, `ATTACH '${copy}' AS old (STORAGE_VERSION 'v0.10.2'); COPY FROM DATABASE "new" TO old`);
  assert.deepEqual(await on("v1", copy, READ), CHANGED);
});
