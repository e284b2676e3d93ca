import type { Cancellation } from "../async/cancellation.ts";
import { endScope, runInTask, type Scope, type Task } from "../async/scope.ts";
import type { CallInfo } from "../session/execution.ts";
import type { Place } from "./place.ts";
import { Queue } from "./queue.ts";
import type { Stall } from "./stalls.ts";

/** A running `transaction()`. It holds its connection's queue, and its own calls wait in a queue of its own. */
export class ManagedTransaction implements Task {
  readonly kind = "transaction";
  readonly connection: object;
  readonly sync: boolean;
  readonly cancellation: Cancellation;
  readonly queue: Queue<Place>;
  readonly #call: Pick<CallInfo, "method" | "sequence">;
  readonly #scopes: Scope[] = [];
  #active = true;
  #rolledBack = false;
  readonly #nested = new Set<Promise<unknown>>();

  /** `stall` tells whether the call that it is running is waiting for users' code. */
  constructor({ connection, sync, cancellation, method, sequence }: CallInfo, stall: () => Stall | undefined) {
    this.connection = connection;
    this.sync = sync;
    this.cancellation = cancellation;
    this.queue = new Queue(1, stall);
    this.#call = { method, sequence };
  }

  /** False once its function has returned or thrown: later calls no longer join it. A cancel does not end that. */
  get active(): boolean {
    return this.#active;
  }

  /** Whether it has failed. What is left of its function must not go on outside it. */
  get rolledBack(): boolean {
    return this.#rolledBack;
  }

  /** Set while its function is running no call. */
  get stall(): Stall | undefined {
    if (!this.#active || !this.queue.free) return undefined;
    return { call: this.#call, isIdleTransaction: true, sequence: this.#call.sequence, progress: this.queue.served };
  }

  /** Runs its function, or that of a nested transaction. */
  enter<T>(body: (transaction: ManagedTransaction) => T): T {
    return runInTask(this, this.#scopes, () => body(this));
  }

  /** Notes that its function has returned or thrown. */
  finish(): void {
    this.#active = false;
    this.#scopes.splice(0).forEach(endScope);
  }

  /** Notes that it is rolling back. */
  fail(): void {
    this.#rolledBack = true;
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
