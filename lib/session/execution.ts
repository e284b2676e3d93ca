import type { Waiter } from "../../ffi/bridge/mailbox.ts";
import type { Result } from "../../ffi/handles/result.ts";
import { awaited, runAsync, runSync, type Steps } from "../../ffi/steps.ts";
import { startInterval, type Timer } from "../../ffi/timers.ts";
import type { Cancellation } from "../async/cancellation.ts";
import { Cleanups } from "../async/cleanups.ts";
import { type AsyncContext, endScope, type Scope, type Task } from "../async/scope.ts";
import { DuckDBError } from "../errors.ts";
import { Extensible } from "../extensible.ts";
import type { Instance } from "../instance/instance.ts";
import { type StatementFacts, WRITE } from "../syntax/statement-facts.ts";
import { FunctionUse } from "./function-use.ts";
import type { OpenStream } from "./open-stream.ts";
import { ProgressWatch } from "./progress.ts";
import { type Session, sessionsOf } from "./session.ts";

/** What a call does once it has a session. */
export type Work<T> = (execution: Execution) => Steps<T>;

/** Who made a call, and how. */
export interface CallInfo {
  /** The public method, such as `querySync`, for messages. */
  readonly method: string;
  readonly text?: string;
  readonly onProgress?: (fraction: number) => void;
  readonly sync: boolean;
  /** When the call was made, from `nextSequence`. */
  readonly sequence: number;
  /** Identifies the connection or pool. */
  readonly connection: object;
  /** Whether the call is a pool's, outside any transaction, and so may leave no state. */
  readonly mustStayStateless: boolean;
  /** Whether the call is part of a `transaction()`, which SQL may not end. */
  readonly inTransaction: boolean;
  readonly cancellation: Cancellation;
  readonly outer: Scope | undefined;
  readonly context: AsyncContext;
  /** The most rows that a result may have. */
  readonly maxRows?: number;
  /** Runs before the call's steps on any session. */
  readonly prepareSession?: (execution: Execution) => Steps<void> | void;
  /** Refuses a statement by throwing. If set, each statement is checked and run in a transaction that only reads. */
  readonly guard?: (session: Session, text: string) => Steps<void>;
  /** Set while the call has no place in its queue. Once its data has arrived it must run this, before it writes. */
  readonly takePlace?: () => Steps<void>;
}

// The engine forgets an interrupt that comes before its statement has started, so it is repeated.
const INTERRUPT_EVERY_MS = 5;

const running = new Map<Session, Execution>();
let exclusiveCount = 0;

/** The call that is using a session. */
export function executionOn(session: Session | undefined): Execution | undefined {
  return running.get(session!);
}

/** The calls that are using an instance's sessions. */
export function executionsOf(instance: Instance): Execution[] {
  return [...sessionsOf(instance).values()].flatMap((session) => running.get(session) ?? []);
}

/** Whether an exclusive statement is running anywhere. Nearly always none is, which spares each call further checks. */
export function anyExclusive(): boolean {
  return exclusiveCount > 0;
}

/** One call's use of a session: it runs the call's steps there, and interrupts them if the call is cancelled. */
export class Execution extends Extensible implements Task {
  readonly kind = "call";
  readonly sync: boolean;
  readonly connection: object;
  /** Users' code for this call runs in here, so that the calls which it makes can be recognised. */
  readonly scope: Scope;
  readonly cancellation: Cancellation;
  readonly functions: FunctionUse;
  readonly cleanups = new Cleanups();

  #session: Session;
  #facts = WRITE;
  #stream: OpenStream | undefined;
  readonly #progress: ProgressWatch | undefined;
  readonly #stopListening: () => void;
  #driving = false;
  #shielded = false;
  #interrupter: Timer | undefined;

  constructor(session: Session, readonly origin: CallInfo) {
    super();
    const { sync, cancellation, context, onProgress } = origin;
    this.sync = sync;
    this.connection = origin.connection;
    this.scope = { owner: this, outer: origin.outer, task: this, context };
    this.cancellation = cancellation;
    this.functions = new FunctionUse(sync ? origin.method : undefined);
    this.#progress = onProgress && new ProgressWatch((fraction) => {
      try {
        context.runInAsyncScope(() => onProgress(fraction));
      } catch (error) {
        cancellation.cancel(error);
      }
    });
    this.#stopListening = cancellation.onCancel(() => this.#interrupt());
    running.set(this.#session = session, this);
  }

  get session(): Session {
    return this.#session;
  }

  get active(): boolean {
    return running.get(this.#session) === this;
  }

  /** The facts of the statement that is running. */
  get facts(): StatementFacts {
    return this.#facts;
  }

  /** Set if the call is a stream that has started, and that only its reader will end. */
  get stream(): OpenStream | undefined {
    return this.#stream;
  }

  /** Whether steps of this call are being run right now. Between a stream's chunks they are not. */
  get driving(): boolean {
    return this.#driving;
  }

  /** Notes which statement is running. With none given, the last one has ended. */
  setStatement(facts: StatementFacts = WRITE): void {
    exclusiveCount += Number(facts.exclusive) - Number(this.#facts.exclusive);
    this.#facts = facts;
  }

  setStream(stream: OpenStream): void {
    this.#stream = stream;
  }

  /** Goes on with the call's next statement on another session. */
  *moveTo(session: Session): Steps<void> {
    running.delete(this.#session);
    running.set(this.#session = session, this);
    yield* this.#prepareSession();
  }

  *#prepareSession(): Steps<void> {
    const steps = this.origin.prepareSession?.(this);
    if (steps) yield* steps;
    if (this.#progress) yield* this.#progress.watch(this.#session.native);
  }

  /** Runs steps to their end on this thread. */
  runSync<T>(steps: Steps<T>): T {
    const tick = this.#progress?.report;
    // Asked for each step, since a step may register the first function or move to another session.
    const waiter = (): Waiter | undefined =>
      tick || this.#session.instance.hasFunctions ? { connection: this.#session, tick } : undefined;
    return runSync(this.#supervise(steps, false), waiter);
  }

  /** Runs steps to their end, leaving the event loop free. */
  runAsync<T>(steps: Steps<T>): Promise<T> {
    return runAsync(this.#supervise(steps, true));
  }

  /** Waits for a promise of users' code, such as a source's next row, or until the call is cancelled. */
  *wait<T>(promise: Promise<T>): Steps<T> {
    const endWait = this.functions.startWait();
    try {
      return yield* awaited(this.cancellation.race(promise));
    } finally {
      endWait();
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

  /** Stops a statement whose result was not read to its end. */
  *stopStatement(result: Result): Steps<void> {
    const { native } = this.#session;
    native.interrupt();
    this.functions.stop();
    try {
      yield* this.shield(native.abandonStream(result));
    } finally {
      if (!this.cancellation.cancelled) this.functions.resume();
    }
  }

  /** Tells the progress listener that the work is done. */
  complete(): void {
    this.#progress?.complete();
  }

  /** Frees the session for the next call. */
  end(): void {
    this.#stopListening();
    this.setStatement();
    running.delete(this.#session);
    endScope(this.scope);
    this.#session.instance.spillFolder?.check();
  }

  *#supervise<T>(steps: Steps<T>, poll: boolean): Steps<T> {
    // Whichever run ended first would give up the connection under the other.
    if (this.#driving) throw new DuckDBError("Internal", "One call's steps were run twice at once");
    this.#driving = true;
    try {
      if (this.#progress || this.origin.prepareSession) yield* this.#prepareSession();
      if (poll) this.#progress?.poll();
      return yield* steps;
    } catch (error) {
      this.#session.transaction.noteFailure(error);
      if (!(error instanceof DuckDBError)) throw error;
      this.cancellation.throwIfCancelled();
      throw this.functions.explain(error);
    } finally {
      // The listener may cancel, which must find the call still driven.
      this.#progress?.stop();
      this.#driving = false;
      this.#interrupter?.cancel();
    }
  }

  // Only this thread interrupts, and only while this call has the session, so no later statement can be hit.
  #interrupt(): void {
    const interrupt = (): unknown => this.#shielded || this.#session.native.interrupt();
    interrupt();
    if (this.#driving && !this.sync) this.#interrupter = startInterval(interrupt, INTERRUPT_EVERY_MS);
    this.functions.stop();
  }
}
