import type { Timer } from "../../ffi/timers.ts";
import { Semaphore } from "../async/semaphore.ts";
import { type Call, describeCall } from "./call.ts";
import { type Stall, watchStalls } from "./stalls.ts";

const WARN_AFTER_MS = 10_000;

/** The calls that wait for a connection, a transaction or a pool's readers. It explains a wait that looks endless. */
export class Queue<Waiter extends { readonly call: Call }> extends Semaphore<Waiter> {
  readonly #stall: () => Stall | undefined;
  #watch: Timer | undefined;
  #explained: number | undefined;

  /** `stall` tells whether whoever is in is waiting for users' code. */
  constructor(capacity: number, stall: () => Stall | undefined) {
    super(capacity);
    this.#stall = stall;
  }

  override acquire(enter: () => void, waiter: Waiter): void {
    super.acquire(enter, waiter);
    this.#watchWhileWaiting();
  }

  override withdraw(enter: () => void): boolean {
    const withdrawn = super.withdraw(enter);
    this.#watchWhileWaiting();
    return withdrawn;
  }

  override release(): void {
    super.release();
    this.#watchWhileWaiting();
  }

  #watchWhileWaiting(): void {
    if (this.length === 0) return this.#stopWatching();
    this.#watch ??= watchStalls(this.#stall, WARN_AFTER_MS / 20, (stall, milliseconds) => {
      if (stall.sequence !== this.#explained && milliseconds < WARN_AFTER_MS) return;
      if (stall.sequence !== this.#explained) this.#explain(stall);
      this.#explained = stall.sequence;
      this.#stopWatching();
    });
  }

  #stopWatching(): void {
    this.#watch?.cancel();
    this.#watch = undefined;
  }

  #explain({ call, isIdleTransaction }: Stall): void {
    const [first] = this.waiting();
    console.error(
      `duckdb-ffi: ${describeCall(first.call)} is queued behind ${describeCall(call)}, which has been waiting for ` +
        `JavaScript for ${WARN_AFTER_MS / 1000} s. If it is waiting for that very call, neither will ever end. ` +
        (isIdleTransaction
          ? "Make the call through the transaction's own handle, or after it. A pool's busyTimeout ends such a wait."
          : "Make the call on another connection, from db.connect(). For a slow upload, give the pool bufferUploads."),
    );
  }
}
