import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { temporaryFolder } from "../support/index.ts";

test("a file opens after a crash that followed a new schema with a type in it", () => {
  using folder = temporaryFolder();
  const path = folder.file("a.duckdb");
  {
    using db = open(path);
    // Closing then leaves the log, as a crash would.
    db.runSync("PRAGMA disable_checkpoint_on_shutdown");
    db.runSync("BEGIN; CREATE SCHEMA zoo; CREATE TYPE zoo.mood AS ENUM ('calm'); COMMIT");
    db.runSync("CREATE TABLE ducks AS SELECT 'calm'::zoo.mood AS mood");
  }
  using db = open(path);
  assert.deepEqual(db.querySync("FROM ducks"), [{ mood: "calm" }]);
});
