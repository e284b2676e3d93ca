// Limits how many of a pool's reads run at once.
import { startTimeout, type Timer } from "../../ffi/timers.ts";
import type { Cancellation } from "../async/cancellation.ts";
import { Semaphore } from "../async/semaphore.ts";
import type { Execution } from "../session/execution.ts";
import type { Call } from "./call.ts";
import { Place } from "./place.ts";
import { Queue } from "./queue.ts";
import { type Stall, stallOf } from "./stalls.ts";

// A cancelled statement nearly always stops sooner than this, and its caller then finds all of it cleaned up.
const STOPPING_MS = 100;
const MIN_WINDING_DOWN = 8;

/** The places of one pool's reads. */
export class Readers {
  /** A read that is not a stream has one of these from start to end. */
  readonly reads: Semaphore<Place>;
  /**
   * Any read has one of these while the engine computes for it. None is held while waiting for JavaScript, which may
   * itself be waiting for a stream.
   */
  readonly computing: Semaphore<Place>;
  /** A cancelled statement that the engine has not stopped exchanges its places for one of these. */
  readonly windingDown: Semaphore;
  /** The calls that hold `reads`. */
  readonly running = new Set<Execution>();

  constructor(max: number) {
    this.reads = new Queue<Place>(max, () => this.#stall());
    this.computing = new Semaphore(max);
    this.windingDown = new Semaphore(Math.max(max, MIN_WINDING_DOWN));
  }

  #stall(): Stall | undefined {
    const stalls = Array.from(this.running, stallOf);
    if (stalls.length === 0 || stalls.includes(undefined)) return undefined;
    return { ...stalls[0]!, progress: stalls.reduce((sum, stall) => sum + stall!.progress, this.reads.served) };
  }
}

/** One read's share of its pool's places. */
export class ReaderTurn {
  /** Called if the read is cancelled and the engine does not stop it soon, as inside one long expression. */
  onAbandon: (reason: unknown) => void = () => {};
  readonly #readers: Readers;
  readonly #call: Call;
  readonly #cancellation: Cancellation;
  readonly #counts: boolean;
  readonly #stopListening: () => void;
  #execution: Execution | undefined;
  #reading = false;
  #stepping = false;
  #computing = false;
  #stopping: Timer | undefined;
  #abandoned = false;

  /** A read that a function or source awaits never `counts`, since that may hold the last place. */
  constructor(readers: Readers, call: Call, cancellation: Cancellation, counts: boolean) {
    this.#readers = readers;
    this.#call = call;
    this.#cancellation = cancellation;
    this.#counts = counts;
    this.#stopListening = cancellation.onCancel(() => {
      this.#stopping = startTimeout(() => this.#abandon(), STOPPING_MS);
    });
  }

  /** Gets the places for the call, or for a stream's next step. Gives a promise if it must wait. */
  take(): Promise<void> | undefined {
    if (!this.#counts || this.#stepping) return undefined;
    const needsRead = !this.#call.stream && !this.#reading;
    const places = needsRead ? this.#readers.reads : this.#readers.computing;
    const entered = (): Promise<void> | undefined => {
      if (needsRead) this.#reading = true;
      else this.#stepping = this.#computing = true;
      if (this.#execution && this.#reading) this.#readers.running.add(this.#execution);
      return this.take();
    };
    if (places.tryAcquire()) return entered();
    this.#cancellation.throwIfCancelled();
    return new Place(places, this.#call, this.#cancellation).outcome.then(entered);
  }

  /** Follows the waits of the call's functions and sources. */
  watch(execution: Execution): void {
    this.#execution = execution;
    if (this.#reading) this.#readers.running.add(execution);
    execution.functions.onWaiting = (waiting) => this.#setComputing(this.#stepping && !waiting);
  }

  /** Notes that the engine has ended a stream's step, and now waits for its reader. */
  pause(): void {
    this.#setComputing(this.#stepping = false);
  }

  end(): void {
    this.#stopListening();
    this.#stopping?.cancel();
    this.#giveUpPlaces();
    const { windingDown } = this.#readers;
    if (this.#abandoned && !windingDown.withdraw(this.#giveUpPlaces)) windingDown.release();
    this.#abandoned = false;
  }

  // The engine goes on as soon as a function has answered, so that cannot wait for a place.
  #setComputing(computing: boolean): void {
    if (computing === this.#computing) return;
    this.#computing = computing;
    if (computing) this.#readers.computing.overdraw();
    else this.#readers.computing.release();
  }

  readonly #giveUpPlaces = (): void => {
    this.pause();
    if (!this.#reading) return;
    this.#reading = false;
    this.#readers.running.delete(this.#execution!);
    this.#readers.reads.release();
  };

  #abandon(): void {
    this.#abandoned = true;
    this.onAbandon(this.#cancellation.cancelled!.reason);
    this.#readers.windingDown.acquire(this.#giveUpPlaces);
  }
}
