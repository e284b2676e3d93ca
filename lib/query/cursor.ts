import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { now, startTimeout } from "../../ffi/timers.ts";
import { Cancellation } from "../async/cancellation.ts";
import { captureContext } from "../async/scope.ts";
import type { Access, Report } from "../scheduler/access.ts";
import { busyError } from "../scheduler/busy.ts";
import type { Call } from "../scheduler/call.ts";
import type { Lifecycle } from "../scheduler/lifecycle.ts";
import { syncConflict } from "../scheduler/locks.ts";
import { Reservation } from "../scheduler/reservation.ts";
import type { OpenStream, StreamStatus } from "../session/open-stream.ts";
import { ChunkBuffer } from "./chunk-buffer.ts";
import type { OpenStatement } from "./open-statement.ts";
import { Piping } from "./piping.ts";
import type { Request } from "./request.ts";
import { startScript } from "./run-script.ts";

// How far a stream is read ahead to free its connection. docs/reference/servers.md and the "Busy" message state these.
const MAX_BUFFERED_BYTES = 2 ** 30;
const MAX_BUFFERING_MS = 10_000;

/** How a cursor is read. A `detached` one is async, and outlives its connection and its transaction. */
export type CursorMode = "sync" | "async" | "detached";

/**
 * A streaming statement, a chunk at a time. Each step fetches into a buffer, from which the reader takes. Another call
 * that needs the stream's connection takes steps too, until the statement has ended.
 */
export class Cursor implements OpenStream {
  /** Cancelling ends the stream from outside its reader's loop. The reader gets the reason in place of any more rows. */
  readonly cancellation = new Cancellation();
  readonly piping: Piping | undefined;
  readonly #access: Access;
  readonly #request: Request;
  readonly #context = captureContext();
  readonly #detached: boolean;
  readonly #sync: boolean;
  readonly #buffer = new ChunkBuffer();
  readonly #stopWatching: (() => void)[] = [];
  #reservation: Reservation | undefined;
  #owner: Lifecycle | undefined;
  #statement: OpenStatement | undefined;
  #columns: ColumnSpec[] = [];
  #inSyncTransaction = false;
  // Whether other calls may go on beside it. Until then it holds its connection's queue.
  #shared = false;
  #stepping = false;
  #step: Promise<void> | undefined;
  #tooLong = false;
  readonly #waiters = new Set<() => void>();
  #abandoned = false;
  // Nobody will read on, so the next step closes the statement.
  #stopping = false;
  // Set once the statement has ended. Its failure is thrown after the rows that came before it.
  #outcome: { readonly failure?: { readonly error: unknown } } | undefined;

  constructor(access: Access, request: Request, mode: CursorMode) {
    this.#access = access;
    this.#request = request;
    this.#sync = mode === "sync";
    this.#detached = mode === "detached";
    this.piping = mode === "async" ? new Piping() : undefined;
  }

  /** The result's columns, once `next` has returned for the first time. */
  get columns(): ColumnSpec[] {
    return this.#columns;
  }

  /** How long it may go unread. Whoever reads a detached one watches its own reader. */
  get idleTimeout(): number {
    return this.#detached ? Infinity : this.#access.scheduler.rules.idleTimeout;
  }

  /** Starts the record of this call, if anyone is watching. */
  report(): Report | undefined {
    return this.#access.observe?.(this.#request.script.text, this.#context);
  }

  /** Whether a synchronous step is running, and so is calling the code that asks. */
  get isBlocking(): boolean {
    return this.#stepping && !this.#step;
  }

  get status(): StreamStatus {
    if (this.#stopping) return "fetching";
    if (this.#reservation!.execution.functions.awaits) return "awaits";
    return this.#tooLong ? "too long" : this.#stepping ? "fetching" : "idle";
  }

  /** The next chunk, which the caller destroys, or `undefined` at the end. One call at a time. */
  async next(): Promise<Chunk | undefined> {
    while (this.#mustStep() && !this.#abandoned) {
      if (!this.#statement || this.#shared || this.#stopping) await this.#unlessAbandoned(this.#stepAsync());
      else if (!await this.buffer(new Cancellation())) this.#refuse();
    }
    return this.#take();
  }

  /** The synchronous version of `next`. */
  nextSync(): Chunk | undefined {
    const execution = this.#reservation?.execution;
    // Async calls may have been started since the last chunk.
    const conflict = execution && syncConflict(execution.session, execution);
    if (conflict) this.cancellation.cancel(busyError(conflict, this.#request.method));
    while (this.#mustStep() && !this.#stopping) {
      if (!this.#statement || this.#shared) this.#stepSync();
      else if (!this.bufferSync()) this.#refuse();
    }
    return this.#take();
  }

  /** Ends the stream early. Rejects if a function's source fails as it closes. */
  async close(): Promise<void> {
    const running = this.#stop();
    if (!this.#abandoned) await this.#unlessAbandoned(this.#stepToEnd());
    if (running) this.#throwFailure();
  }

  async #stepToEnd(): Promise<void> {
    while (this.#stepping || this.#reservation) await this.#stepAsync();
  }

  #unlessAbandoned(step: Promise<void>): Promise<void> {
    return new Promise((resolve) => {
      this.#waiters.add(resolve);
      step.then(() => resolve(void this.#waiters.delete(resolve)));
    });
  }

  // The stream has been cancelled, and the engine has not stopped it. It is closed when its step ends.
  readonly #abandon = (): void => {
    this.#abandoned = true;
    for (const wake of this.#waiters) wake();
  };

  #call(): Call {
    const { cancellation, piping: pipe } = this;
    pipe?.noteStart();
    return { ...this.#request, stream: { cancellation, context: this.#context, detached: this.#detached, pipe } };
  }

  /** The synchronous version of `close`. It leaves the work to the event loop if blocking could deadlock. */
  closeSync(): void {
    if (!this.#stop() || this.#stepping) return;
    const { execution } = this.#reservation!;
    if (!this.#inSyncTransaction && syncConflict(execution.session, execution)) return void this.#stepAsync();
    this.#stepSync();
    this.#throwFailure();
  }

  async buffer(caller: Cancellation): Promise<boolean> {
    // Its reader cannot wait for a step that is in flight.
    if (this.#sync && !this.#stepping) return this.bufferSync();
    let late = false, wake = (): void => {};
    const timer = startTimeout(() => {
      late = true;
      wake();
    }, MAX_BUFFERING_MS);
    try {
      while (this.#reservation) {
        if (this.#exceedsLimit(late)) return false;
        await caller.race(new Promise<void>((resolve) => this.#stepAsync().then(wake = resolve)));
      }
      return true;
    } finally {
      timer.cancel();
    }
  }

  bufferSync(): boolean {
    for (const deadline = now() + MAX_BUFFERING_MS; this.#reservation; this.#stepSync()) {
      if (this.#exceedsLimit(now() > deadline)) return false;
    }
    return true;
  }

  #exceedsLimit(late: boolean): boolean {
    return this.#tooLong = !this.#stopping && (late || this.#buffer.bytes(this.#columns) >= MAX_BUFFERED_BYTES);
  }

  #refuse(): void {
    this.cancellation.cancel(busyError("stream too long", this.#request.method));
  }

  #mustStep(): boolean {
    return !this.#outcome && (this.#buffer.isEmpty || !this.#shared);
  }

  #take(): Chunk | undefined {
    this.cancellation.throwIfCancelled();
    const chunk = this.#buffer.shift();
    // The reader has caught up, so another attempt to read the rest may succeed.
    if (this.#buffer.isEmpty) this.#tooLong = false;
    if (chunk) return chunk;
    this.#stop();
    this.#throwFailure();
  }

  #throwFailure(): void {
    if (this.#outcome?.failure && !this.cancellation.cancelled) throw this.#outcome.failure.error;
  }

  // Drops what the reader will never take. Tells whether a statement is left to close.
  #stop(): boolean {
    this.#stopping = true;
    this.#buffer.clear();
    for (const stop of this.#stopWatching.splice(0)) stop();
    if (!this.#stepping && !this.#reservation) this.#outcome ??= {};
    return this.#reservation !== undefined;
  }

  // Between steps nobody is there to notice a cancel, and the reader may never come back.
  readonly #onCancel = (): void => {
    if (this.#sync || this.#isIdleAtClose()) this.closeSync();
    else void this.close();
  };

  // `close()` may be the program's last act, so it must not leave to the event loop what it can do itself.
  #isIdleAtClose(): boolean {
    return this.#owner!.closedSync && !this.#stepping && !this.#reservation?.execution.functions.any;
  }

  #adopt(reservation: Reservation): Reservation {
    const { scheduler, bound } = this.#access, { signal } = this.#request;
    const owner = this.#owner = this.#detached ? scheduler.database : scheduler.lifecycle;
    this.#inSyncTransaction = scheduler.joined(bound)?.sync ?? false;
    this.#stopWatching.push(
      owner.onClose(() => this.cancellation.cancel(owner.closedError())),
      this.cancellation.onCancel(this.#onCancel),
    );
    if (reservation.turn) reservation.turn.onAbandon = this.#abandon;
    if (signal) this.#stopWatching.push(this.cancellation.follow(signal));
    if (this.#stopping || this.cancellation.cancelled) this.#stop();
    return this.#reservation = reservation;
  }

  #stepSync(): void {
    this.#stepping = true;
    try {
      const { scheduler, bound } = this.#access;
      const { execution } = this.#reservation ?? this.#adopt(scheduler.reserveSync(this.#call(), bound));
      if (execution.runSync(this.#advance())) this.#outcome = {};
    } catch (error) {
      this.#outcome = { failure: { error } };
    }
    this.#endStep(true);
    if (this.#stopping && this.#reservation) this.#onCancel();
  }

  // Joins the step that is in flight, if any. Never rejects.
  #stepAsync(): Promise<void> {
    if (this.#stepping) return this.#step ?? Promise.resolve();
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#stepping = true;
    this.#step = promise;
    this.#runStep().then(resolve);
    return promise;
  }

  async #runStep(): Promise<void> {
    try {
      if (!this.#reservation) {
        const reserved = this.#access.scheduler.reserve(this.#call(), this.#access.bound);
        this.#adopt(reserved instanceof Reservation ? reserved : await reserved);
      } else if (!this.#stopping) {
        // A cancel ends this wait, and the step then closes the statement.
        const waiting = this.#reservation.turn?.take();
        if (waiting) await waiting.catch(() => {});
      }
      if (await this.#reservation!.execution.runAsync(this.#advance())) this.#outcome = {};
    } catch (error) {
      this.#outcome = { failure: { error } };
    }
    this.#endStep(false);
  }

  #endStep(sync: boolean): void {
    this.#stepping = false;
    this.#step = undefined;
    if (this.#stopping) this.#buffer.clear();
    const reservation = this.#reservation;
    if (!reservation) return;
    if (!this.#outcome) return reservation.turn?.pause();
    this.#reservation = undefined;
    reservation.end(this.#sync || sync && this.#owner!.closedSync);
  }

  // One step. Tells whether the statement has ended.
  *#advance(): Steps<boolean> {
    const reservation = this.#reservation!;
    try {
      if (!this.#statement && !this.#stopping) yield* this.#start(reservation);
      while (!this.#stopping) {
        yield PAUSE;
        const chunk = yield* this.#statement!.fetch();
        if (!chunk) break;
        this.#buffer.push(chunk);
        reservation.stopTimer();
        // The engine has computed a write's rows already, so there is no reason to keep its connection.
        if (this.#shared || this.#statement!.result.unfinished) return false;
      }
    } catch (error) {
      if (this.#statement) yield* this.#statement.close(false);
      throw error;
    }
    if (this.#statement) yield* this.#statement.close(!this.cancellation.cancelled);
    if (!this.#stopping) reservation.execution.complete();
    return true;
  }

  *#start(reservation: Reservation): Steps<void> {
    this.#statement = yield* startScript(reservation.execution, this.#request.script, this.#request.args, {
      beforeRead: () => reservation.moveToSpare(),
      onStarted: () => void (this.#shared = reservation.share(this)),
    });
    this.#columns = this.#statement.result.columns();
  }
}
