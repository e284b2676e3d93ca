// Records which JavaScript runtimes have an instance open. Any number may share one, unless it has JavaScript
// functions, which only the runtime that registered them can run. No mutex guards the records, since a Worker can be
// terminated anywhere. A thread writes its own and then reads the others', so of two that conflict, at least one
// notices.
import { bridge, now, runtimeHasEnded } from "../bridge/host.ts";
import { ENUMS, STRUCTS } from "../bridge/machine-code.ts";
import { otherLibraries, shared, sleep, waitForCleanups } from "../bridge/shared.ts";
import { DuckDBError } from "../errors.ts";

const { InstanceLock: Lock, Shared } = STRUCTS;
const { MAX_LOCKS } = ENUMS.SharedConstant;
// Configuring takes milliseconds. A thread that takes this long is stuck.
const CONFIGURING_MS = 5000;
// How long a terminated Worker's thread may take to end. On Deno it takes about a tenth of a second.
const WORKER_EXIT_MS = 500;

/** The flags that a lock can carry. They fit below an instance's address, which is a multiple of 8. */
export const LockFlag: Readonly<Record<"NONE" | keyof typeof ENUMS.LockFlag, bigint>> = {
  NONE: 0n,
  CONFIGURED: BigInt(ENUMS.LockFlag.CONFIGURED),
  FUNCTIONS: BigInt(ENUMS.LockFlag.FUNCTIONS),
  CONFIGURING: BigInt(ENUMS.LockFlag.CONFIGURING),
};

// Says that the instance must store nothing more. No address has this bit.
const REFUSES_WRITES = 1n << 62n;
const FLAGS = 7n | REFUSES_WRITES;

const wordOf = (index: number, field: number): number => Shared.locks + index * Lock.WORDS + field;

const locksUsed = (words: BigUint64Array): number =>
  Math.min(Number(Atomics.load(words, Shared.locks_used)), MAX_LOCKS);

/** How many locks with the flag `FUNCTIONS` have been released, by any thread. */
export function functionLocksReleased(): bigint {
  return Atomics.load(shared().words, Shared.function_locks_released);
}

// In another copy of libduckdb, a runtime that has ended counts until its databases are closed.
function locksOfOthers(): number {
  const own = BigInt(bridge().host.address);
  let count = 0;
  for (const words of [shared().words, ...otherLibraries()]) {
    if (words !== shared().words) count += Number(Atomics.load(words, Shared.cleanups));
    for (let index = locksUsed(words) - 1; index >= 0; index--) {
      const owner = Atomics.load(words, wordOf(index, Lock.owner));
      if (owner !== 0n && owner !== own) count++;
    }
  }
  return count;
}

/**
 * Runs `attempt`, and runs it again if it conflicts with another thread that closes a database soon afterwards.
 * `terminate()` returns before the Worker's thread has ended, and until then nothing tells it from a live Worker.
 */
export function retryWhileOthersClose<T>(attempt: () => T): T {
  for (let deadline: number | undefined;;) {
    const others = locksOfOthers();
    try {
      return attempt();
    } catch (error) {
      const conflicts = error instanceof DuckDBError && (error.kind === "Busy" || error.kind === "Connection");
      if (others === 0 || !conflicts) throw error;
      deadline ??= now() + WORKER_EXIT_MS;
      do {
        if (now() > deadline) throw error;
        sleep(1);
      } while (locksOfOthers() >= others);
    }
  }
}

/** This runtime's record that it has an instance open. `NativeDatabase.close` releases it, or the runtime's end. */
export class InstanceLock {
  readonly #words = shared().words;
  readonly #instance: bigint;
  #index = 0;

  constructor(instance: number | bigint) {
    const words = this.#words, owner = BigInt(bridge().host.address);
    this.#instance = BigInt(instance) & ~FLAGS;
    for (;; this.#index++) {
      if (this.#index === MAX_LOCKS) {
        throw new DuckDBError("IO", `Cannot have more than ${MAX_LOCKS} shared databases open in one process`);
      }
      while (Atomics.load(words, Shared.locks_used) <= this.#index) Atomics.add(words, Shared.locks_used, 1n);
      if (Atomics.compareExchange(words, wordOf(this.#index, Lock.owner), 0n, owner) === 0n) break;
    }
    Atomics.store(words, wordOf(this.#index, Lock.instance), this.#instance);
    if (this.#othersHave(REFUSES_WRITES)) this.mark(REFUSES_WRITES);
  }

  /** Whether any runtime has called `refuseWrites` for this instance. */
  get refusesWrites(): boolean {
    return (Atomics.load(this.#words, wordOf(this.#index, Lock.instance)) & REFUSES_WRITES) !== 0n;
  }

  /** Marks every runtime's lock on the instance, so that the mark lasts for as long as any has it open. */
  refuseWrites(): void {
    const words = this.#words;
    this.mark(REFUSES_WRITES);
    for (let index = 0; index < locksUsed(words); index++) {
      const at = wordOf(index, Lock.instance);
      for (let entry; ((entry = Atomics.load(words, at)) & ~7n) === this.#instance;) {
        Atomics.compareExchange(words, at, entry, entry | REFUSES_WRITES);
      }
    }
  }

  /** Whether another runtime has the instance open, with `flag` on its lock. */
  sharedWith(flag: bigint): boolean {
    if (!this.#othersHave(flag)) return false;
    waitForCleanups();
    return this.#othersHave(flag);
  }

  /**
   * Whether this thread is the one to configure the instance. Waits while another is doing so.
   * Either way, the caller goes on to set the flag `CONFIGURED`, or to release the lock.
   */
  isFirst(): boolean {
    for (const deadline = now() + CONFIGURING_MS;;) {
      this.mark(LockFlag.CONFIGURING);
      if (this.#othersHave(LockFlag.CONFIGURED)) return false;
      if (!this.#othersHave(LockFlag.CONFIGURING) || now() > deadline) return true;
      this.unmark(LockFlag.CONFIGURING);
      // Two threads that both backed off must not retry at the same moment.
      sleep(Math.random() * 3);
    }
  }

  mark(flag: bigint): void {
    Atomics.or(this.#words, wordOf(this.#index, Lock.instance), flag);
  }

  unmark(flag: bigint): void {
    Atomics.and(this.#words, wordOf(this.#index, Lock.instance), ~flag);
  }

  /** Where the lock is, for the bridge to release it. */
  get address(): number {
    return shared().address + wordOf(this.#index, 0) * 8;
  }

  /** Whether a runtime that uses another copy of libduckdb has the same lock with `flag`, or may just have had it. */
  heldInOtherLibrary(flag: bigint): boolean {
    // The locks of a runtime that has ended go before its files are closed.
    return otherLibraries().some((words) => this.#othersHave(flag, words) || Atomics.load(words, Shared.cleanups) > 0n);
  }

  /** Releases a lock that no `NativeDatabase` will. */
  release(): void {
    if (runtimeHasEnded()) return;
    for (const field of [Lock.instance, Lock.owner]) Atomics.store(this.#words, wordOf(this.#index, field), 0n);
  }

  #othersHave(flag: bigint, words = this.#words): boolean {
    for (let index = 0, used = locksUsed(words); index < used; index++) {
      const entry = Atomics.load(words, wordOf(index, Lock.instance));
      const isOwn = words === this.#words && index === this.#index;
      if (!isOwn && (entry & ~FLAGS) === this.#instance && (entry & flag) === flag) return true;
    }
    return false;
  }
}
