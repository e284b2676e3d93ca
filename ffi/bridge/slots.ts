// Handles that keep an instance open are stored in native memory. The bridge can then destroy them when the runtime
// ends, even those that a call on another thread has only just made.
import { Block } from "../memory.ts";
import { addressOf } from "../native.ts";
import { bridge, type Call, checkRuntime, runtimeHasEnded } from "./host.ts";
import { ENUMS, STRUCTS } from "./machine-code.ts";

const { Host, Slot, SlotPage } = STRUCTS;
const { CONNECTION, DATABASE, STATEMENT, UNUSED } = ENUMS.HandleKind;

const KINDS = {
  duckdb_close: DATABASE,
  duckdb_disconnect: CONNECTION,
  duckdb_destroy_prepare: STATEMENT,
  duckdb_destroy_pending: STATEMENT,
  duckdb_destroy_result: STATEMENT,
} as const;

interface Place {
  readonly page: Block;
  readonly word: number;
}

const unused: Place[] = [];

function addPage(): void {
  const { host } = bridge(), page = new Block(SlotPage.WORDS * 8);
  page.setWord(SlotPage.next, host.word(Host.pages));
  // One store, so that a termination cannot leave half an address.
  host.data.setBigUint64(Host.pages * 8, BigInt(page.address), true);
  for (let word: number = SlotPage.slots; word < SlotPage.WORDS; word += Slot.WORDS) unused.push({ page, word });
}

/** Owns a database, a connection, a prepared statement or a `duckdb_result`. It starts out zeroed. */
export class HandleSlot {
  #place: Place | undefined;

  constructor(destructor: keyof typeof KINDS) {
    checkRuntime();
    if (unused.length === 0) addPage();
    const { page, word } = this.#place = unused.pop()!;
    page.setWord(word + Slot.destroy, addressOf(destructor));
    page.setWord(word + Slot.kind, KINDS[destructor]);
  }

  /** Where the engine is to leave the handle or result. 0 once destroyed. */
  get address(): number {
    checkRuntime();
    return this.#place ? this.#place.page.address + this.#place.word * 8 : 0;
  }

  /** The handle. 0 once destroyed. */
  get handle(): number {
    checkRuntime();
    return this.#place ? this.#place.page.word(this.#place.word) : 0;
  }

  /** Destroys the contents on this thread, and gives up the slot. Safe to repeat. */
  destroy(): void {
    if (this.#place && !runtimeHasEnded()) bridge().calls.destroy_handle(this.address);
    this.free();
  }

  /** The same as a step, for a destructor that may block. */
  *destroyBlocking(): Generator<Call, void, number> {
    if (this.#place && !runtimeHasEnded()) {
      yield { address: bridge().addressOf("destroy_handle"), args: [this.address] };
    }
    this.free();
  }

  /** Gives up a slot whose contents the bridge has destroyed. */
  free(): void {
    if (!this.#place || runtimeHasEnded()) return;
    this.#place.page.setWord(this.#place.word + Slot.kind, UNUSED);
    unused.push(this.#place);
    this.#place = undefined;
  }
}
