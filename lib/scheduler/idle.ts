import { now, setBackgroundTimeout, type Timer } from "../../ffi/timers.ts";
import { timedOut } from "./rules.ts";

// A read only sets a flag, since a stream may be read millions of times a second. So the watch looks several times.
const LOOKS = 8;
const MAX_PERIOD_MS = 60_000;

/** Tells when nobody has read from something for a while. It does not keep the program alive. */
export class IdleWatch {
  readonly #limit: number;
  readonly #onIdle: () => void;
  #timer: Timer | undefined;
  #since = now();
  #read = false;
  #waiting = 0;

  constructor(milliseconds: number, onIdle: () => void) {
    this.#limit = milliseconds;
    this.#onIdle = onIdle;
    this.#look();
  }

  /** Notes a read that was answered at once. */
  touch(): void {
    this.#read = true;
  }

  /** Notes a read that is waiting for its answer, which is not idleness. */
  async during<T>(read: Promise<T>): Promise<T> {
    this.#waiting++;
    try {
      return await read;
    } finally {
      this.#waiting--;
      this.#since = now();
    }
  }

  stop(): void {
    this.#timer?.cancel();
  }

  #look(): void {
    if (this.#read || this.#waiting > 0) this.#since = now();
    this.#read = false;
    if (now() - this.#since >= this.#limit) return this.#onIdle();
    this.#timer = setBackgroundTimeout(() => this.#look(), Math.min(this.#limit / LOOKS, MAX_PERIOD_MS));
  }
}

/** Applies a pool's `idleTimeout`, if it has one. `end` is given the error for the next read. */
export function watchIdle(idleTimeout: number, end: (error: DOMException) => void): IdleWatch | undefined {
  if (idleTimeout === Infinity) return undefined;
  const message = `The stream or export was ended: nobody read it for the pool's idleTimeout of ${idleTimeout} ms`;
  return new IdleWatch(idleTimeout, () => end(timedOut(message)));
}
