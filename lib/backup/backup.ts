// `db.backup`. It is a call on a connection of its own, so it waits in no queue, and closing the database cancels it.
import { runtime } from "../../ffi/current-runtime.ts";
import { identifyFile } from "../../ffi/file-identity.ts";
import { canOpenLocked, publish } from "../../ffi/files/copying.ts";
import type { Steps } from "../../ffi/steps.ts";
import { checkKeys, DuckDBError, invalid } from "../errors.ts";
import { attachedFiles } from "../instance/attached.ts";
import { resolved } from "../instance/paths.ts";
import { lookUp } from "../lookup.ts";
import { checkControls } from "../query/options.ts";
import type { Controls } from "../scheduler/call.ts";
import type { Scheduler } from "../scheduler/scheduler.ts";
import type { Execution } from "../session/execution.ts";
import { WRITE } from "../syntax/statement-facts.ts";
import { copyFromFile } from "./from-file.ts";
import { copyBySql } from "./by-sql.ts";
import type { Source } from "./source.ts";
import { LOGS, Staging } from "./staging.ts";

function folderOf(path: string): string {
  const separator = Math.max(path.lastIndexOf("/"), runtime.os === "win32" ? path.lastIndexOf("\\") : -1);
  return separator < 0 ? "." : path.slice(0, separator || 1);
}

function checkFree(path: string): void {
  // A log that was left there would be replayed into the backup.
  const taken = ["", ...LOGS].find((ending) => identifyFile(path + ending));
  if (taken !== undefined) throw new DuckDBError("IO", `Cannot back up to ${path}: ${path + taken} exists already`);
}

function* backUp(execution: Execution, path: string, onProgress: Controls["onProgress"]): Steps<void> {
  const { cancellation, session: { native } } = execution;
  let reported = 0;
  function advance(fraction: number): void {
    cancellation.throwIfCancelled();
    if (fraction > reported) onProgress?.(reported = fraction);
    cancellation.throwIfCancelled();
  }
  const [{ name }] = yield* lookUp<{ name: string }>(native, "SELECT system.main.current_database() AS name");
  const file = (yield* attachedFiles(native)).find((file) => file.name === name);
  const source: Source = { execution, name, advance: (fraction) => advance(fraction * 0.99) };
  const folder = folderOf(path), staging = new Staging(folder);
  try {
    const mode = file && canOpenLocked(file.readonly)
      ? yield* copyFromFile({ ...source, ...file }, staging)
      : void (yield* copyBySql(source, staging));
    advance(1);
    yield* publish(staging.file, path, folder, mode);
  } finally {
    staging.remove();
  }
}

/** Implements `backup`, for the database whose own connection `database` is. */
export async function backup(database: Scheduler, given: string, options: Controls = {}): Promise<void> {
  checkKeys("options", options, ["signal", "onProgress"]);
  const { signal, onProgress } = checkControls(options);
  if (given === "" || given.startsWith(":memory:")) throw invalid("path", given, "the path of a new file");
  signal?.throwIfAborted();
  const path = resolved(given), own = database.connect(), call = { method: "backup", facts: WRITE, signal };
  try {
    checkFree(path);
    await own.call(call, undefined, (execution) => backUp(execution, path, onProgress));
  } finally {
    await own.lifecycle.closeWhenDone();
  }
}
