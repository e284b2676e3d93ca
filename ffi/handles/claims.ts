// What all the JavaScript threads of a process share: one instance cache, and a table of who has which instance open.
// JavaScript holds no lock, since a Worker can be terminated anywhere. A thread writes its own entry and then reads
// the others', so of two that clash, at least one sees it.
import { bridge } from "../bridge/host.ts";
import { system } from "../bridge/system.ts";
import { runtime } from "../current-runtime.ts";
import { DuckDBError } from "../errors.ts";
import { Block, cString, view } from "../memory.ts";
import { addressOf, c } from "../native.ts";

// In words, of which the mutex has eight.
const [CACHE, RETIRED, ENTRIES_USED, MUTEX, FIRST_ENTRY] = [0, 1, 2, 8, 16];
const MAX_ENTRIES = 16_384;
const BYTES = (FIRST_ENTRY + MAX_ENTRIES) * 8;
// Configuring takes milliseconds. A thread that has been at it for this long was terminated.
const CONFIGURING_MS = 5000;

/** The marks that a claim can carry. They fit below an instance's address, which is a multiple of 8. */
export const Mark = { NONE: 0n, CONFIGURED: 1n, FUNCTIONS: 2n, CONFIGURING: 4n } as const;

let table: { readonly address: number; readonly words: BigUint64Array } | undefined;

// The environment is the only place that all Workers see. The name holds this process and this copy of the
// library, so that a child never trusts an inherited one.
function shared(): NonNullable<typeof table> {
  if (table) return table;
  const own = new Block(BYTES);
  own.setWord(CACHE, c.duckdb_create_instance_cache());
  bridge().calls.init_mutex(own.address + MUTEX * 8);
  const name = cString(`DUCKDB_FFI_SHARED_${runtime.pid}_${addressOf("duckdb_query")}`, "A name");
  const standing = system().publishOnce(name, cString(String(own.address), "An address"));
  const address = Number(String.fromCharCode(...standing));
  return table = { address, words: new BigUint64Array(view(address, BYTES)) };
}

/** The process's one cache. Two instances on a file would be blind to each other: its lock binds only other processes. */
export function instanceCache(): number {
  return Number(shared().words[CACHE]);
}

/**
 * What a thread holds while it asks the cache for a file. Of two that wait there for a closing instance, the slower
 * would erase the other's new entry, and nobody could open the file again until that instance had ended too.
 */
export function cacheMutex(): number {
  return shared().address + MUTEX * 8;
}

/** How many claims with functions have been released, by any thread. */
export function retiredClaims(): bigint {
  return Atomics.load(shared().words, RETIRED);
}

/** One thread's record that it has an instance open. */
export class Claim {
  readonly #words = shared().words;
  readonly #instance: bigint;
  #index = FIRST_ENTRY;

  constructor(instance: number) {
    const words = this.#words;
    this.#instance = BigInt(instance);
    while (Atomics.compareExchange(words, this.#index, 0n, this.#instance) !== 0n) {
      if (++this.#index < words.length) continue;
      throw new DuckDBError("IO", `Cannot have more than ${MAX_ENTRIES} shared databases open in one process`);
    }
    while (Atomics.load(words, ENTRIES_USED) <= this.#index - FIRST_ENTRY) Atomics.add(words, ENTRIES_USED, 1n);
  }

  /** Whether another thread has the instance open, with `mark` on its claim. */
  sharedWith(mark: bigint): boolean {
    const end = Math.min(FIRST_ENTRY + Number(Atomics.load(this.#words, ENTRIES_USED)), this.#words.length);
    for (let index = FIRST_ENTRY; index < end; index++) {
      const entry = Atomics.load(this.#words, index);
      if (index !== this.#index && (entry & ~7n) === this.#instance && (entry & mark) === mark) return true;
    }
    return false;
  }

  /**
   * Whether it falls to this thread to configure the instance. Waits while another is doing so.
   * Either way, the caller goes on to mark the claim `CONFIGURED`, or to end it.
   */
  isFirst(): boolean {
    for (const deadline = performance.now() + CONFIGURING_MS;;) {
      this.mark(Mark.CONFIGURING);
      if (this.sharedWith(Mark.CONFIGURED)) return false;
      if (!this.sharedWith(Mark.CONFIGURING) || performance.now() > deadline) return true;
      this.unmark(Mark.CONFIGURING);
      // Two that stepped back for each other must not return together.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.random() * 3);
    }
  }

  mark(mark: bigint): void {
    Atomics.or(this.#words, this.#index, mark);
  }

  unmark(mark: bigint): void {
    Atomics.and(this.#words, this.#index, ~mark);
  }

  /** Where the entry and the count of retired claims lie, for the bridge to release the claim. */
  get addresses(): [entry: number, retired: number] {
    const { address } = shared();
    return [address + this.#index * 8, address + RETIRED * 8];
  }
}
