import type { Task } from "../async/scope.ts";
import { Semaphore } from "../async/semaphore.ts";
import type { Queue } from "./place.ts";

/** A running `transaction()`. It holds its connection's queue, and its own calls wait in a queue of its own. */
export class ManagedTransaction implements Task {
  readonly kind = "transaction";
  readonly queue: Queue = new Semaphore();
  #active = true;
  #rolledBack = false;
  readonly #nested = new Set<Promise<unknown>>();

  constructor(readonly connection: object, readonly sync: boolean, readonly sequence: number) {}

  /** False once its function has returned or thrown: later calls no longer join it. */
  get active(): boolean {
    return this.#active;
  }

  /** Whether it has failed. What is left of its function must not go on outside it. */
  get rolledBack(): boolean {
    return this.#rolledBack;
  }

  finish(failed: boolean): void {
    this.#active = false;
    this.#rolledBack ||= failed;
  }

  /** Counts a nested transaction as running until it settles. */
  addNested<T>(nested: Promise<T>): Promise<T> {
    const counted: Promise<T> = nested.finally(() => this.#nested.delete(counted));
    this.#nested.add(counted);
    return counted;
  }

  /** Waits for the nested transactions. One that outlasted this would be half inside it, and half in none. */
  async whenNestedDone(): Promise<void> {
    while (this.#nested.size > 0) await Promise.allSettled(this.#nested);
  }
}
