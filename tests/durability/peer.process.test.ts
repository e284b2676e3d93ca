import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { open } from "../../mod.ts";
import { same, succeed, temporaryFolder } from "../support/index.ts";

const PEER = fileURLToPath(new URL("./peer.ts", import.meta.url));
const BIRDS = "CREATE TABLE birds (id INTEGER PRIMARY KEY, name VARCHAR, nest STRUCT(eggs INTEGER[]))";

// Without the last checkpoint, the rows are only in the log that lies beside the file.
for (const [where, ending] of [["file", ""], ["log", "PRAGMA disable_checkpoint_on_shutdown"]]) {
  test(`@duckdb/node-api reads every type from a ${where} that we wrote`, async () => {
    using folder = temporaryFolder();
    const path = folder.file("ours.duckdb");
    {
      using db = open(path);
      db.runSync(`${BIRDS}; CREATE TABLE types AS FROM test_all_types() LIMIT 0; ${ending}`);
      db.insertSync("types", db.querySync("FROM test_all_types()"));
      db.insertSync("birds", [{ id: 1, name: "Canard é", nest: { eggs: [1, null] } }]);
    }
    assert.equal(existsSync(`${path}.wal`), where === "log");
    const query = "SELECT *, (SELECT count(*)::INTEGER FROM (FROM types INTERSECT FROM test_all_types())) FROM birds";
    assert.deepEqual(JSON.parse(await succeed(PEER, [path, "read", query])), [[1, "Canard é", { eggs: [1, null] }, 3]]);
  });

  test(`we read every type from a ${where} that @duckdb/node-api wrote, and add to it`, async () => {
    using folder = temporaryFolder();
    const path = folder.file("theirs.duckdb");
    await succeed(PEER, [path, "write", `${BIRDS}; CREATE TABLE types AS FROM test_all_types(); ${ending}`]);
    assert.equal(existsSync(`${path}.wal`), where === "log");
    {
      using db = open(path);
      same([...db.querySync("FROM types")], [...db.querySync("FROM test_all_types()")]);
      assert.deepEqual(db.firstSync("FROM birds"), { id: 2, name: "Ente 🦆", nest: { eggs: [3, null] } });
      db.insertSync("birds", [{ id: 2 }, { id: 3 }], { onConflict: "ignore" });
    }
    const rows = JSON.parse(await succeed(PEER, [path, "read", "SELECT id, name FROM birds"]));
    assert.deepEqual(rows, [[2, "Ente 🦆"], [3, null]]);
  });
}
