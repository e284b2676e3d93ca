// Tells files apart by what they are, not by their names. It asks the C library, since Deno's own `stat` would need
// --allow-read. On POSIX it must never open the file: closing any descriptor drops the process's lock on it.
import { runtime } from "./current-runtime.ts";
import { cString } from "./memory.ts";

/** The file that a path leads to. */
export interface FileIdentity {
  /** Absolute, with symbolic links resolved. */
  readonly path: string;
  /** The device and the file's number on it. No other file has this id while the file is open. */
  readonly id: string;
  /** The size and the time of the last write. */
  readonly version: string;
}

type Identify = (path: string) => FileIdentity | undefined;

const PATH_MAX = 4096;
const textUpToNul = (bytes: Uint8Array): string => new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));

function linux(): Identify {
  // Before 2.33, glibc exports no `stat`.
  const { calls } = runtime.open(
    "libc.so.6",
    { realpath: [["bytes", "bytes"], "ptr"], syscall: [["i64", "i64", "bytes", "bytes", "i64"], "i64"] } as const,
    [],
  );
  const [FSTATAT, WORKING_DIRECTORY] = [runtime.arch === "arm64" ? 79n : 262n, -100n];
  const [DEVICE, INODE, SIZE, SECONDS, NANOSECONDS] = [0, 1, 6, 11, 12];
  return (path) => {
    const [real, stat] = [new Uint8Array(PATH_MAX), new BigUint64Array(32)];
    if (!calls.realpath(cString(path, "The path"), real)) return undefined;
    if (Number(calls.syscall(FSTATAT, WORKING_DIRECTORY, real, stat, 0n)) !== 0) return undefined;
    const version = `${stat[SIZE]} ${stat[SECONDS]} ${stat[NANOSECONDS]}`;
    return { path: textUpToNul(real), id: `${stat[DEVICE]} ${stat[INODE]}`, version };
  };
}

function macOs(): Identify {
  const statName = runtime.arch === "arm64" ? "stat" : "stat$INODE64";
  const table: Record<string, readonly [readonly ["bytes", "bytes"], "ptr" | "i32"]> = {
    realpath: [["bytes", "bytes"], "ptr"],
    [statName]: [["bytes", "bytes"], "i32"],
  };
  const { calls } = runtime.open("/usr/lib/libSystem.B.dylib", table, []);
  const [DEVICE, INODE, SECONDS, NANOSECONDS, SIZE] = [0, 1, 6, 7, 12];
  return (path) => {
    const [real, stat] = [new Uint8Array(PATH_MAX), new BigUint64Array(32)];
    if (!calls.realpath(cString(path, "The path"), real) || calls[statName](real, stat) !== 0) return undefined;
    const version = `${stat[SIZE]} ${stat[SECONDS]} ${stat[NANOSECONDS]}`;
    return { path: textUpToNul(real), id: `${BigInt.asUintN(32, stat[DEVICE])} ${stat[INODE]}`, version };
  };
}

function windows(): Identify {
  const { calls } = runtime.open(
    "kernel32.dll",
    {
      CreateFileW: [["bytes", "u32", "u32", "ptr", "u32", "u32", "ptr"], "i64"],
      GetFileInformationByHandle: [["i64", "bytes"], "i32"],
      GetFinalPathNameByHandleW: [["i64", "bytes", "u32", "u32"], "u32"],
      CloseHandle: [["i64"], "i32"],
    } as const,
    [],
  );
  const [NO_ACCESS, SHARE_ALL, OPEN_EXISTING] = [0, 7, 3];
  const [WRITTEN, VOLUME, SIZE, INDEX] = [5, 7, 8, 11];
  return (path) => {
    const wide = Uint16Array.from({ length: path.length + 1 }, (_, index) => path.charCodeAt(index) || 0);
    const handle = calls.CreateFileW(wide, NO_ACCESS, SHARE_ALL, 0, OPEN_EXISTING, 0, 0);
    if (Number(handle) === -1) return undefined;
    const [real, info] = [new Uint16Array(PATH_MAX), new Uint32Array(13)];
    const length = calls.GetFinalPathNameByHandleW(handle, real, real.length, 0);
    const found = calls.GetFileInformationByHandle(handle, info) !== 0 && length > 0 && length < real.length;
    calls.CloseHandle(handle);
    if (!found) return undefined;
    const pair = (at: number): string => `${info[at]} ${info[at + 1]}`;
    return {
      path: String.fromCharCode(...real.subarray(0, length)),
      id: `${info[VOLUME]} ${pair(INDEX)}`,
      version: `${pair(SIZE)} ${pair(WRITTEN)}`,
    };
  };
}

let identify: Identify | undefined;

/** The file at `path` now, or `undefined` if there is none or it cannot be reached. */
export function identifyFile(path: string): FileIdentity | undefined {
  identify ??= runtime.os === "win32" ? windows() : runtime.os === "darwin" ? macOs() : linux();
  return identify(path);
}
