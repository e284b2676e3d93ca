// A third way to run steps, beside `runSync` and `runAsync`: their blocking calls go to another thread, while this
// one carries on with other work of the same call.
import { startCall } from "./bridge/callers.ts";
import { expect, serveArrived, serveUntil, settle, type Waiter } from "./bridge/mailbox.ts";
import { awaited, PAUSE, type Steps } from "./steps.ts";

/** Steps that run in the background. Their owner must wait for them before it uses or gives up their connection. */
export class BackgroundTask {
  /** Whether the steps have ended. */
  done = false;
  /** What the steps threw, if they did. */
  failure: { readonly error: unknown } | undefined;
  readonly #steps: Steps<void>;
  readonly #waiter: Waiter;
  readonly #sync: boolean;
  readonly #ended = Promise.withResolvers<void>();
  #failed: Promise<never> | undefined;

  /** Starts the steps. Unless the owner is `sync`, the event loop also moves them forward. */
  constructor(steps: Steps<void>, waiter: Waiter, sync: boolean) {
    this.#steps = steps;
    this.#waiter = waiter;
    this.#sync = sync;
    if (!sync) expect();
    this.#advance(() => steps.next());
  }

  /** Rejects if the steps fail, and otherwise never settles. */
  get failed(): Promise<never> {
    return this.#failed ??= new Promise((_, reject) => {
      this.#ended.promise.then(() => this.failure && reject(this.failure.error));
    });
  }

  /** Moves the steps forward if their blocking call has returned. Never waits. */
  poll(): void {
    if (!this.done) serveArrived(this.#waiter);
  }

  /** Waits until the steps have ended, even if they fail. */
  *wait(): Steps<void> {
    if (this.done) return;
    if (this.#sync) serveUntil(this.#waiter, () => this.done);
    else yield* awaited(this.#ended.promise);
  }

  // Runs inside a mailbox handler, so it must not throw.
  #advance(resume: () => ReturnType<Steps<void>["next"]>): void {
    const steps = this.#steps;
    try {
      let step = resume();
      while (step.value === PAUSE) step = steps.next(0);
      if (!step.done) return this.#start(step.value);
    } catch (error) {
      this.failure = { error };
    }
    this.done = true;
    if (!this.#sync) settle();
    this.#ended.resolve();
  }

  #start(step: Parameters<typeof startCall>[0] | Promise<unknown>): void {
    const succeed = (result: unknown): void => this.#advance(() => this.#steps.next(result as number));
    const fail = (error: unknown): void => this.#advance(() => this.#steps.throw(error));
    try {
      if (step instanceof Promise) step.then(succeed, fail);
      else startCall(step, succeed);
    } catch (error) {
      fail(error);
    }
  }
}
