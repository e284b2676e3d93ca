// Opens a file whose write-ahead log the engine cannot replay as it starts. Replaying an ALTER binds the table's
// defaults and checks, which needs a default database and the built-in extensions, and at that point the engine has
// neither. An in-memory instance has both, so the same log replays when the file is attached to one.
import { runtime } from "../../ffi/current-runtime.ts";
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { NativeDatabase } from "../../ffi/handles/database.ts";
import { type InstanceLock, LockFlag } from "../../ffi/handles/instance-lock.ts";
import { runSync } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { quoteName, quoteText } from "../names.ts";
import { attachedFiles } from "./attached.ts";
import { applyLocale, isTrue, reasonAgainst, type Settings } from "./settings.ts";

// The engine quotes this name to any other thread that tries to open the file meanwhile.
const ALIAS = "duckdb_ffi_recovery";

const says = (error: unknown, text: string): boolean => error instanceof DuckDBError && error.message.includes(text);

/** Whether the engine failed to open a file because of its log. */
export function isReplayFailure(error: unknown): boolean {
  return says(error, "Failure while replaying WAL");
}

// On Windows the system refuses a file that another thread has, before the engine can say who that is.
const isLocked = (error: unknown): boolean => runtime.os === "win32" && says(error, "Cannot open file");

// The mark on the claim of a thread that has had to recover its file.
const RECOVERS = LockFlag.CONFIGURING;

/** Whether the engine failed to open a file because another thread is recovering it. */
export function isBeingRecovered(error: unknown, claim: InstanceLock | undefined): boolean {
  if (isLocked(error)) return claim?.sharedWith(RECOVERS) ?? false;
  return says(error, "file handle conflict") && says(error, `by database "${ALIAS}"`);
}

/** The settings for an in-memory instance that is to attach the file at `path`. */
export function settingsForAttaching(path: string, settings: Settings): Settings {
  const startup = new Map([["temp_directory", `${path}.tmp`], ...settings.startup]);
  const global = new Map(settings.global);
  const access = startup.get("enable_external_access") ?? global.get("enable_external_access");
  for (const name of ["access_mode", "enable_external_access"]) startup.delete(name);
  // ATTACH needs external access, so that is cut off afterwards. Until then the log must not load an extension.
  if (access !== undefined && !isTrue(access)) {
    startup.set("autoload_known_extensions", "false");
    global.set("enable_external_access", access);
  }
  return { ...settings, startup, global };
}

function explain(path: string, error: unknown): unknown {
  const name = isReplayFailure(error) && /Function with name (.+?) does not exist/.exec((error as Error).message)?.[1];
  if (!name) return error;
  return new DuckDBError(
    "Catalog",
    `Cannot open ${path}: its write-ahead log needs the function "${name}", which does not exist until a database ` +
      `is open. Nothing is lost: keep ${path}.wal, register the function on an in-memory database, then ATTACH the ` +
      'file there and CHECKPOINT it. See "A log that needs a JavaScript function" in ' +
      "duckdb-ffi's docs/reference/databases.md.",
    { cause: error },
  );
}

/** Attaches a file under its own name, replaying its log in memory only. Gives that name. */
export function attachReadOnly(connection: NativeConnection, path: string): string {
  try {
    runSync(connection.run(`ATTACH ${quoteText(path)} (READ_ONLY)`));
  } catch (error) {
    throw explain(path, error);
  }
  return runSync(attachedFiles(connection))[0].name;
}

function attach(connection: NativeConnection, path: string): void {
  try {
    runSync(connection.run(`ATTACH ${quoteText(path)} AS ${ALIAS}`));
  } catch (error) {
    if (!isReplayFailure(error)) throw error;
    // The log may refer to the database by name, as in nextval('shop.main.ids').
    runSync(connection.run(`ATTACH ${quoteText(path)}`));
  }
}

/**
 * Replays a file's log and writes the result into the file. The engine removes the log only once that has succeeded.
 * Gives false, with nothing done, if another thread has the file open.
 */
export function recover(path: string, settings: Settings, claim: InstanceLock | undefined): boolean {
  claim?.mark(RECOVERS);
  const database = new NativeDatabase(":memory:", settingsForAttaching(path, settings).startup, reasonAgainst);
  const connection = database.connect();
  try {
    // A change of a column's type is computed again, and may depend on the time zone.
    applyLocale(connection, settings);
    attach(connection, path);
    runSync(connection.run(`CHECKPOINT ${quoteName(runSync(attachedFiles(connection))[0].name)}`));
    return true;
  } catch (error) {
    if (says(error, "file handle conflict") || isLocked(error)) return false;
    throw explain(path, error);
  } finally {
    runSync(database.close(connection, undefined));
  }
}
