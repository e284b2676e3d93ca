// Tells files apart by what they are, not by their names. It asks the C library, since Deno's own `stat` would need
// --allow-read. On POSIX it must never open the file: closing any descriptor drops the process's lock on it.
import { runtime } from "./current-runtime.ts";
import { wide } from "./files/c-files.ts";
import { cString } from "./memory.ts";

/** What the system tells of a file. */
export interface FileStatus {
  /** The device and the file's number on it. No other file has this id while the file is open. */
  readonly id: string;
  /** The size and the time of the last write. */
  readonly version: string;
  readonly size: number;
  /** Its permission bits, except on Windows. */
  readonly mode?: number;
}

/** The file that a path leads to. */
export interface FileIdentity extends FileStatus {
  /** Absolute, with symbolic links resolved. */
  readonly path: string;
}

interface Platform {
  byPath(path: string): FileIdentity | undefined;
  byDescriptor(descriptor: number): FileStatus | undefined;
}

const PATH_MAX = 4096;

interface PosixCalls {
  realpath(path: Uint8Array, real: Uint8Array): number;
  /** Fills `stat` for a path or a descriptor, and gives 0 on success. */
  stat(file: Uint8Array | number, stat: BigUint64Array): number;
  read(stat: BigUint64Array): { id: string; size: bigint; time: string; mode: bigint };
}

function posix(calls: PosixCalls): Platform {
  const stat = new BigUint64Array(32);
  function statusOf(file: Uint8Array | number): FileStatus | undefined {
    if (calls.stat(file, stat) !== 0) return undefined;
    const { id, size, time, mode } = calls.read(stat);
    return { id, version: `${size} ${time}`, size: Number(size), mode: Number(mode & 0o777n) };
  }
  return {
    byDescriptor: statusOf,
    byPath(path): FileIdentity | undefined {
      const real = new Uint8Array(PATH_MAX);
      const status = calls.realpath(cString(path, "The path"), real) ? statusOf(real) : undefined;
      return status && { path: new TextDecoder().decode(real.subarray(0, real.indexOf(0))), ...status };
    },
  };
}

function linux(): Platform {
  // Before 2.33, glibc exports no `stat`.
  const { calls } = runtime.open(
    "libc.so.6",
    { realpath: [["bytes", "bytes"], "ptr"], syscall: [["i64", "i64", "bytes", "bytes", "i64"], "i64"] } as const,
    [],
  );
  const [FSTATAT, MODE] = runtime.arch === "arm64" ? [79n, 2] : [262n, 3];
  const [WORKING_DIRECTORY, EMPTY_PATH, NO_PATH] = [-100n, 0x1000n, new Uint8Array(1)];
  const [DEVICE, INODE, SIZE, SECONDS, NANOSECONDS] = [0, 1, 6, 11, 12];
  return posix({
    realpath: (path, real) => calls.realpath(path, real),
    stat: (file, stat) =>
      Number(
        typeof file === "number"
          ? calls.syscall(FSTATAT, BigInt(file), NO_PATH, stat, EMPTY_PATH)
          : calls.syscall(FSTATAT, WORKING_DIRECTORY, file, stat, 0n),
      ),
    read: (stat) => ({
      id: `${stat[DEVICE]} ${stat[INODE]}`,
      size: stat[SIZE],
      time: `${stat[SECONDS]} ${stat[NANOSECONDS]}`,
      mode: stat[MODE],
    }),
  });
}

function macOs(): Platform {
  const library = "/usr/lib/libSystem.B.dylib", suffix = runtime.arch === "arm64" ? "" : "$INODE64";
  const [statName, fstatName] = [`stat${suffix}`, `fstat${suffix}`];
  const { realpath } = runtime.open(library, { realpath: [["bytes", "bytes"], "ptr"] } as const, []).calls;
  const stat = runtime.open(library, { [statName]: [["bytes", "bytes"], "i32"] } as const, []).calls[statName];
  const fstat = runtime.open(library, { [fstatName]: [["i32", "bytes"], "i32"] } as const, []).calls[fstatName];
  const [DEVICE_AND_MODE, INODE, SECONDS, NANOSECONDS, SIZE] = [0, 1, 6, 7, 12];
  return posix({
    realpath,
    stat: (file, status) => typeof file === "number" ? fstat(file, status) : stat(file, status),
    read: (stat) => ({
      id: `${BigInt.asUintN(32, stat[DEVICE_AND_MODE])} ${stat[INODE]}`,
      size: stat[SIZE],
      time: `${stat[SECONDS]} ${stat[NANOSECONDS]}`,
      mode: stat[DEVICE_AND_MODE] >> 32n,
    }),
  });
}

// Windows answers in its long form, which takes no "/". Only a path that is near the limit of 260 characters needs it.
const ordinary = (path: string): string =>
  path.length < 248 ? path.replace(/^\\\\\?\\(?=\w:)/, "").replace(/^\\\\\?\\UNC/, "\\") : path;

function windows(): Platform {
  const { calls } = runtime.open(
    "kernel32.dll",
    {
      CreateFileW: [["bytes", "u32", "u32", "ptr", "u32", "u32", "ptr"], "i64"],
      GetFileType: [["i64"], "u32"],
      GetFileInformationByHandle: [["i64", "bytes"], "i32"],
      GetFinalPathNameByHandleW: [["i64", "bytes", "u32", "u32"], "u32"],
      CloseHandle: [["i64"], "i32"],
    } as const,
    [],
  );
  const [NO_ACCESS, SHARE_ALL, OPEN_EXISTING, FOLDERS_TOO, DISK] = [0, 7, 3, 0x2000000, 1];
  const [WRITTEN, VOLUME, SIZE, INDEX] = [5, 7, 8, 11];
  function statusOf(handle: bigint): FileStatus | undefined {
    const info = new Uint32Array(13), pair = (at: number): string => `${info[at]} ${info[at + 1]}`;
    // Asking about a pipe could wait for whoever is reading it.
    if (calls.GetFileType(handle) !== DISK || calls.GetFileInformationByHandle(handle, info) === 0) return undefined;
    const size = info[SIZE] * 2 ** 32 + info[SIZE + 1];
    return { id: `${info[VOLUME]} ${pair(INDEX)}`, version: `${pair(SIZE)} ${pair(WRITTEN)}`, size };
  }
  return {
    byDescriptor: (handle) => statusOf(BigInt(handle)),
    byPath(path): FileIdentity | undefined {
      const handle = calls.CreateFileW(wide(path), NO_ACCESS, SHARE_ALL, 0, OPEN_EXISTING, FOLDERS_TOO, 0);
      if (Number(handle) === -1) return undefined;
      const real = new Uint16Array(PATH_MAX), length = calls.GetFinalPathNameByHandleW(handle, real, real.length, 0);
      const status = length > 0 && length < real.length ? statusOf(BigInt(handle)) : undefined;
      calls.CloseHandle(handle);
      return status && { path: ordinary(String.fromCharCode(...real.subarray(0, length))), ...status };
    },
  };
}

let loaded: Platform | undefined;

function platform(): Platform {
  return loaded ??= runtime.os === "win32" ? windows() : runtime.os === "darwin" ? macOs() : linux();
}

/** The file at `path` now, or `undefined` if there is none or it cannot be reached. */
export function identifyFile(path: string): FileIdentity | undefined {
  return platform().byPath(path);
}

/** The file that a descriptor, or on Windows a handle, stands for. On POSIX any number may be tried. */
export function identifyDescriptor(descriptor: number): FileStatus | undefined {
  return platform().byDescriptor(descriptor);
}
