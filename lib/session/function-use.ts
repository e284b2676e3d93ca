import { engine } from "../../ffi/capabilities.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError, useAsync } from "../errors.ts";

const MAX_FAILURES_KEPT = 64;

/** What one call knows of the JavaScript functions and sources that its statements use. */
export class FunctionUse {
  /** Told when the call starts to wait for promises of users' code, and when it stops. */
  onWaiting: ((waiting: boolean) => void) | undefined;
  /** Whether the engine's threads wait for the rows of an `insert`. Unlike a function's caller, they hold no lock. */
  feeding = false;
  /** Whether the call reads JavaScript rows or an upload. */
  readsSource = false;
  #any = false;
  #awaits = false;
  #stopping = false;
  #onlyBinding = false;
  #probing = false;
  #waitsStarted = 0;
  #waitsEnded = 0;
  #onStop: Set<(reason: unknown) => void> | undefined;
  readonly #failures: DuckDBError[] = [];

  /** `syncMethod` names the call's method if that is synchronous. */
  constructor(private readonly syncMethod: string | undefined) {}

  /** Whether any function is in use. */
  get any(): boolean {
    return this.#any;
  }

  /** Whether any of them is async. */
  get awaits(): boolean {
    return this.#awaits;
  }

  /** Whether the running statement is being stopped, so that its functions should do no more. */
  get stopping(): boolean {
    return this.#stopping;
  }

  /** Whether the binding is running a statement of its own, which may name functions but never calls them. */
  get onlyBinding(): boolean {
    return this.#onlyBinding;
  }

  /** Runs such a statement. The scalar functions that the engine binds meanwhile do not count as used. */
  *bindOnly<T>(steps: Steps<T>): Steps<T> {
    this.#onlyBinding = true;
    try {
      return yield* steps;
    } finally {
      this.#onlyBinding = false;
    }
  }

  /** Whether the engine is being asked about a statement, for which no function of the user's may be called. */
  get probing(): boolean {
    return this.#probing;
  }

  /** Runs the steps that ask. */
  *probe<T>(steps: Steps<T>): Steps<T> {
    this.#probing = true;
    try {
      return yield* steps;
    } finally {
      this.#probing = false;
    }
  }

  /** Whether the call is waiting for a promise of a function or source. */
  get waiting(): boolean {
    return this.#waitsStarted > this.#waitsEnded;
  }

  /** How many such waits there have been. */
  get waitCount(): number {
    return this.#waitsStarted;
  }

  /** Notes that the call is waiting for a source. Returns the function that ends the wait. */
  startWait(): () => void {
    this.readsSource = true;
    return this.#startWait();
  }

  #startWait(): () => void {
    this.#waitsStarted++;
    this.onWaiting?.(true);
    return () => {
      this.#waitsEnded++;
      this.onWaiting?.(this.waiting);
    };
  }

  /** Notes that the statement uses a function, or throws if it cannot. */
  add(name: string, awaits: boolean): void {
    if (awaits && this.syncMethod) {
      throw new DuckDBError(
        "InvalidInput",
        `Function "${name}" is async, and a synchronous call cannot wait for it. ${useAsync(this.syncMethod)}`,
      );
    }
    this.#any = true;
    this.#awaits ||= awaits;
  }

  /**
   * Calls `listener` once the statement can no longer use what a waiting function will return. The engine cannot end
   * the statement until that function's request is answered. Returns the function that removes the listener.
   */
  onStop(listener: (reason: unknown) => void): () => void {
    const listeners = (this.#onStop ??= new Set()).add(listener), endWait = this.#startWait();
    return () => listeners.delete(listener) && endWait();
  }

  /** Tells the functions to do no more, until `resume`. */
  stop(): void {
    this.#stopping = true;
    for (const listener of [...this.#onStop ?? []]) listener(new DuckDBError("Interrupt", "The statement was stopped"));
  }

  resume(): void {
    this.#stopping = false;
  }

  /**
   * Keeps a function's error. The engine carries only its text, and may yet recover from it, as TRY() does. If the
   * statement does fail with that text, the caller gets this error.
   */
  recordFailure(error: DuckDBError): void {
    if (this.#failures.push(error) > MAX_FAILURES_KEPT) this.#failures.shift();
  }

  /** The error to report in place of the engine's. */
  explain(error: DuckDBError): DuckDBError {
    const recorded = this.#failures.find(({ message }) =>
      error.message.includes(message.split("\0")[0].toWellFormed())
    );
    if (recorded || error.kind !== "Interrupt" || engine.keepsStreamErrors) return recorded ?? error;
    // When one of a stream's threads fails, the engine may report only that the others were stopped.
    return this.#failures.at(-1) ?? new DuckDBError(
      "Interrupt",
      "The stream failed on one of the engine's threads, and the engine lost the reason. query() shows it.",
    );
  }
}
