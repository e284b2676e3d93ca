// How a database, connection or pool closes: at once, after its work, or because nobody can reach it any more.
import { needStack } from "../../ffi/steps.ts";
import { currentScope, isInsideTask } from "../async/scope.ts";
import { Semaphore } from "../async/semaphore.ts";
import { closed, type DuckDBError } from "../errors.ts";

/** Lets go of the engine. With `sync` it may do so at once, and then returns no promise. */
export type Release = (sync: boolean) => Promise<unknown> | undefined;

// Abandoned handles close one at a time. Each takes a thread, and thousands may be collected at once.
const abandoned = new Semaphore();

/** Whether something is open, what keeps it from closing, and what closes with it. */
export class Lifecycle {
  // "draining" takes no new calls, but lets those made so far finish.
  #status: "open" | "draining" | "closed" = "open";
  readonly #children = new Set<Lifecycle>();
  readonly #onClose = new Set<() => void>();
  #ending: PromiseWithResolvers<void> | undefined;
  #closedSync = false;
  #calls = 0;
  #whenNoCalls: PromiseWithResolvers<void> | undefined;
  #sessionUses = 0;
  #whenUnused: ((sync: boolean) => void) | undefined;

  static readonly #unreachable: FinalizationRegistry<Lifecycle> = new FinalizationRegistry((lifecycle) => {
    if (!lifecycle.isOpen) return;
    lifecycle.#drain().then(() => abandoned.run(() => lifecycle.closeWhenDone())).catch((error) =>
      console.error("duckdb-ffi: closing an abandoned connection failed:", error)
    );
  });

  constructor(private readonly noun: string, private readonly release: Release, readonly parent?: Lifecycle) {
    if (parent) parent.#children.add(this);
  }

  /** Whether it takes new calls from anyone. */
  get isOpen(): boolean {
    return this.#status === "open";
  }

  get isClosed(): boolean {
    return this.#status === "closed";
  }

  /** Whether {@linkcode closeNow} closed it, whose caller expects all that is idle to be let go of at once. */
  get closedSync(): boolean {
    return this.#closedSync;
  }

  /** Resolves once it and its children have let go of the engine. Rejects if appended rows were lost on the way. */
  get closed(): Promise<void> {
    return (this.#ending ??= Promise.withResolvers()).promise;
  }

  closedError(): DuckDBError {
    return closed(this.noun);
  }

  /** Throws unless the running code may make a call. Work that is being waited for may need one to finish. */
  checkOpen(partOfWork = false): void {
    if (this.isOpen) return;
    if (this.isClosed || !partOfWork && !isInsideTask(currentScope(), () => true)) throw this.closedError();
  }

  /** Runs `action` as closing starts. Returns the function that removes it. */
  onClose(action: () => void): () => void {
    this.#onClose.add(action);
    return () => this.#onClose.delete(action);
  }

  /** Counts a call that {@linkcode closeWhenDone} must wait for. */
  callStarted(): void {
    this.#calls++;
  }

  callEnded(): void {
    if (--this.#calls > 0) return;
    this.#whenNoCalls?.resolve();
    this.#whenNoCalls = undefined;
  }

  /** Counts a use of a session, which even {@linkcode closeNow} must outlast. */
  useStarted(): void {
    this.#sessionUses++;
  }

  /** `sync` tells whether the use was a synchronous call's, after which closing may block too. */
  useEnded(sync: boolean): void {
    if (--this.#sessionUses > 0) return;
    const action = this.#whenUnused;
    this.#whenUnused = undefined;
    action?.(sync);
  }

  /** Closes, children too, and cancels all calls. What is idle has let go of the engine when this returns. */
  closeNow(): void {
    needStack();
    const errors: unknown[] = [];
    this.#close(true, errors);
    if (errors.length > 0) throw errors[0];
  }

  /** Closes, children too, once the calls made so far have finished. */
  async closeWhenDone(): Promise<void> {
    await this.#drain();
    this.#close(false, []);
    if (!isInsideTask(currentScope(), ({ kind, connection }) => kind === "call" && connection === this)) {
      await this.closed;
    }
  }

  /** Closes when `handle` has been collected, if nothing did before. */
  closeWith(handle: object): void {
    Lifecycle.#unreachable.register(handle, this, this);
    this.onClose(() => Lifecycle.#unreachable.unregister(this));
  }

  async #drain(): Promise<void> {
    if (this.isClosed) return;
    this.#status = "draining";
    const children = [...this.#children].map((child) => child.#drain());
    // Code cannot wait for the call or transaction that it is part of.
    const fromWithin = isInsideTask(currentScope(), ({ connection }) => connection === this);
    if (this.#calls > 0 && !fromWithin) await (this.#whenNoCalls ??= Promise.withResolvers()).promise;
    await Promise.all(children);
  }

  // Adds to `errors` what fails at once. Later failures reject `closed`.
  #close(sync: boolean, errors: unknown[]): void {
    if (this.isClosed) return;
    this.#status = "closed";
    this.#closedSync = sync;
    const children = [...this.#children];
    for (const child of children) child.#close(sync, errors);
    for (const action of this.#onClose) action();

    let released: Promise<unknown> | undefined;
    try {
      released = this.#sessionUses === 0 ? this.release(sync) : new Promise((resolve) => {
        this.#whenUnused = (wasSync) => resolve(Promise.try(this.release, wasSync));
      });
    } catch (error) {
      errors.push(error);
    }
    const { resolve, reject } = this.#ending ??= Promise.withResolvers();
    Promise.allSettled([released, ...children.map((child) => child.closed)]).then((outcomes) => {
      if (this.parent) this.parent.#children.delete(this);
      const failure = outcomes.find((outcome) => outcome.status === "rejected");
      if (failure) reject(failure.reason);
      else resolve();
    });
  }
}
