import { bridge, invoke } from "../bridge/host.ts";
import { DuckDBError, engineError } from "../errors.ts";
import { readWord } from "../layout/integers.ts";
import {
  allocateCString,
  Block,
  copyOut,
  cString,
  destroy,
  free,
  readCString,
  receive,
  scratch,
  takeCString,
} from "../memory.ts";
import { addressOf, c, ensureLoaded } from "../native.ts";
import { blocking, failed, type Steps } from "../steps.ts";
import { cacheMutex, type Claim, instanceCache } from "./claims.ts";
import { NativeConnection } from "./connection.ts";

// The size of bridge.c's `Ending`, and the words in which its `Opening` gives the outcome.
const ENDING_BYTES = 48;
const [DATABASE, ERROR] = [4, 5];

// The handles that other threads are about to close for this one. The engine zeroes each as it does.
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

// The cache never shares a private instance, but it does keep that from attaching a file that is open already.
function openCached(path: string, config: number): number {
  // It takes microseconds, and until then the cache could give back an instance that this thread has closed.
  for (const handle of closingHandles) while (Atomics.load(handle, 0) !== 0n) continue;
  const cache = instanceCache(), file = allocateCString(path, "The path"), opening = scratch();
  const fields = [addressOf("duckdb_get_or_create_from_cache"), cache, file, config, 0, 0];
  fields.forEach((field, index) => opening.setWord(index, field));
  const state = bridge().calls.open_database(opening.address, isPrivate(path) ? 0 : cacheMutex());
  free(file);
  if (failed(state)) throw engineError(takeCString(opening.word(ERROR)));
  return opening.word(DATABASE);
}

/** Owns a `duckdb_database`. */
export class NativeDatabase {
  #handle: number;

  constructor(path: string, settings: ReadonlyMap<string, string>) {
    ensureLoaded();
    const config = receive((slot) => c.duckdb_create_config(slot));
    try {
      for (const [name, value] of settings) {
        if (c.duckdb_set_config(config, cString(name, "A setting's name"), cString(value, `Setting ${name}`)) === 0) {
          continue;
        }
        throw new DuckDBError(
          "InvalidConfiguration",
          `The engine refuses ${JSON.stringify(value)} for setting "${name}"`,
        );
      }
      this.#handle = openCached(path, config);
    } finally {
      destroy(c.duckdb_destroy_config, config);
    }
  }

  /**
   * The same number for all handles on one engine instance, however their paths were spelled. The C API
   * does not tell, but a handle is a shared pointer to the instance, whose first word is the address.
   */
  get identity(): number {
    return readWord(copyOut(new DataView(new ArrayBuffer(8)), this.#handle), 0);
  }

  get handle(): number {
    return this.#handle;
  }

  connect(): NativeConnection {
    return new NativeConnection(this.#handle);
  }

  /** Closes a handle that is not this thread's last on its instance, and so cannot block. */
  closeSpare(): void {
    destroy((slot) => invoke(blocking("duckdb_close", slot)), this.#handle);
    this.#handle = 0;
  }

  /**
   * Lets go of the instance: of this handle, then the claim, then the `last` connection. Once all handles have gone, the
   * instance is handed out no more, and opening its file waits for its end. The last connection to go checkpoints
   * and unlocks the file.
   */
  *close(last: NativeConnection, claim: Claim | undefined): Steps<void> {
    const ending = new Block(ENDING_BYTES);
    const functions = [addressOf("duckdb_close"), addressOf("duckdb_disconnect")];
    const fields = [this.#handle, last.surrender(), ...functions, ...claim?.addresses ?? []];
    fields.forEach((field, index) => ending.setWord(index, field));
    this.#handle = 0;
    const handle = new BigUint64Array(ending.bytes.buffer, 0, 1);
    closingHandles.add(handle);
    try {
      yield { address: bridge().addressOf("end_database"), args: [ending.address] };
    } finally {
      closingHandles.delete(handle);
      free(ending.address);
    }
  }
}
