// Copies files on another thread, also one that the engine has locked.
import { type Call, invoke } from "../bridge/host.ts";
import { runtime } from "../current-runtime.ts";
import { DuckDBError } from "../errors.ts";
import { identifyDescriptor, identifyFile } from "../file-identity.ts";
import { Block, cString, free, readCString } from "../memory.ts";
import { failed, type Steps } from "../steps.ts";
import { cFiles, posixLibrary, wide } from "./c-files.ts";

/** A descriptor, or on Windows a handle. */
export interface OpenFile {
  readonly descriptor: number;
  close(): void;
}

/** A blocking call, and how many bytes its result says were moved. Fewer than one means that it failed. */
type Transfer = readonly [Call, (result: number) => number];

interface Platform {
  open(path: string, create: boolean): OpenFile | undefined;
  /** `notes` is 48 bytes for the system's use. */
  transfer(write: boolean, descriptor: number, buffer: number, count: number, offset: number, notes: Block): Transfer;
  sync(descriptor: number): Steps<boolean>;
  /** Never replaces a file. */
  move(from: string, to: string): boolean;
  setMode(path: string, mode: number): void;
  /** Why this thread's last call failed. */
  reason(): string;
}

function posix(): Platform {
  const { calls, addressOf } = runtime.open(
    posixLibrary(),
    {
      fileno: [["ptr"], "i32"],
      link: [["bytes", "bytes"], "i32"],
      rename: [["bytes", "bytes"], "i32"],
      chmod: [["bytes", "u32"], "i32"],
    } as const,
    ["pread", "pwrite", "fsync"],
  );
  const files = cFiles(), c = (path: string): Uint8Array => cString(path, "The path"), EEXIST = 17;
  return {
    open(path, create): OpenFile | undefined {
      const stream = files.open(path, create ? "wx" : "r");
      return stream ? { descriptor: calls.fileno(stream), close: () => files.stdio.fclose(stream) } : undefined;
    },
    transfer: (write, descriptor, buffer, count, offset) => [
      { address: addressOf(write ? "pwrite" : "pread"), args: [descriptor, buffer, count, offset] },
      (result) => result > count ? -1 : result,
    ],
    *sync(descriptor): Steps<boolean> {
      return !failed(yield { address: addressOf("fsync"), args: [descriptor] });
    },
    move(from, to): boolean {
      if (calls.link(c(from), c(to)) === 0) return files.remove(from), true;
      // Some file systems have no hard links.
      return files.errno() !== EEXIST && !identifyFile(to) && calls.rename(c(from), c(to)) === 0;
    },
    setMode: (path, mode) => void calls.chmod(c(path), mode),
    reason: () => readCString(files.stdio.strerror(files.errno())),
  };
}

function windows(): Platform {
  const { calls, addressOf } = runtime.open(
    "kernel32.dll",
    {
      CreateFileW: [["bytes", "u32", "u32", "ptr", "u32", "u32", "ptr"], "i64"],
      CloseHandle: [["idx"], "i32"],
      MoveFileExW: [["bytes", "bytes", "u32"], "i32"],
      GetLastError: [[], "u32"],
      FormatMessageW: [["u32", "ptr", "u32", "u32", "bytes", "u32", "ptr"], "u32"],
    } as const,
    ["ReadFile", "WriteFile", "FlushFileBuffers"],
  );
  const [READ, WRITE, SHARE_ALL, CREATE_NEW, OPEN_EXISTING, WRITE_THROUGH] = [2 ** 31, 2 ** 30, 7, 1, 3, 8];
  // An OVERLAPPED, and then the count.
  const [OFFSET, MOVED] = [2, 4];
  // It is read right after each call, since the runtime clears it when it so much as compiles a function.
  let code = calls.GetLastError();
  return {
    open(path, create): OpenFile | undefined {
      const [access, disposition] = create ? [WRITE, CREATE_NEW] : [READ, OPEN_EXISTING];
      const descriptor = Number(calls.CreateFileW(wide(path), access, SHARE_ALL, 0, disposition, 0, 0));
      code = calls.GetLastError();
      return descriptor === -1 ? undefined : { descriptor, close: () => calls.CloseHandle(descriptor) };
    },
    transfer(write, descriptor, buffer, count, offset, notes): Transfer {
      notes.bytes.fill(0);
      notes.setWord(OFFSET, offset);
      const args = [descriptor, buffer, count, notes.address + MOVED * 8, notes.address];
      return [{ address: addressOf(write ? "WriteFile" : "ReadFile"), args }, () => {
        code = calls.GetLastError();
        return notes.word(MOVED);
      }];
    },
    *sync(descriptor): Steps<boolean> {
      return (yield { address: addressOf("FlushFileBuffers"), args: [descriptor] }) % 2 ** 32 !== 0;
    },
    move(from, to): boolean {
      const moved = calls.MoveFileExW(wide(from), wide(to), WRITE_THROUGH) !== 0;
      code = calls.GetLastError();
      return moved;
    },
    setMode: () => {},
    reason(): string {
      const text = new Uint16Array(512), [FROM_SYSTEM, AS_WRITTEN] = [0x1000, 0x200];
      const length = code && calls.FormatMessageW(FROM_SYSTEM | AS_WRITTEN, 0, code, 0, text, text.length, 0);
      return String.fromCharCode(...text.subarray(0, length)).trim() || `Windows error ${code}`;
    },
  };
}

let loaded: Platform | undefined;
const platform = (): Platform => loaded ??= runtime.os === "win32" ? windows() : posix();

const failure = (action: string, reason = platform().reason()): DuckDBError =>
  new DuckDBError("IO", `Cannot ${action}: ${reason}`);

/** Opens a file that the engine has not locked. */
export function openToRead(path: string): OpenFile {
  const file = platform().open(path, false);
  if (!file) throw failure(`read ${path}`);
  return file;
}

const MAX_DESCRIPTORS = 2 ** 20;

/** Whether {@linkcode openLocked} works. On Windows the engine lets nobody else open a file that it writes. */
export const canOpenLocked = (readonly: boolean): boolean => readonly || runtime.os !== "win32";

/**
 * Opens the file with this id, which the engine has open. On POSIX, closing a second descriptor would drop the process's
 * lock, so this borrows the engine's own. `close` then throws if that has not stood for the file throughout.
 */
export function openLocked(id: string, path: string): OpenFile {
  // There, merely asking what a handle is can disturb the thread that is waiting on it.
  if (runtime.os === "win32") return openToRead(path);
  const isRight = (descriptor: number): boolean => identifyDescriptor(descriptor)?.id === id;
  for (let descriptor = 0; descriptor < MAX_DESCRIPTORS; descriptor++) {
    if (!isRight(descriptor)) continue;
    const close = (): void => {
      if (!isRight(descriptor)) throw failure(`read ${path}`, "something else in this process opened and closed it");
    };
    return { descriptor, close };
  }
  throw failure(`read ${path}`, "the engine does not have it open");
}

// The engine may have opened its file for direct I/O, which needs aligned memory.
const [PART_BYTES, ALIGNMENT] = [2 ** 21, 4096];

/** Copies what `from` holds now into a new file, syncs that, and closes `from`. `onPart` is told of each fraction done. */
export function* copyFile(from: OpenFile, path: string, onPart: (fraction: number) => void): Steps<void> {
  try {
    yield* copyParts(from, path, onPart);
  } finally {
    from.close();
  }
}

function* copyParts(from: OpenFile, path: string, onPart: (fraction: number) => void): Steps<void> {
  const { open, transfer, sync } = platform(), { size } = identifyDescriptor(from.descriptor)!, to = open(path, true);
  if (!to) throw failure(`create ${path}`);
  const memory = new Block(PART_BYTES + ALIGNMENT), notes = new Block(48);
  const buffer = Math.ceil(memory.address / ALIGNMENT) * ALIGNMENT;
  function* move(write: boolean, start: number, count: number, offset: number): Steps<number> {
    const [call, moved] = transfer(write, (write ? to! : from).descriptor, start, count, offset, notes);
    // Only the thread that made a call can tell why it failed, so a failure is tried again on this one.
    let bytes = moved(yield call);
    if (bytes < 1) bytes = moved(invoke(call));
    if (bytes < 1) throw failure(write ? `write ${path}` : `read the file to copy to ${path}`);
    return bytes;
  }
  try {
    for (let offset = 0; offset < size; onPart(offset / size)) {
      const count = yield* move(false, buffer, Math.min(PART_BYTES, size - offset), offset);
      for (let done = 0; done < count;) done += yield* move(true, buffer + done, count - done, offset + done);
      offset += count;
    }
    if (!(yield* sync(to.descriptor))) throw failure(`write ${path}`, "the disk is full or has failed");
  } finally {
    to.close();
    for (const block of [memory, notes]) free(block.address);
  }
}

/** Gives a finished file its permissions and its name, unless that is taken, and syncs `folder`, which holds it. */
export function* publish(from: string, to: string, folder: string, mode: number | undefined): Steps<void> {
  const { setMode, move, open, sync } = platform();
  if (mode !== undefined) setMode(from, mode);
  if (!move(from, to)) throw failure(`create ${to}`);
  // Windows opens no folder in this way, and its move has written through.
  const opened = open(folder, false);
  if (!opened) return;
  yield* sync(opened.descriptor);
  opened.close();
}
