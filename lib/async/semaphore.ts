import type { Cancellation } from "./cancellation.ts";

/** A caller's place in a queue. */
export interface Place {
  /** True once the caller is in, and false if it gave up. Rejects if the call is cancelled first. */
  readonly entered: Promise<boolean>;
  giveUp(): void;
}

/** Lets a fixed number of callers in at once, in the order that they came. */
export class Queue {
  #vacancies: number;
  #served = 0;
  readonly #waiting = new Set<() => void>();

  constructor(capacity = 1) {
    this.#vacancies = capacity;
  }

  /** Whether a caller would get in without waiting. */
  get free(): boolean {
    return this.#vacancies > 0;
  }

  /** How many callers have come and gone. */
  get served(): number {
    return this.#served;
  }

  /** Gets in if there is room. */
  tryEnter(): boolean {
    return this.#vacancies > 0 && this.#vacancies-- > 0;
  }

  /** Waits until an earlier caller has made room. */
  wait(cancellation: Cancellation): Place {
    const { promise: entered, resolve, reject } = Promise.withResolvers<boolean>();
    const letIn = (): void => {
      stopListening();
      resolve(true);
    };
    const stopListening = cancellation.onCancel(() => {
      this.#waiting.delete(letIn);
      reject(cancellation.cancelled!.reason);
    });
    const giveUp = (): void => {
      if (!this.#waiting.delete(letIn)) return;
      stopListening();
      resolve(false);
    };
    this.#waiting.add(letIn);
    return { entered, giveUp };
  }

  leave(): void {
    this.#served++;
    if (this.#waiting.size === 0) return void this.#vacancies++;
    const [next] = this.#waiting;
    this.#waiting.delete(next);
    next();
  }
}
