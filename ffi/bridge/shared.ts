// The native memory that all JavaScript runtimes of a process share, and this runtime's place in it.
import { runtime } from "../current-runtime.ts";
import { DuckDBError } from "../errors.ts";
import { Block, cString, readCString, view } from "../memory.ts";
import { addressOf, c } from "../native.ts";
import { sharedByCopies } from "../copies.ts";
import { bridge, now, setFields } from "./host.ts";
import { ENUMS, STRUCTS } from "./machine-code.ts";
import { wakeup } from "./mailbox.ts";
import { system } from "./system.ts";

const { Host, Shared } = STRUCTS;
const { SHARED_VERSION } = ENUMS.SharedConstant;

// The process word holds the address of a list of `Shared`. These top bits, which no pointer has, mark it as ours.
const TAG = 0xd0cbn << 48n;
const ADDRESS_BITS = 2n ** 48n - 1n;
// The list also has one block that is no `Shared`: the same first words, and then text.
const HEADER_WORDS = Shared.library + 1;
const PREFIX_VERSION = 2 ** 32;
// Cleaning up takes milliseconds, unless a statement ignores interrupts.
const CLEANUP_WAIT_MS = 10_000;

/** The `Shared` of host.h. */
export interface SharedState {
  readonly address: number;
  readonly words: BigUint64Array;
}

const wordsAt = (address: number, count: number): BigUint64Array => new BigUint64Array(view(address, count * 8));

const root = (): BigUint64Array => wordsAt(system().processWord(), 1);
const firstOf = (word: bigint): number => (word & ~ADDRESS_BITS) === TAG ? Number(word & ADDRESS_BITS) : 0;
const headerAt = (address: number): BigUint64Array => wordsAt(address, HEADER_WORDS);

function blocksFrom(first: number, version: number): number[] {
  const found: number[] = [];
  for (let address = first; address; address = Number(headerAt(address)[Shared.next])) {
    if (Number(headerAt(address)[Shared.version]) === version) found.push(address);
  }
  return found;
}

// Takes no lock, since a Worker can be terminated anywhere. Of two threads that race, one's block goes unused.
function findOrPublish(version: number, library: number, create: () => Block): number {
  let own: Block | undefined;
  for (;;) {
    const seen = Atomics.load(root(), 0), next = firstOf(seen);
    const found = blocksFrom(next, version).find((address) => Number(headerAt(address)[Shared.library]) === library);
    if (found) return found;
    setFields(own ??= create(), Shared, { next, version, library });
    if (Atomics.compareExchange(root(), 0, seen, TAG | BigInt(own.address)) === seen) return own.address;
  }
}

function create(): Block {
  const block = new Block(Shared.WORDS * 8);
  block.setWord(Shared.cache, c.duckdb_create_instance_cache());
  if (bridge().calls.init_shared(block.address)) return block;
  throw new DuckDBError("Scheduler", "Cannot start duckdb-ffi: the process has no thread-local storage keys left");
}

/** A start for paths that is the same on every thread: what `make` gave on the first that asked. */
export function processPrefix(make: () => string): string {
  const address = findOrPublish(PREFIX_VERSION, 0, () => {
    const text = cString(make(), "The temporary folder's path"), block = new Block(HEADER_WORDS * 8 + text.length);
    block.bytes.set(text, HEADER_WORDS * 8);
    return block;
  });
  return readCString(address + HEADER_WORDS * 8);
}

/** The shared memory of each other copy of libduckdb that this process has loaded. */
export function otherLibraries(): BigUint64Array[] {
  const own = shared().address;
  return blocksFrom(firstOf(Atomics.load(root(), 0)), SHARED_VERSION)
    .filter((address) => address !== own)
    .map((address) => wordsAt(address, Shared.WORDS));
}

function attach(): SharedState {
  const { host, calls } = bridge();
  const address = findOrPublish(SHARED_VERSION, addressOf("duckdb_query"), create);
  // Hosts are never freed, so the address of the first one on a global object identifies that runtime.
  host.setWord(Host.runtime_id, sharedByCopies("runtime id", () => host.address));
  // A later runtime on this thread tells by the channel whether this one has gone, so it must exist from the start.
  wakeup();
  calls.attach(address);
  runtime.watchForEnd({
    end(): void {
      calls.end();
      waitForCleanups();
    },
    expectEnd: (expected) => void calls.expect_end(Number(expected)),
  });
  return { address, words: wordsAt(address, Shared.WORDS) };
}

let state: SharedState | undefined;

/** The shared memory. From its first use, the end of this runtime closes whatever the runtime leaves open. */
export function shared(): SharedState {
  return state ??= attach();
}

/** Adds to the count of the changes that all threads may have made to catalogs, and returns the count before. */
export function countCatalogChanges(added: 0n | 1n): number {
  return Number(Atomics.add(shared().words, Shared.catalog_changes, added));
}

/** Blocks this thread for a moment. */
export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Runs `attempt`, and again each time that it throws while some thread is closing a database. */
export function retryAfterCloses<T>(attempt: () => T): T {
  const { words } = shared(), closes = (): bigint => Atomics.load(words, Shared.closes);
  for (;;) {
    const before = closes();
    try {
      return attempt();
    } catch (error) {
      const after = closes(), running = BigInt.asUintN(32, after) > 0n;
      if (after === before && !running) throw error;
      while (running && closes() === after) sleep(1);
    }
  }
}

// How many cleanups were still running when a wait timed out. They are not waited for again.
let stuck = 0n;

/** Waits until the databases of runtimes that have ended are closed, so that none is mistaken for being in use. */
export function waitForCleanups(): void {
  const { words } = shared();
  let running: bigint, deadline: number | undefined;
  while ((running = Atomics.load(words, Shared.cleanups)) > stuck && now() < (deadline ??= now() + CLEANUP_WAIT_MS)) {
    sleep(1);
  }
  stuck = running;
}
