import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { syncConflict, waitForTurn } from "../session/deadlocks.ts";
import type { Execution } from "../session/execution.ts";
import type { Lane } from "../session/lane.ts";
import { currentScope } from "../session/scope.ts";
import type { Session, Transaction } from "../session/session.ts";
import type { Settled } from "./options.ts";
import type { Arguments } from "./parameters.ts";
import { type OpenStatement, startScript } from "./run-script.ts";
import type { Script } from "./script.ts";

/** Turns a stream's chunks into what its reader gets. */
export interface Unpacker<Batch> {
  /** Takes over a chunk. */
  unpack(chunk: Chunk): Steps<Batch>;
  /** Lets go of what the last `unpack` still holds. */
  release(): void;
}

/** What a stream runs, and for whom. */
export interface StreamRequest {
  readonly session: Session;
  readonly bound: Transaction | undefined;
  readonly script: Script;
  readonly args: Arguments;
  readonly options: Settled;
  /** The handle that the stream keeps from being collected. */
  readonly holder: object;
}

/** A streaming statement, a batch at a time. It holds its connection from the first pull until it ends. */
export class Cursor<Batch> {
  #execution: Execution | undefined;
  #lane: Lane | undefined;
  #statement: OpenStatement | undefined;
  #unpacker: Unpacker<Batch> | undefined;
  #turn: Promise<unknown> | undefined;
  #ended = false;
  readonly #whileQueued = new AbortController();
  #closing: Promise<void> | undefined;

  constructor(readonly request: StreamRequest, readonly unpackerFor: (columns: ColumnSpec[]) => Unpacker<Batch>) {}

  /** Set once the stream has been cut short, which its reader must hear of before it gets anything more. */
  get cancelled(): { readonly reason: unknown } | undefined {
    return this.#execution?.cancelled;
  }

  nextSync(): Batch | undefined {
    const { session, bound, options } = this.request;
    if (!this.#execution) {
      const lane = session.laneFor(bound, true);
      this.#hold(lane, session.beginSync(bound, options));
      lane.streamTurn = this.#turn = Promise.resolve();
    }
    // Async calls may have been started since the last chunk.
    const conflict = syncConflict(session, false);
    if (conflict) this.cancel(conflict);
    this.#execution!.throwIfCancelled();
    try {
      return this.#execution!.runSync(this.#pull());
    } finally {
      this.#afterPull();
    }
  }

  async next(): Promise<Batch | undefined> {
    if (!this.#execution) await this.#waitForTurn();
    if (this.cancelled) await this.close().catch(() => {});
    this.#execution!.throwIfCancelled();
    try {
      return await this.#execution!.runAsync(this.#pull());
    } finally {
      this.#afterPull();
    }
  }

  #afterPull(): void {
    // A cancel came just as the pull ended, and the connection is not free until its clean-up is done.
    if (this.#closing) return;
    if (this.#ended) this.#leave();
    else if (this.cancelled) this.#abandon();
  }

  closeSync(): void {
    if (!this.#lane || this.#ended) return;
    const { session } = this.request;
    if (!session.transaction?.sync && session.syncCouldDeadlock(false)) return void this.close().catch(() => {});
    try {
      this.#execution!.runSync(this.#finish(!this.cancelled));
    } finally {
      this.#leave();
    }
  }

  close(): Promise<void> {
    if (!this.#lane || this.#ended) return this.#closing ?? Promise.resolve();
    // At once, since the steps may have to wait for the progress watch before they begin.
    this.#ended = true;
    this.#letOthersQueue();
    return this.#closing = this.#execution!.runAsync(this.#finish(!this.cancelled)).finally(() => this.#leave());
  }

  /** Ends the stream from outside its reader's loop. */
  cancel(reason: unknown): void {
    if (this.#lane) this.#execution!.cancel(reason);
    else if (!this.#execution) this.#whileQueued.abort(reason);
  }

  async #waitForTurn(): Promise<void> {
    const { session, bound, options } = this.request;
    const lane = session.laneFor(bound, false);
    options.signal?.throwIfAborted();
    const scope = currentScope();
    const signal = lane.free
      ? undefined
      : AbortSignal.any([this.#whileQueued.signal, ...options.signal ? [options.signal] : []]);
    try {
      await (lane.streamTurn = this.#turn = waitForTurn(session, lane, signal).then(() =>
        this.#hold(lane, session.begin(lane, false, options, scope))
      ));
    } catch (error) {
      lane.streamTurn = undefined;
      throw error;
    }
  }

  #hold(lane: Lane, execution: Execution): void {
    this.#lane = lane;
    this.#execution = execution;
    // Between pulls nobody is there to notice a cancel, and the reader may never come back.
    execution.onCancel(() => execution.driving ? this.#letOthersQueue() : this.#abandon());
    if (this.#whileQueued.signal.aborted) execution.cancel(this.#whileQueued.signal.reason);
  }

  #abandon(): void {
    if (this.#execution!.sync) this.closeSync();
    else this.close().catch(() => {});
  }

  // The stream will now end without its reader, so there is no harm in waiting for it.
  #letOthersQueue(): void {
    if (this.#lane && this.#lane.streamTurn === this.#turn) this.#lane.streamTurn = undefined;
  }

  #leave(): void {
    if (!this.#lane) return;
    this.#letOthersQueue();
    this.#lane = undefined;
    this.request.session.end();
  }

  *#pull(): Steps<Batch | undefined> {
    const { script, args } = this.request;
    try {
      this.#unpacker?.release();
      this.#statement ??= yield* startScript(this.#execution!, script, args, true);
      this.#unpacker ??= this.unpackerFor(this.#statement.result.columns());
      yield PAUSE;
      const chunk = yield* this.#statement.fetch();
      if (chunk) return yield* this.#unpacker.unpack(chunk);
    } catch (error) {
      yield* this.#finish(false);
      throw error;
    }
    yield* this.#finish(true);
    this.#execution!.complete();
    return undefined;
  }

  *#finish(succeeded: boolean): Steps<void> {
    this.#ended = true;
    this.#unpacker?.release();
    if (this.#statement) yield* this.#statement.close(succeeded);
  }
}
