// Where an instance spills. The engine uses the same file names in every folder, and by default gives one folder to
// all databases in memory, and one to all readers of a file, so they would overwrite each other's rows.
import { processPrefix } from "../../ffi/bridge/shared.ts";
import { newTemporaryPath } from "../../ffi/files/c-files.ts";
import { isPrivate } from "../../ffi/handles/database.ts";
import { isDatabaseFile, pathKey } from "./paths.ts";
import { isReadOnly, type Settings } from "./settings.ts";

/** A folder for the instance of this path alone, or `undefined` if the user or the engine has chosen a good one. */
export function spillFolderFor(path: string, settings: Settings): string | undefined {
  // A file that is open for writing is locked, so the folder next to it is its own.
  if (settings.startup.has("temp_directory") || isDatabaseFile(path) && !isReadOnly(settings)) return undefined;
  // Each `open` of a shared instance, on any thread, must give the engine the same settings.
  return isPrivate(path) ? newTemporaryPath() : `${processPrefix(newTemporaryPath)}-${pathKey(path).toString(16)}`;
}

/** The settings, with that folder. It comes first, since `enable_external_access` freezes it. */
export function spillingTo(folder: string | undefined, settings: Settings): Settings {
  return folder ? { ...settings, startup: new Map([["temp_directory", folder], ...settings.startup]) } : settings;
}
