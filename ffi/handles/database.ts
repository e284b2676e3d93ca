import process from "node:process";
import { system } from "../bridge/system.ts";
import { DuckDBError, engineError } from "../errors.ts";
import { readWord } from "../layout/integers.ts";
import { Block, copyOut, cString, destroy, free, readCString, receive, scratch, takeCString } from "../memory.ts";
import { addressOf, c, ensureLoaded } from "../native.ts";
import { blocking, type Steps } from "../steps.ts";
import { NativeConnection } from "./connection.ts";

let cache = 0;

// Two instances on one file would be blind to each other, and the file lock does not bind its own process.
// So all Workers must use one instance cache, and the environment is the only place that all of them see.
// The name holds this process and this copy of the library, so that a child never trusts an inherited one.
function instanceCache(): number {
  if (cache) return cache;
  const name = cString(`DUCKDB_FFI_CACHE_${process.pid}_${addressOf("duckdb_query")}`, "A name");
  const standing = system().publishOnce(name, cString(String(c.duckdb_create_instance_cache()), "An address"));
  return cache = Number(String.fromCharCode(...standing));
}

/** The version of the loaded engine, such as "v1.5.6". */
export function libraryVersion(): string {
  ensureLoaded();
  return readCString(c.duckdb_library_version());
}

/** Owns a `duckdb_database`. */
export class NativeDatabase {
  #handle: number;

  constructor(path: string, settings: ReadonlyMap<string, string>) {
    ensureLoaded();
    const file = cString(path, "The path");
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
      const shared = path === ":memory:" || path === "" ? 0 : instanceCache();
      const slots = scratch();
      slots.bytes.fill(0);
      const state = shared
        ? c.duckdb_get_or_create_from_cache(shared, file, slots.address, config, slots.address + 8)
        : c.duckdb_open_ext(file, slots.address, config, slots.address + 8);
      this.#handle = slots.word(0);
      if (state !== 0) throw engineError(takeCString(slots.word(1)));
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

  connect(): NativeConnection {
    return new NativeConnection(this.#handle);
  }

  /** Closes the handle. The last one to go, with all connections gone, checkpoints and unlocks the file. */
  *close(): Steps<void> {
    const slot = new Block(8);
    slot.setWord(0, this.#handle);
    this.#handle = 0;
    yield blocking("duckdb_close", slot.address);
    free(slot.address);
  }
}
