import type { Steps } from "../../ffi/steps.ts";
import { Cancellation } from "../async/cancellation.ts";
import { captureContext, currentScope } from "../async/scope.ts";
import { type CallInfo, Execution, type Work } from "../session/execution.ts";
import { type Failure, hooksOf, runHook } from "../session/hooks.ts";
import type { OpenStream } from "../session/open-stream.ts";
import type { Session } from "../session/session.ts";
import { WRITE } from "../syntax/statement-facts.ts";
import { type Call, nextSequence } from "./call.ts";
import type { Lifecycle } from "./lifecycle.ts";
import type { Spares } from "./spares.ts";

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
  readonly onProgress: Call["onProgress"];
  readonly cancellation: Cancellation;
  readonly sequence = nextSequence();
  readonly outer = currentScope();
  readonly context: CallInfo["context"];
  readonly #facts: Call["facts"];
  readonly #detached: boolean;
  readonly #stopFollowing: (() => void) | undefined;
  // What cancels the call by closing, and waits for it: its connection or, once it is detached, the database.
  #owner: Lifecycle;
  #stopWatching: () => void;
  #onStarted: (() => void) | undefined;
  #leaveQueue: (() => void) | undefined;
  #execution: Execution | undefined;
  #spare: Session | undefined;
  #answer: { readonly value: unknown } | undefined;

  /** `onStarted` runs once other calls need no longer wait for this one. */
  constructor(
    call: Call,
    readonly sync: boolean,
    readonly connection: Lifecycle,
    readonly inTransaction: boolean,
    readonly mustStayStateless: boolean,
    private readonly spares: Spares,
    onStarted: () => void,
  ) {
    this.method = call.method;
    this.onProgress = call.onProgress;
    this.cancellation = call.stream?.cancellation ?? new Cancellation();
    this.context = call.stream?.context ?? captureContext();
    this.#facts = call.facts;
    this.#detached = call.stream?.detached ?? false;
    this.#stopFollowing = call.signal && this.cancellation.follow(call.signal);
    this.#stopWatching = this.#watch(this.#owner = connection);
    this.#onStarted = onStarted;
  }

  get execution(): Execution {
    return this.#execution!;
  }

  /** Notes that the call has got into a queue. */
  hold(leaveQueue: () => void): void {
    this.#leaveQueue = leaveQueue;
  }

  /** Starts to use the connection's own session, or with none given a spare. */
  use(session?: Session): this {
    this.#execution = new Execution(session ?? (this.#spare = this.spares.take()), this);
    this.#owner.useStarted();
    if (!session) this.#detachIfAsked();
    return this;
  }

  /** Does `work`, blocking, and ends the reservation. */
  runSync<T>(work: Work<T>): T {
    try {
      return this.execution.runSync(this.#stepsOf(work));
    } finally {
      this.end();
    }
  }

  /** Notes that another call has done this one's work, with this result. */
  answerWith(answer: { readonly value: unknown }): void {
    this.#answer = answer;
  }

  get answered(): boolean {
    return this.#answer !== undefined;
  }

  /** Does `work`, and ends the reservation. */
  async run<T>(work: Work<T>): Promise<T> {
    try {
      return this.#answer ? this.#answer.value as T : await this.execution.runAsync(this.#stepsOf(work));
    } finally {
      this.end();
    }
  }

  /** Has a stream's read run on a spare, if that would give the same rows. */
  *moveToSpare(): Steps<void> {
    if (this.#spare || !this.execution.session.isStateless) return;
    this.cancellation.throwIfCancelled();
    yield* this.execution.moveTo(this.#spare = this.spares.take());
    this.#detachIfAsked();
  }

  /**
   * Lets other calls go on beside a stream whose snapshot is fixed. False if the stream must first be read to its end,
   * since it occupies a session that it may not keep.
   */
  share(stream: OpenStream): boolean {
    if (!this.#spare && (this.#detached || this.mustStayStateless)) return false;
    this.execution.setStream(stream);
    this.#letOthersRun();
    return true;
  }

  /** Gives everything back. With `sync`, a close that was waiting for this call may block. */
  end(sync = this.sync): void {
    this.#execution?.end();
    this.#stopFollowing?.();
    this.#stopWatching();
    this.#letOthersRun();
    if (this.#spare) this.spares.giveBack(this.#spare, sync);
    if (this.#execution) this.#owner.useEnded(sync);
  }

  #stepsOf<T>(work: Work<T>): Steps<T> {
    return this.#facts.readsOnly ? work(this.execution) : asWrite(this.execution, work);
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
    if (!this.#detached) return;
    this.#stopWatching();
    this.#stopWatching = this.#watch(this.#owner = this.spares.database);
    this.#owner.useStarted();
    this.connection.useEnded(this.sync);
  }
}
