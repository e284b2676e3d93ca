// What the tests of logs and checkpoints share.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { NativeDatabase } from "../../ffi/handles/database.ts";
import { runSync } from "../../ffi/steps.ts";
import { open, t } from "../../mod.ts";
import { isEngine2 } from "../support/engines.ts";
import { runArguments } from "../support/index.ts";

export const hasLog = (path) => existsSync(`${path}.wal`);

export const registerTwice = (db) => db.scalar("twice", { params: [t.integer], returns: t.integer }, (n) => n * 2);

/** A connection whose uncommitted write makes the engine refuse every checkpoint. */
export function blockCheckpoints(db) {
  const blocker = db.connect();
  blocker.runSync("BEGIN; CREATE TABLE blocker (a INTEGER)");
  return blocker;
}

/** Whether DuckDB 2.0 cannot replay the log either. It manages all but a function or a cast of an extension. */
export const defeatsEngine2 = (schema, migration) => schema.includes("twice") || migration.includes(" TYPE ");

/** The rows of the table `p`, as text. */
export const rowsOf = (db) => db.querySync("SELECT COLUMNS(*)::VARCHAR FROM p ORDER BY ALL");

/** Has a program crash after `migration` and before any checkpoint. Gives the path, and the rows that it saw last. */
export function damage(path, schema, migration, config = {}) {
  const programs = fileURLToPath(new URL("./programs.ts", import.meta.url));
  const args = [...runArguments(), programs, "dieBeforeCheckpoint", path, JSON.stringify([schema, migration, config])];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", timeout: 60_000 });
  assert.ok(stdout, stderr);
  const openDirectly = () => {
    const database = new NativeDatabase(
      path,
      new Map([["access_mode", "READ_ONLY"], ["autoinstall_known_extensions", "false"]]),
    );
    runSync(database.close(database.connect(), undefined));
  };
  if (isEngine2 && !defeatsEngine2(schema, migration)) openDirectly();
  else assert.throws(openDirectly, /Failure while replaying WAL/);
  return { path, rows: JSON.parse(stdout) };
}

/** Makes a database file, and gives its path. */
export function create(path, script = "CREATE TABLE t AS SELECT 1 AS a") {
  using db = open(path);
  db.runSync(script);
  return path;
}
