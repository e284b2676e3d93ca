// Finds libduckdb, opens it, and says what to do when it cannot.
import { STRUCTS } from "./bridge/machine-code.ts";
import { runtime } from "./current-runtime.ts";
import { DuckDBError } from "./errors.ts";
import type { PackageFile, Runtime, SharedLibrary } from "./runtime.ts";
import { DIRECT, INDIRECT, type IndirectName } from "./symbols/table.ts";
import { isAtLeast } from "./version.ts";

/** The environment variable that names another libduckdb. */
export const PATH_VARIABLE = "DUCKDB_LIBRARY_PATH";

// The version of the optional dependencies in package.json.
const PACKAGE_VERSION = "1.5.6-r.1";
// The first version with every function in the symbol table.
const MINIMUM_ENGINE = "1.5.2";
const FILES: Record<string, string> = { linux: "libduckdb.so", darwin: "libduckdb.dylib", win32: "duckdb.dll" };

// Besides these, the bridge needs the addresses of the functions in its `Engine`.
const DESTRUCTORS = ["duckdb_destroy_prepare", "duckdb_destroy_result"] as const;

/** A libduckdb function whose address can be asked for. */
export type AddressedName = IndirectName | typeof DESTRUCTORS[number] | Exclude<keyof typeof STRUCTS.Engine, "WORDS">;

/** An open libduckdb, and where it came from. */
export interface Library extends SharedLibrary<typeof DIRECT> {
  readonly path: string;
  readonly version: string;
}

type Platform = Pick<Runtime, "os" | "arch" | "isMusl">;

/** The official package's library for a platform, or undefined for one that the bridge has no code for. */
export function platformLibrary({ os, arch, isMusl }: Platform): PackageFile | undefined {
  if (!Object.hasOwn(FILES, os) || (arch !== "x64" && arch !== "arm64")) return undefined;
  const name = `@duckdb/node-bindings-${os}-${arch}${os === "linux" && isMusl() ? "-musl" : ""}`;
  return { name, version: PACKAGE_VERSION, file: FILES[os] };
}

function versionOf({ calls }: SharedLibrary<Pick<typeof DIRECT, "duckdb_library_version">>): string {
  let version = "";
  // A byte at a time, since the C library's `strlen` is not loaded yet.
  for (let at = calls.duckdb_library_version(), byte; (byte = new Uint8Array(runtime.view(at, 1))[0]); at++) {
    version += String.fromCharCode(byte);
  }
  return version;
}

function checkVersion(version: string, path: string): void {
  if (isAtLeast(version, MINIMUM_ENGINE)) return;
  throw new DuckDBError(
    "InvalidConfiguration",
    `${path} is DuckDB ${version}, but duckdb-ffi needs ${MINIMUM_ENGINE} or later: name a newer libduckdb, ` +
      "or name none to use the installed one.",
  );
}

function attempt<T>(action: () => T): T | Error {
  try {
    return action();
  } catch (error) {
    return error as Error;
  }
}

// The system says the same of a missing C++ runtime, and then names that.
const isAbsent = ({ message }: Error): boolean =>
  /no such file|not a directory|could not be found/i.test(message) && !/libstdc\+\+|libgcc/.test(message);

// Gives the system's error for a file that is not there or is no libduckdb, and throws for one that is too old.
function tryOpen(path: string): Library | Error {
  const addressed = [...INDIRECT, ...DESTRUCTORS, ...Object.keys(STRUCTS.Engine).filter((name) => name !== "WORDS")];
  const opened = attempt(() => runtime.open(path, DIRECT, addressed));
  if (opened instanceof Error && isAbsent(opened)) return opened;
  // An old library fails to open because it lacks a function. Its version makes a clearer error than that name.
  const asked = opened instanceof Error
    ? attempt(() => runtime.open(path, { duckdb_library_version: DIRECT.duckdb_library_version }, []))
    : opened;
  const version = asked instanceof Error ? asked : attempt(() => versionOf(asked));
  if (version instanceof Error) return version;
  checkVersion(version, path);
  return opened instanceof Error ? opened : { ...opened, path, version };
}

const reasonOf = ({ message }: Error): string => message.replace(/\s+/g, " ").replace(/[. ]+$/, "");

function openNamed(path: string, namedBy: string, { file }: PackageFile): Library {
  const opened = path === "" ? new Error("the path is empty") : tryOpen(path);
  if (!(opened instanceof Error)) return opened;
  throw new DuckDBError(
    "IO",
    `Cannot load ${JSON.stringify(path)} (${reasonOf(opened)}): give ${namedBy} the path of a ${file} built for ` +
      `${runtime.os} ${runtime.arch}.`,
    { cause: opened },
  );
}

function openInstalled(wanted: PackageFile): Library {
  let cause: Error | undefined;
  for (const path of runtime.locate(wanted)) {
    const opened = tryOpen(path);
    if (!(opened instanceof Error)) return opened;
    if (!isAbsent(opened)) cause ??= opened;
  }
  const problem = cause ? `Cannot load DuckDB's library (${reasonOf(cause)})` : "DuckDB's library is not installed";
  throw new DuckDBError(
    "IO",
    `${problem}: ${runtime.adviceFor(wanted)}, or name a ${wanted.file} with loadLibrary() or ${PATH_VARIABLE}.`,
    cause && { cause },
  );
}

/** Opens the libduckdb at `path`, else the one that the environment names, else the installed one. */
export function openLibrary(path?: string): Library {
  runtime.checkAccess();
  const wanted = platformLibrary(runtime);
  if (!wanted) {
    throw new DuckDBError(
      "NotImplemented",
      `duckdb-ffi does not run on ${runtime.os} ${runtime.arch}: use Linux, macOS or Windows, on x64 or arm64.`,
    );
  }
  if (path !== undefined) return openNamed(path, "loadLibrary()", wanted);
  const fromEnvironment = runtime.environment(PATH_VARIABLE);
  return fromEnvironment ? openNamed(fromEnvironment, PATH_VARIABLE, wanted) : openInstalled(wanted);
}
