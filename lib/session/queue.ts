import type { Cancellation } from "./cancellation.ts";

/** Lets a fixed number of callers in at once, in the order that they came. */
export class Queue {
  #vacancies: number;
  readonly #waiting = new Set<() => void>();

  constructor(capacity = 1) {
    this.#vacancies = capacity;
  }

  /** Whether a caller would get in without waiting. */
  get free(): boolean {
    return this.#vacancies > 0;
  }

  /** Gets in if there is room. */
  tryEnter(): boolean {
    return this.#vacancies > 0 && this.#vacancies-- > 0;
  }

  /** Waits until an earlier caller has made room. Rejects, without getting in, if the call is cancelled first. */
  wait(cancellation: Cancellation): Promise<void> {
    return new Promise((resolve, reject) => {
      const letIn = (): void => {
        stopListening();
        resolve();
      };
      const stopListening = cancellation.onCancel(() => {
        this.#waiting.delete(letIn);
        reject(cancellation.cancelled!.reason);
      });
      this.#waiting.add(letIn);
    });
  }

  leave(): void {
    if (this.#waiting.size === 0) return void this.#vacancies++;
    const [next] = this.#waiting;
    this.#waiting.delete(next);
    next();
  }
}
