import type { Cancellation } from "../async/cancellation.ts";
import type { Semaphore } from "../async/semaphore.ts";
import type { Call } from "./call.ts";

/** How a wait ended: the call got in, it left to run elsewhere, or the call in front of it did its work. */
export type WaitOutcome = "entered" | "left" | { readonly value: unknown };

/** A call's place in a queue. */
export class Place {
  readonly call: Call;
  readonly cancellation: Cancellation;
  readonly #queue: Semaphore<Place>;
  readonly #outcome = Promise.withResolvers<WaitOutcome>();
  readonly #stopListening: () => void;
  #held = false;

  constructor(queue: Semaphore<Place>, call: Call, cancellation: Cancellation) {
    this.call = call;
    this.cancellation = cancellation;
    this.#queue = queue;
    this.#stopListening = cancellation.onCancel(() => this.#leaveIfCancelled());
    queue.acquire(this.#enter, this);
  }

  /** Rejects if the call is cancelled first. */
  get outcome(): Promise<WaitOutcome> {
    return this.#outcome.promise;
  }

  /** Leaves the queue, unless the call has got in. */
  leave(): void {
    if (this.#queue.withdraw(this.#enter)) this.#end("left");
  }

  /**
   * For the call at the front, which is about to do this one's work: a cancel no longer ends this call. The holder must
   * call `answer`, `fail` or `release` before it ends itself.
   */
  hold(): void {
    this.#held = true;
  }

  /** Ends a held call with this result. Its own work never runs. */
  answer(value: unknown): void {
    if (this.#queue.withdraw(this.#enter)) this.#end({ value });
  }

  /** Ends a held call with this error. */
  fail(error: unknown): void {
    if (!this.#queue.withdraw(this.#enter)) return;
    this.#stopListening();
    this.#outcome.reject(error);
  }

  /** Lets a held call wait as before. A cancel that came meanwhile now ends it. */
  release(): void {
    this.#held = false;
    this.#leaveIfCancelled();
  }

  readonly #enter = (): void => this.#end("entered");

  #end(outcome: WaitOutcome): void {
    this.#stopListening();
    this.#outcome.resolve(outcome);
  }

  #leaveIfCancelled(): void {
    const { cancelled } = this.cancellation;
    if (cancelled && !this.#held && this.#queue.withdraw(this.#enter)) this.#outcome.reject(cancelled.reason);
  }
}
