// What all the JavaScript threads of a process share: one instance cache, and a table of who has which instance open.
// It takes no lock, since a Worker can be terminated anywhere. A thread writes its own entry and then reads the
// others', so of two that clash, at least one sees it.
import { system } from "../bridge/system.ts";
import { runtime } from "../current-runtime.ts";
import { DuckDBError } from "../errors.ts";
import { Block, cString, view } from "../memory.ts";
import { addressOf, c } from "../native.ts";

const [CACHE, RETIRED, ENTRIES_USED, FIRST_ENTRY] = [0, 1, 2, 3];
const MAX_ENTRIES = 16_384;
const BYTES = (FIRST_ENTRY + MAX_ENTRIES) * 8;

/** The marks that a claim can carry. They fit below an instance's address, which is a multiple of 8. */
export const Mark = { NONE: 0n, CONFIGURED: 1n, FUNCTIONS: 2n } as const;

let words: BigUint64Array | undefined;

// The environment is the only place that all Workers see. The name holds this process and this copy of the
// library, so that a child never trusts an inherited one.
function shared(): BigUint64Array {
  if (words) return words;
  const own = new Block(BYTES);
  own.setWord(CACHE, c.duckdb_create_instance_cache());
  const name = cString(`DUCKDB_FFI_SHARED_${runtime.pid}_${addressOf("duckdb_query")}`, "A name");
  const standing = system().publishOnce(name, cString(String(own.address), "An address"));
  return words = new BigUint64Array(view(Number(String.fromCharCode(...standing)), BYTES));
}

/** The process's one cache. Two instances on a file would be blind to each other: its lock binds only other processes. */
export function instanceCache(): number {
  return Number(shared()[CACHE]);
}

/** How many claims with functions have been released, by any thread. */
export function retiredClaims(): bigint {
  return Atomics.load(shared(), RETIRED);
}

/** One thread's record that it has an instance open. */
export class Claim {
  readonly #words = shared();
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

  mark(mark: bigint): void {
    Atomics.or(this.#words, this.#index, mark);
  }

  unmark(mark: bigint): void {
    Atomics.and(this.#words, this.#index, ~mark);
  }

  release(): void {
    if (Atomics.load(this.#words, this.#index) & Mark.FUNCTIONS) Atomics.add(this.#words, RETIRED, 1n);
    Atomics.store(this.#words, this.#index, 0n);
  }
}
