import { awaited, type Steps } from "../../ffi/steps.ts";
import { startTimeout, type Timer } from "../../ffi/timers.ts";
import { Cancellation } from "../async/cancellation.ts";
import { captureContext, currentScope } from "../async/scope.ts";
import { type CallInfo, Execution, type Work } from "../session/execution.ts";
import { type Failure, hooksOf, runHook } from "../session/hooks.ts";
import type { OpenStream } from "../session/open-stream.ts";
import type { Session } from "../session/session.ts";
import { WRITE } from "../syntax/statement-facts.ts";
import { type Call, nextSequence } from "./call.ts";
import type { Lifecycle } from "./lifecycle.ts";
import { type Readers, ReaderTurn } from "./readers.ts";
import { type Rules, timedOut } from "./rules.ts";
import type { Spares } from "./spares.ts";

/** The connection or pool that a call is made on. */
export interface Host {
  readonly lifecycle: Lifecycle;
  readonly rules: Rules;
  readonly spares: Spares;
}

// Not every write is a statement: there are also appended rows, and a transaction's end.
function* asWrite<T>(execution: Execution, work: Work<T>): Steps<T> {
  const { beforeWrite, afterWrite } = hooksOf(execution.session.instance);
  let failure: Failure | undefined;
  yield* runHook(beforeWrite, execution, WRITE);
  try {
    return yield* work(execution);
  } catch (error) {
    failure = { error };
    throw error;
  } finally {
    yield* runHook(afterWrite, execution, WRITE, failure);
  }
}

/** All that one call holds, from when it is made until it ends: its place in a queue, and its session. */
export class Reservation implements CallInfo {
  readonly method: string;
  readonly text: string | undefined;
  readonly onProgress: Call["onProgress"];
  readonly cancellation: Cancellation;
  readonly sequence = nextSequence();
  readonly outer = currentScope();
  readonly context: CallInfo["context"];
  readonly sync: boolean;
  readonly connection: Lifecycle;
  readonly inTransaction: boolean;
  readonly mustStayStateless: boolean;
  readonly maxRows: number;
  readonly prepareSession: CallInfo["prepareSession"];
  readonly guard: CallInfo["guard"];
  takePlace: CallInfo["takePlace"];
  readonly #call: Call;
  readonly #spares: Spares;
  readonly #atEnd: (() => void)[] = [];
  // What cancels the call by closing, and waits for it: its connection or, once it is detached, the database.
  #owner: Lifecycle;
  #stopWatching: () => void;
  #timer: Timer | undefined;
  #onStarted: (() => void) | undefined;
  #leaveQueue: (() => void) | undefined;
  #turn: ReaderTurn | undefined;
  #execution: Execution | undefined;
  #spare: Session | undefined;
  #answer: { readonly value: unknown } | undefined;

  /** `onStarted` runs once other calls need no longer wait for this one. */
  constructor(call: Call, { lifecycle, rules, spares }: Host, sync: boolean, joined: boolean, onStarted: () => void) {
    this.method = call.method;
    this.text = call.text;
    this.onProgress = call.onProgress;
    this.cancellation = call.stream?.cancellation ?? new Cancellation();
    this.context = call.stream?.context ?? captureContext();
    this.sync = sync;
    this.connection = lifecycle;
    this.inTransaction = joined;
    this.mustStayStateless = rules.max !== undefined && !joined;
    this.maxRows = rules.maxRows;
    this.prepareSession = rules.prepareSession;
    this.guard = rules.guard;
    this.#call = call;
    this.#spares = spares;
    if (call.signal) this.#atEnd.push(this.cancellation.follow(call.signal));
    this.#stopWatching = this.#watch(this.#owner = lifecycle);
    this.#onStarted = onStarted;
  }

  get execution(): Execution {
    return this.#execution!;
  }

  /** Set if the call is one of a pool's reads. */
  get turn(): ReaderTurn | undefined {
    return this.#turn;
  }

  /** Whether another call has done this one's work. */
  get answered(): boolean {
    return this.#answer !== undefined;
  }

  /** Cancels the call unless it has ended, or called `stopTimer`, within this time. */
  startTimer(milliseconds: number): void {
    const message = `${this.method}() did not end within the pool's timeout of ${milliseconds} ms`;
    this.#timer = startTimeout(() => this.cancellation.cancel(timedOut(message)), milliseconds);
  }

  stopTimer(): void {
    this.#timer?.cancel();
  }

  /** Cancels the call when the transaction that it is part of is cancelled. */
  cancelWith(transaction: Cancellation): void {
    this.#atEnd.push(transaction.onCancel(() => this.cancellation.cancel(transaction.cancelled!.reason)));
  }

  /** Makes the call one of a pool's reads. */
  readAmong(readers: Readers, counts: boolean): void {
    this.#turn = new ReaderTurn(readers, this.#call, this.cancellation, counts);
  }

  /** Lets the call start with no place. `enter` gets it one, once its data has arrived. */
  defer(enter: () => Promise<unknown> | undefined): void {
    const entering = (): Promise<unknown> | undefined => {
      this.takePlace = undefined;
      this.cancellation.throwIfCancelled();
      return enter();
    };
    this.takePlace = function* (): Steps<void> {
      const waiting = entering();
      if (waiting) yield* awaited(waiting);
    };
  }

  /** Notes that the call has got into a queue. */
  hold(leaveQueue: () => void): void {
    this.#leaveQueue = leaveQueue;
  }

  /** Notes that another call has done this one's work, with this result. */
  answerWith(answer: { readonly value: unknown }): void {
    this.#answer = answer;
  }

  /** Starts to use the connection's own session, or with none given a spare. */
  use(session?: Session): this {
    this.#execution = new Execution(session ?? (this.#spare = this.#spares.take()), this);
    this.#turn?.watch(this.#execution);
    this.#owner.useStarted();
    if (!session) this.#detachIfAsked();
    return this;
  }

  /** Returns the call's spare for its caller to keep, and gives `other` to the spares in its place. */
  exchangeSpare(other: Session): Session {
    const spare = this.#spare!;
    this.#spare = undefined;
    this.#spares.giveBack(other, false);
    return spare;
  }

  /** Does `work`, blocking, and ends the reservation. */
  runSync<T>(work: Work<T>): T {
    try {
      return this.execution.runSync(this.#stepsOf(work));
    } finally {
      this.end();
    }
  }

  /** Does `work`, and ends the reservation. */
  run<T>(work: Work<T>): Promise<T> {
    const turn = this.#turn;
    if (!turn) return this.#run(work);
    return new Promise((resolve, reject) => {
      turn.onAbandon = reject;
      this.#run(work).then(resolve, reject);
    });
  }

  async #run<T>(work: Work<T>): Promise<T> {
    try {
      return this.#answer ? this.#answer.value as T : await this.execution.runAsync(this.#stepsOf(work));
    } finally {
      this.end();
    }
  }

  /** Moves a stream's read to a spare, if that would give the same rows. */
  *moveToSpare(): Steps<void> {
    if (this.#spare || !this.execution.session.isStateless) return;
    this.cancellation.throwIfCancelled();
    yield* this.execution.moveTo(this.#spare = this.#spares.take());
    this.#detachIfAsked();
  }

  /**
   * Lets other calls go on beside a stream whose snapshot is fixed. False if the stream must first be read to its end,
   * since it occupies a session that it may not keep.
   */
  share(stream: OpenStream): boolean {
    if (!this.#spare && (this.#call.stream!.detached || this.mustStayStateless)) return false;
    this.execution.setStream(stream);
    this.#letOthersRun();
    return true;
  }

  /** Gives everything back. With `sync`, a close that was waiting for this call may block. */
  end(sync = this.sync): void {
    this.#execution?.end();
    for (const action of this.#atEnd) action();
    this.#stopWatching();
    this.stopTimer();
    this.#turn?.end();
    this.#letOthersRun();
    if (this.#spare) this.#spares.giveBack(this.#spare, sync);
    if (this.#execution) this.#owner.useEnded(sync);
  }

  #stepsOf<T>(work: Work<T>): Steps<T> {
    return this.#call.facts.readsOnly ? work(this.execution) : asWrite(this.execution, work);
  }

  #letOthersRun(): void {
    const leaveQueue = this.#leaveQueue, onStarted = this.#onStarted;
    this.#leaveQueue = this.#onStarted = undefined;
    leaveQueue?.();
    onStarted?.();
  }

  #watch(owner: Lifecycle): () => void {
    return owner.onClose(() => this.cancellation.cancel(owner.closedError()));
  }

  #detachIfAsked(): void {
    if (!this.#call.stream?.detached) return;
    this.#stopWatching();
    this.#stopWatching = this.#watch(this.#owner = this.#spares.database);
    this.#owner.useStarted();
    this.connection.useEnded(this.sync);
  }
}
