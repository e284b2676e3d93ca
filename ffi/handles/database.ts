import { bridge, runtimeHasEnded, setFields } from "../bridge/host.ts";
import { STRUCTS } from "../bridge/machine-code.ts";
import { retryAfterCloses, waitForCleanups } from "../bridge/shared.ts";
import { HandleSlot } from "../bridge/slots.ts";
import { runtime } from "../current-runtime.ts";
import { DuckDBError, engineError } from "../errors.ts";
import { cFiles } from "../files/c-files.ts";
import { readWord } from "../layout/integers.ts";
import {
  allocateCString,
  copyOut,
  cString,
  destroy,
  free,
  readCString,
  receive,
  scratch,
  takeCString,
  view,
} from "../memory.ts";
import { addressOf, c, ensureLoaded } from "../native.ts";
import { failed, type Steps } from "../steps.ts";
import { NativeConnection } from "./connection.ts";
import type { InstanceLock } from "./instance-lock.ts";

const { Opening } = STRUCTS;
// The engine needs two at once. The others are for threads that open something meanwhile.
const DESCRIPTORS_TO_START = 4;
const [ENFILE, EMFILE] = [23, 24];

// Database handles that a call thread is about to close. The engine zeroes each one when it has closed it.
const closingHandles = new Set<BigUint64Array>();

/** The version of the loaded engine, such as "v1.5.6". */
export function libraryVersion(): string {
  ensureLoaded();
  return readCString(c.duckdb_library_version());
}

/** Whether every `open` of this path gives a new instance, which no other thread can reach. */
export function isPrivate(path: string): boolean {
  return path === ":memory:" || path === "";
}

// On Linux the engine reads the limits of its control group as it starts, and aborts if it cannot open those files.
function checkDescriptors(path: string): void {
  if (runtime.os !== "linux") return;
  const { open, stdio, errno } = cFiles(), streams: number[] = [];
  for (let stream; streams.length < DESCRIPTORS_TO_START && (stream = open("/", "r"));) streams.push(stream);
  const exhausted = streams.length < DESCRIPTORS_TO_START && (errno() === ENFILE || errno() === EMFILE);
  for (const stream of streams) stdio.fclose(stream);
  if (exhausted) throw new DuckDBError("IO", `Cannot open ${path}: the process has too many open files`);
}

// All threads use one cache. Two instances on a file would not see each other's writes, and the file's lock keeps out
// only other processes. The cache never shares a private instance, but does keep it from attaching a file that is open.
function openCached(path: string, config: number): HandleSlot {
  // Wait for them, which takes microseconds. Otherwise the cache could return an instance that this thread has closed.
  for (const handle of closingHandles) while (Atomics.load(handle, 0) !== 0n) continue;
  waitForCleanups();
  checkDescriptors(path);
  const file = allocateCString(path, "The path"), database = new HandleSlot("duckdb_close"), opening = scratch();
  setFields(opening, Opening, {
    open: addressOf("duckdb_get_or_create_from_cache"),
    path: file,
    config,
    database: database.address,
    is_private: Number(isPrivate(path)),
    error: 0,
  });
  const state = bridge().calls.open_database(opening.address);
  free(file);
  if (!failed(state)) return database;
  database.destroy();
  throw engineError(takeCString(opening.word(Opening.error)));
}

/** Owns a `duckdb_database`. */
export class NativeDatabase {
  readonly #slot: HandleSlot;

  /** `reasonAgainst` gives the end of the message for a setting that is refused. */
  constructor(
    path: string,
    settings: ReadonlyMap<string, string>,
    reasonAgainst: (name: string, value: string) => string = () => "",
  ) {
    ensureLoaded();
    const config = receive((slot) => c.duckdb_create_config(slot));
    try {
      for (const [name, value] of settings) {
        if (c.duckdb_set_config(config, cString(name, "A setting's name"), cString(value, `Setting ${name}`)) === 0) {
          continue;
        }
        throw new DuckDBError(
          "InvalidConfiguration",
          `The engine refuses ${JSON.stringify(value)} for setting "${name}"${reasonAgainst(name, value)}`,
        );
      }
      // On Windows the cache does not wait for a closing instance, whose file is still locked.
      const open = (): HandleSlot => openCached(path, config);
      this.#slot = runtime.os === "win32" && !isPrivate(path) ? retryAfterCloses(open) : open();
    } finally {
      destroy(c.duckdb_destroy_config, config);
    }
  }

  /**
   * The same number for all handles on one instance, however their paths were spelled. The C API has no
   * such id, so this reads the handle's private contents: its first word is the instance's address.
   */
  get identity(): number {
    return readWord(copyOut(new DataView(new ArrayBuffer(8)), this.handle), 0);
  }

  get handle(): number {
    return this.#slot.handle;
  }

  connect(): NativeConnection {
    return new NativeConnection(this.handle);
  }

  /** Closes a handle that is not this thread's last on its instance, and so cannot block. */
  closeSpare(): void {
    this.#slot.destroy();
  }

  /**
   * Closes this handle, releases the lock, and closes the `last` connection. Once all of an instance's handles are
   * closed, the cache no longer gives it out, and opening its file waits for it to end. The last connection to close
   * checkpoints and unlocks the file.
   */
  *close(last: NativeConnection, lock: InstanceLock | undefined): Steps<void> {
    if (runtimeHasEnded()) return;
    const database = this.#slot, connection = last.slot;
    const handle = new BigUint64Array(view(database.address, 8));
    closingHandles.add(handle);
    try {
      const args = [database.address, lock?.address ?? 0, connection.address];
      yield { address: bridge().addressOf("close_database"), args };
    } finally {
      closingHandles.delete(handle);
    }
    database.free();
    connection.free();
  }
}
