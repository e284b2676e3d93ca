import { onAbort } from "./signals.ts";

interface Waiter {
  admit(): void;
  refuse(reason: unknown): void;
}

/** Gives callers a connection one at a time, in the order they came. */
export class Lane {
  /**
   * The turn of the stream that holds the lane or waits for it, if any. Only its reader can end a stream,
   * so nobody may queue behind one.
   */
  streamTurn: Promise<unknown> | undefined;
  #held = false;
  readonly #waiters = new Set<Waiter>();

  get free(): boolean {
    return !this.#held;
  }

  /** Takes the lane if it is free. */
  tryEnter(): boolean {
    return !this.#held && (this.#held = true);
  }

  /** Takes the lane once all earlier callers have left it. Rejects, without it, if `signal` fires first. */
  enter(signal?: AbortSignal): Promise<void> {
    if (this.tryEnter()) return Promise.resolve();
    return new Promise((resolve, reject) => {
      const stopListening = signal && onAbort(signal, () => waiter.refuse(signal.reason));
      const settling = <T>(settle: (value: T) => void) => (value: T): void => {
        this.#waiters.delete(waiter);
        stopListening?.();
        settle(value);
      };
      const waiter: Waiter = { admit: settling<void>(resolve), refuse: settling(reject) };
      this.#waiters.add(waiter);
    });
  }

  leave(): void {
    const [next] = this.#waiters;
    if (next) next.admit();
    else this.#held = false;
  }

  /** Turns away all who wait. */
  refuseAll(reason: () => unknown): void {
    for (const waiter of this.#waiters) waiter.refuse(reason());
  }
}
