// Records how an instance was first opened, and checks each later `open` against that. The record is kept in the
// instance itself, as a setting, so that every thread sees it and it ends with the instance.
import { type FileIdentity, identifyFile } from "../../ffi/file-identity.ts";
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { runSync } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { attachedFiles } from "./attached.ts";
import { isDatabaseFile } from "./paths.ts";
import { applyValues, hasValue, isReadOnly, type Settings } from "./settings.ts";

// The engine stores this setting and never reads it.
const SETTING = "password";

/** What an instance was first opened with. */
export interface Origin {
  /** The settings that were applied by SQL. The engine itself compares the others. */
  readonly settings: Readonly<Record<string, string>>;
  readonly file?: FileIdentity;
  readonly readOnly?: boolean;
  /** The file's name in SQL, if the instance is in memory and has the file attached. */
  readonly catalog?: string;
}

const appliedBySql = ({ global, connection }: Settings): Record<string, string> =>
  Object.fromEntries([...global, ...connection]);

function fileOf(control: NativeConnection, path: string): FileIdentity | undefined {
  // The engine opens a data file as a view, which reads whatever is at the path for each query.
  if (!isDatabaseFile(path)) return;
  // Only the engine knows where a path such as "~/shop.duckdb" leads.
  return identifyFile(path) ?? runSync(attachedFiles(control)).map((file) => identifyFile(file.path))[0];
}

/** Makes the record, for an instance that has just been started. */
export function recordOrigin(control: NativeConnection, path: string, settings: Settings, catalog?: string): Origin {
  const readOnly = catalog !== undefined || isReadOnly(settings);
  const origin = { settings: appliedBySql(settings), file: fileOf(control, path), readOnly, catalog };
  applyValues(control, "GLOBAL", new Map([[SETTING, JSON.stringify(origin)]]));
  return origin;
}

/** The record, if some thread has made it and no SQL has overwritten it. */
export function readOrigin(control: NativeConnection): Origin | undefined {
  const text = control.setting(SETTING);
  return text?.startsWith('{"settings":') ? JSON.parse(text) : undefined;
}

function checkFile({ file, readOnly }: Origin, path: string): void {
  if (!file) return;
  const current = identifyFile(file.path);
  // A file that this process writes to changes all the time.
  const overwritten = readOnly && current?.version !== file.version;
  if (current?.id === file.id && !overwritten) return;
  throw new DuckDBError(
    "IO",
    `Cannot open ${path}: the file was ${current ? "replaced" : "deleted or moved"} while this process had it open, ` +
      "and the old one is still in use. Close every database that was opened on this path, then open it again.",
  );
}

/** The error for an `open` whose settings differ from those of the open instance. */
export function differentConfiguration(name: string, current = "its default", wanted = "its default"): DuckDBError {
  return new DuckDBError(
    "Connection",
    `Cannot open the database with a different configuration: it is open with ${name} = ${current}, not ${wanted}`,
  );
}

/** Gives the record of a running instance. Throws unless this `open` means the same file and settings. */
export function checkOrigin(control: NativeConnection, path: string, settings: Settings, known?: Origin): Origin {
  const wanted = appliedBySql(settings);
  // A thread that was terminated while it opened the file has left no record.
  const origin = known ?? readOrigin(control) ?? { settings: {} };
  checkFile(origin, path);
  for (const name of Object.keys({ ...origin.settings, ...wanted })) {
    if (origin.settings[name] !== wanted[name]) throw differentConfiguration(name, origin.settings[name], wanted[name]);
  }
  // These may be left out of a later `open`.
  for (const [name, value] of [...settings.locale, ...settings.lock]) {
    if (!hasValue(control, name, value)) throw differentConfiguration(name, control.setting(name), value);
  }
  return origin;
}
