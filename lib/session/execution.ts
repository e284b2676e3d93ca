import { awaited, runAsync, runSync, type Steps } from "../../ffi/steps.ts";
import { busy, DuckDBError } from "../errors.ts";
import { ProgressWatch } from "./progress.ts";
import { currentScope, type Scope } from "./scope.ts";
import type { Session } from "./session.ts";
import { onAbort } from "./signals.ts";

/** The options that every call may have. */
export interface Controls {
  /** Cancels the call, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Told rising fractions from 0 to 1 while the statement runs. */
  readonly onProgress?: (fraction: number) => void;
}

// The engine forgets an interrupt that comes before its statement has started, so it is repeated.
const INTERRUPT_EVERY_MS = 5;
const MAX_FAILURES_KEPT = 64;

/** One call's hold on a connection, from its turn to its end: all its statements, or a stream's whole life. */
export class Execution {
  /** Users' code that runs for this call runs in here, so that its own use of the connection can be refused. */
  readonly scope: Scope;
  /** The SQL now running. */
  text = "";
  callsJs = false;
  /** Why the call was cancelled, once it has been. */
  cancelled: { readonly reason: unknown } | undefined;

  readonly #stopListening: (() => void) | undefined;
  readonly #progress: ProgressWatch | undefined;
  readonly #onCancel = new Set<() => void>();
  readonly #failures: DuckDBError[] = [];
  #cleanups: (() => Promise<unknown> | void)[] = [];
  readonly #onAbandon = new Set<(reason: unknown) => void>();
  #exclusive = false;
  #abandoning = false;
  #driving = false;
  #shielded = false;
  #interrupter: ReturnType<typeof setInterval> | undefined;

  constructor(
    readonly session: Session,
    readonly sync: boolean,
    { signal, onProgress }: Controls,
    outer: Scope | undefined = currentScope(),
  ) {
    this.scope = { owner: this, outer };
    this.#progress = onProgress && new ProgressWatch(session, onProgress, (error) => this.cancel(error));
    this.#stopListening = signal && onAbort(signal, () => this.cancel(signal.reason));
    if (signal?.aborted) this.cancelled = { reason: signal.reason };
  }

  /** Whether the running SQL may take locks, or join threads, that every other statement needs. */
  get exclusive(): boolean {
    return this.#exclusive;
  }

  set exclusive(exclusive: boolean) {
    this.session.instance.exclusiveCount += Number(exclusive) - Number(this.#exclusive);
    this.#exclusive = exclusive;
  }

  /** Whether steps of this call are being run right now. Between a stream's chunks they are not. */
  get driving(): boolean {
    return this.#driving;
  }

  /** Runs steps to their end on this thread. */
  runSync<T>(steps: Steps<T>): T {
    const { session } = this;
    const tick = this.#progress?.report;
    return runSync(
      this.#supervise(steps),
      tick || session.instance.hasFunctions ? { connection: session, tick } : undefined,
    );
  }

  /** Runs steps to their end, leaving the event loop free. */
  runAsync<T>(steps: Steps<T>): Promise<T> {
    return runAsync(this.#supervise(steps));
  }

  *#supervise<T>(steps: Steps<T>): Steps<T> {
    // Whichever run ended first would give up the connection under the other.
    if (this.#driving) throw new DuckDBError("Internal", "One call's steps were run twice at once");
    this.#driving = true;
    try {
      if (this.#progress) yield* this.#progress.start(!this.sync);
      return yield* steps;
    } catch (error) {
      this.session.transactionState.suspect = true;
      throw this.#explain(error);
    } finally {
      // The listener may cancel, which must find the call still driven.
      this.#progress?.stop();
      this.#driving = false;
      clearInterval(this.#interrupter);
    }
  }

  /** Runs steps that put the connection back in order, which a cancel must not cut short. */
  *shield<T>(steps: Steps<T>): Steps<T> {
    const was = this.#shielded;
    this.#shielded = true;
    try {
      return yield* steps;
    } finally {
      this.#shielded = was;
    }
  }

  /** Stops the call as soon as can be. It then fails with `reason`, unless it had already written its changes. */
  cancel(reason: unknown): void {
    if (this.cancelled || this.session.execution !== this) return;
    this.cancelled = { reason };
    // Only this thread interrupts, and only while this call has the connection, so no later statement can be hit.
    const interrupt = (): unknown => this.#shielded || this.session.native.interrupt();
    interrupt();
    if (this.#driving && !this.sync) this.#interrupter = setInterval(interrupt, INTERRUPT_EVERY_MS);
    this.#releaseWaiters();
    for (const listener of [...this.#onCancel]) listener();
  }

  /** Whether the running statement is being stopped, so that its functions should do no more. */
  get abandoned(): boolean {
    return this.#abandoning || this.cancelled !== undefined;
  }

  /**
   * Calls `listener` once the statement can no longer use what a waiting function will give. Until its request is
   * answered, the engine cannot end the statement. Gives the function that takes the listener off again.
   */
  onAbandon(listener: (reason: unknown) => void): () => void {
    this.#onAbandon.add(listener);
    return () => this.#onAbandon.delete(listener);
  }

  /** Stops a statement whose result was not read to its end. */
  *abandon(): Steps<void> {
    this.#abandoning = true;
    this.session.native.interrupt();
    this.#releaseWaiters();
    try {
      yield* this.shield(this.session.native.abandonStream());
    } finally {
      this.#abandoning = false;
    }
  }

  #releaseWaiters(): void {
    for (const listener of [...this.#onAbandon]) listener(new DuckDBError("Interrupt", "The statement was stopped"));
  }

  throwIfCancelled(): void {
    if (this.cancelled) throw this.cancelled.reason;
  }

  /** Calls `listener` if the call is cancelled. Gives the function that takes the listener off again. */
  onCancel(listener: () => void): () => void {
    this.#onCancel.add(listener);
    return () => this.#onCancel.delete(listener);
  }

  /** Waits for a user's promise, but not past a cancel. */
  wait<T>(promise: Promise<T>): Steps<T> {
    return awaited(
      new Promise<T>((resolve, reject) => {
        const giveUp = (): void => reject(this.cancelled!.reason);
        promise.then(resolve, reject).finally(this.onCancel(giveUp));
        if (this.cancelled) giveUp();
      }),
    );
  }

  /** Notes that the statement uses a JavaScript function, or throws if it must not. */
  useFunction(name: string, awaits: boolean): void {
    if (this.sync && awaits) {
      throw new DuckDBError(
        "InvalidInput",
        `Function "${name}" is async, and a sync call cannot wait for it. Use the async verb: query() for querySync(), ` +
          "and so on, or insert() for an appender.",
      );
    }
    if (this.sync && !this.callsJs && this.session.instance.isRunning((other) => !other.sync)) {
      throw busy(
        `A sync statement cannot call the JavaScript function "${name}" while an async call on the database is in ` +
          "flight. Use the async verb, or await that call first.",
      );
    }
    this.callsJs = true;
  }

  /**
   * Keeps a function's error. The engine carries only its text, and may yet get over it, as TRY() does;
   * if the statement does fail with that text, the caller gets this error.
   */
  recordFailure(error: DuckDBError): void {
    if (this.#failures.push(error) > MAX_FAILURES_KEPT) this.#failures.shift();
  }

  #explain(error: unknown): unknown {
    if (!(error instanceof DuckDBError)) return error;
    if (this.cancelled) return this.cancelled.reason;
    const recorded = this.#failures.find(({ message }) =>
      error.message.includes(message.split("\0")[0].toWellFormed())
    );
    if (recorded || error.kind !== "Interrupt") return recorded ?? error;
    // When one of a stream's threads fails, the engine may report only that the others were stopped.
    return this.#failures.at(-1) ?? new DuckDBError(
      "Interrupt",
      "The stream failed on one of the engine's threads, and the engine lost the reason. query() shows it.",
    );
  }

  /** Has `cleanup` run when the current statement ends, however it ends. */
  defer(cleanup: () => Promise<unknown> | void): void {
    this.#cleanups.push(cleanup);
  }

  /** Runs what was deferred. With `report`, throws the first error among it. */
  *cleanUp(report: boolean): Steps<void> {
    const errors: unknown[] = [];
    while (this.#cleanups.length > 0) {
      try {
        const pending = this.#cleanups.pop()!();
        if (pending) yield* awaited(pending);
      } catch (error) {
        errors.push(error);
      }
    }
    if (report && errors.length > 0) throw errors[0];
  }

  /** Tells the progress listener that the work is done. */
  complete(): void {
    this.#progress?.complete();
  }

  /** Lets go of the signal. */
  dispose(): void {
    this.#stopListening?.();
    this.exclusive = false;
    this.#onCancel.clear();
    this.#cleanups = [];
  }
}
