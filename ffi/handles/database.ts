import { DuckDBError, engineError } from "../errors.ts";
import { readWord } from "../layout/integers.ts";
import { Block, copyOut, cString, destroy, free, readCString, receive, scratch, takeCString } from "../memory.ts";
import { c, ensureLoaded } from "../native.ts";
import { blocking, type Steps } from "../steps.ts";
import { instanceCache } from "./claims.ts";
import { NativeConnection } from "./connection.ts";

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
      // The cache never shares ":memory:", but it does keep that from attaching a file that is open already.
      const cache = instanceCache();
      const slots = scratch();
      slots.bytes.fill(0);
      const state = c.duckdb_get_or_create_from_cache(cache, file, slots.address, config, slots.address + 8);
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

  /**
   * Closes the handle. Once all have gone, the instance is handed out no more: opening its file waits for its end.
   * The last handle or connection to go checkpoints and unlocks the file.
   */
  *close(): Steps<void> {
    const slot = new Block(8);
    slot.setWord(0, this.#handle);
    this.#handle = 0;
    yield blocking("duckdb_close", slot.address);
    free(slot.address);
  }
}
