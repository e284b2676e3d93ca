// File calls of the C library. They need no permission beyond Deno's --allow-ffi, and no Node module.
// Files are opened with `fopen`: `open` is variadic, and FFI cannot call such a function correctly on every platform.
import { runtime } from "../current-runtime.ts";
import { DuckDBError } from "../errors.ts";
import { cString, readCString } from "../memory.ts";

const STDIO = {
  fread: [["bytes", "idx", "idx", "ptr"], "idx"],
  fwrite: [["bytes", "idx", "idx", "ptr"], "idx"],
  ferror: [["ptr"], "i32"],
  fclose: [["ptr"], "i32"],
  strerror: [["i32"], "ptr"],
} as const;

/** The calls that differ between systems. Each returns 0 on success, except `open`, which returns 0 on failure. */
interface Platform {
  readonly stdio: ReturnType<typeof runtime.open<typeof STDIO>>["calls"];
  readonly errnoAddress: number;
  temporaryRoot(): string;
  /** What the engine takes `~` to mean. */
  home(): string;
  /** Fills `bytes` with unpredictable ones. */
  randomize(bytes: Uint8Array<ArrayBuffer>): void;
  makePrivateFolder(path: string): number;
  removeFolder(path: string): number;
  open(path: string, mode: string): number;
  remove(path: string): number;
}

/** The name of the C library. Every glibc finds its functions through libpthread, which musl takes to mean itself. */
export const posixLibrary = (): string => runtime.os === "darwin" ? "/usr/lib/libSystem.B.dylib" : "libpthread.so.0";

/** Text as Windows takes it. */
export const wide = (text: string): Uint16Array =>
  Uint16Array.from(`${text}\0`.split(""), (unit) => unit.charCodeAt(0));

function posix(): Platform {
  const darwin = runtime.os === "darwin", library = posixLibrary();
  const errno = darwin ? "__error" : "__errno_location";
  const { calls } = runtime.open(
    library,
    {
      ...STDIO,
      getenv: [["bytes"], "ptr"],
      getentropy: [["bytes", "idx"], "i32"],
      mkdir: [["bytes", "u32"], "i32"],
      rmdir: [["bytes"], "i32"],
      fopen: [["bytes", "bytes"], "ptr"],
      unlink: [["bytes"], "i32"],
    } as const,
    [],
  );
  const c = (text: string): Uint8Array => cString(text, "The path");
  return {
    stdio: calls,
    errnoAddress: runtime.open(library, { [errno]: [[], "ptr"] } as const, []).calls[errno](),
    // Bun does not pass changes of `process.env` on to C, and Deno may not be allowed to read the variable itself.
    temporaryRoot: () => runtime.environment("TMPDIR") || readCString(calls.getenv(c("TMPDIR"))) || "/tmp",
    home: () => readCString(calls.getenv(c("HOME"))),
    randomize(bytes): void {
      // Every `open` comes here, and Node can take 20 ms to load `crypto`.
      if (calls.getentropy(bytes, bytes.length) !== 0) crypto.getRandomValues(bytes);
    },
    makePrivateFolder: (path) => calls.mkdir(c(path), 0o700),
    removeFolder: (path) => calls.rmdir(c(path)),
    // "e" keeps child processes from inheriting the file.
    open: (path, mode) => calls.fopen(c(path), c(`${mode}e`)),
    remove: (path) => calls.unlink(c(path)),
  };
}

function windows(): Platform {
  const { calls } = runtime.open(
    "ucrtbase.dll",
    {
      ...STDIO,
      _errno: [[], "ptr"],
      _wmkdir: [["bytes"], "i32"],
      _wrmdir: [["bytes"], "i32"],
      _wfopen: [["bytes", "bytes"], "ptr"],
      _wremove: [["bytes"], "i32"],
    } as const,
    [],
  );
  const kernel = runtime.open("kernel32.dll", { GetTempPathW: [["u32", "bytes"], "u32"] } as const, []).calls;
  return {
    stdio: calls,
    errnoAddress: calls._errno(),
    temporaryRoot(): string {
      const path = new Uint16Array(1024);
      return String.fromCharCode(...path.subarray(0, kernel.GetTempPathW(path.length, path)));
    },
    home: () => runtime.environment("USERPROFILE") ?? "",
    randomize: (bytes) => void crypto.getRandomValues(bytes),
    // The folder inherits its access from the user's own temporary folder.
    makePrivateFolder: (path) => calls._wmkdir(wide(path)),
    removeFolder: (path) => calls._wrmdir(wide(path)),
    open: (path, mode) => calls._wfopen(wide(path), wide(`${mode}N`)),
    remove: (path) => calls._wremove(wide(path)),
  };
}

/** The C library's file calls. */
export interface CFiles extends Platform {
  /** The `errno` of the call that has just failed. */
  errno(): number;
  /** The error for the call that has just failed. `action` completes "Cannot …". */
  failure(action: string): DuckDBError;
}

function load(): CFiles {
  const platform = runtime.os === "win32" ? windows() : posix();
  // The view is made now, because making it after a failure could itself change errno.
  const errno = new Int32Array(runtime.view(platform.errnoAddress, 4));
  return {
    ...platform,
    errno: () => errno[0],
    failure(action): DuckDBError {
      const code = errno[0];
      return new DuckDBError(
        "IO",
        `Cannot ${action} in ${platform.temporaryRoot()}: ${readCString(platform.stdio.strerror(code))}. ` +
          `The environment variable ${runtime.os === "win32" ? "TMP" : "TMPDIR"} selects the folder.`,
      );
    },
  };
}

let loaded: CFiles | undefined;

/** The C library's file calls, loaded at first use. */
export function cFiles(): CFiles {
  return loaded ??= load();
}

/** A path in the system's temporary folder that has never been used. Nothing is created. */
export function newTemporaryPath(): string {
  const root = cFiles().temporaryRoot().replace(/[/\\]+$/, ""), random = new Uint8Array(16);
  cFiles().randomize(random);
  return `${root}${runtime.os === "win32" ? "\\" : "/"}duckdb-ffi-${random.toHex()}`;
}
