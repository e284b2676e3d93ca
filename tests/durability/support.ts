// What the tests of logs and checkpoints share.
import assert from "node:assert/strict";
import { copyFileSync, existsSync } from "node:fs";
import { NativeDatabase } from "../../ffi/handles/database.ts";
import { runSync } from "../../ffi/steps.ts";
import { open, t } from "../../mod.ts";
import { isEngine2 } from "../support/engines.ts";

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

/** Leaves at `path` what a crash would, had it come after `migration` and before any checkpoint. */
export function damage(path, schema, migration, config = {}) {
  // The same name in SQL, which ends at the first dot.
  const source = `${path}.source`;
  using db = open(source, { config });
  registerTwice(db);
  db.runSync(`${schema}; CHECKPOINT`);
  using _blocker = blockCheckpoints(db);
  db.runSync(migration);
  for (const suffix of ["", ".wal"]) copyFileSync(source + suffix, path + suffix);
  const openDirectly = () => {
    const database = new NativeDatabase(
      path,
      new Map([["access_mode", "READ_ONLY"], ["autoinstall_known_extensions", "false"]]),
    );
    runSync(database.close(database.connect(), undefined));
  };
  if (isEngine2 && !defeatsEngine2(schema, migration)) openDirectly();
  else assert.throws(openDirectly, /Failure while replaying WAL/);
  return path;
}

/** Makes a database file, and gives its path. */
export function create(path, script = "CREATE TABLE t AS SELECT 1 AS a") {
  using db = open(path);
  db.runSync(script);
  return path;
}
