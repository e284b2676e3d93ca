import { needStack } from "../../ffi/steps.ts";
import type { Timer } from "../../ffi/timers.ts";
import { currentScope, isInside, isInsideTask, type Scope, type Task } from "../async/scope.ts";
import { DuckDBError } from "../errors.ts";
import type { Instance } from "../instance/instance.ts";
import { executionOn, type Work } from "../session/execution.ts";
import type { OpenStream } from "../session/open-stream.ts";
import { Session } from "../session/session.ts";
import { type Admission, admit } from "./admission.ts";
import { busyError, type BusyReason } from "./busy.ts";
import type { Call } from "./call.ts";
import { recordWait, type Wait, wouldDeadlock } from "./deadlocks.ts";
import { disconnect } from "./disconnect.ts";
import { Lifecycle } from "./lifecycle.ts";
import { syncConflict } from "./locks.ts";
import { ManagedTransaction } from "./managed-transaction.ts";
import { Place } from "./place.ts";
import { Queue } from "./queue.ts";
import { Readers } from "./readers.ts";
import { type Host, Reservation } from "./reservation.ts";
import { NO_LIMITS, type Rules } from "./rules.ts";
import { Spares } from "./spares.ts";
import { mayAwait, type Stall, stallOf, watchStalls } from "./stalls.ts";

// How long a stream that cannot use a spare waits behind a stalled call, which may be merely slow.
const MAX_PIPE_STALL_MS = 10_000;

/** The transaction whose function was given the caller's handle, if any. */
export type Bound = ManagedTransaction | undefined;

// One call's way through the scheduler.
interface Route {
  readonly call: Call;
  readonly reservation: Reservation;
  /** The transaction that the call is part of. */
  readonly transaction: ManagedTransaction | undefined;
  readonly admission: Admission;
}

/** Runs the calls of one connection or pool: on its own session in the order made, or on the database's spares. */
export class Scheduler implements Host {
  readonly instance: Instance;
  readonly rules: Rules;
  readonly lifecycle: Lifecycle;
  readonly spares: Spares;
  /** Lets a feature do more in an async write's turn. A connection or pool takes it from its database. */
  wrapWrite: (<T>(scheduler: Scheduler, call: Call, work: Work<T>) => Work<T>) | undefined;
  readonly #queue = new Queue<Place>(1, () => this.#stall(this.#transaction));
  // Only a pool has these.
  readonly #readers: Readers | undefined;
  #session: Session;
  #transaction: ManagedTransaction | undefined;
  // The calls, running or queued, that may leave state. Until they are done, a spare may not give the same answers.
  #stateCalls = 0;

  /** With no `database` this is the database's own connection. If `rules` has `max`, it is a pool. */
  constructor(instance: Instance, database?: Scheduler, rules: Rules = NO_LIMITS) {
    this.instance = instance;
    this.rules = rules;
    this.wrapWrite = database?.wrapWrite;
    this.#session = new Session(instance);
    this.lifecycle = new Lifecycle(
      rules.max ? "pool" : database ? "connection" : "database",
      (sync) => disconnect(this.#session, sync, this.lifecycle),
      database?.lifecycle,
    );
    const shares = database && !rules.prepareSession;
    const spares = this.spares = shares ? database.spares : new Spares(instance, (database ?? this).lifecycle);
    if (database && !shares) this.lifecycle.onClose(() => spares.close());
    this.#readers = rules.max ? new Readers(rules.max) : undefined;
  }

  /** The connection's own session, or the one that a pool writes on. */
  get session(): Session {
    return this.#session;
  }

  /** The lifecycle of the database that this belongs to. */
  get database(): Lifecycle {
    return this.spares.database;
  }

  /** Whether no call or transaction has the connection. */
  get isIdle(): boolean {
    return this.#queue.free && !executionOn(this.#session);
  }

  /** Whether a `transaction()` is running, whoever's it is. */
  get inTransaction(): boolean {
    return this.#transaction !== undefined;
  }

  /** The calls that wait for the connection, in order. The call that has it may do their work for them. */
  waiting(): IterableIterator<Place> {
    return this.#queue.waiting();
  }

  /** The running transaction, if the caller is part of it. */
  joined(bound: Bound): ManagedTransaction | undefined {
    const transaction = this.#transaction;
    if (!transaction?.active) return undefined;
    return bound === transaction || this.rules.joinTransactions && isInside(transaction) ? transaction : undefined;
  }

  /** Throws unless the caller may make calls. */
  checkOpen(bound?: Bound): void {
    if (!this.lifecycle.isOpen) this.lifecycle.checkOpen(this.joined(bound) !== undefined);
  }

  /** Another connection to this database, or a pool. It closes with this one. */
  connect(rules?: Rules): Scheduler {
    needStack();
    this.checkOpen();
    return new Scheduler(this.instance, this, rules);
  }

  /** Does `work` now, blocking. */
  callSync<T>(call: Call, bound: Bound, work: Work<T>): T {
    return this.reserveSync(call, bound).runSync(work);
  }

  /** Does `work` once the call may run. */
  async call<T>(call: Call, bound: Bound, work: Work<T>): Promise<T> {
    if (this.wrapWrite && !call.facts.readsOnly) work = this.wrapWrite(this, call, work);
    const reserved = this.reserve(call, bound);
    return await (reserved instanceof Reservation ? reserved : await reserved).run(work);
  }

  /** Gets a session for a synchronous call. The caller ends the reservation. */
  reserveSync(call: Call, bound: Bound): Reservation {
    const route = this.#route(call, bound, true);
    return this.#use(route, this.#enterSync(route));
  }

  /** Gets a session for an async call, at once if it need not wait. The caller ends the reservation. */
  reserve(call: Call, bound: Bound): Reservation | Promise<Reservation> {
    const route = this.#route(call, bound, false), { reservation, admission, transaction } = route;
    const readers = this.#readers;
    if (readers && (admission === "use a spare" || admission === "queue for a spare")) {
      reservation.readAmong(readers, admission === "queue for a spare");
      if (call.awaitsData) reservation.defer(() => reservation.turn!.take());
      const waiting = call.awaitsData ? undefined : reservation.turn!.take();
      if (!waiting) return this.#use(route, false);
      return endingOnError(reservation, waiting).then(() => this.#use(route, false));
    }
    if (call.awaitsData && this.rules.bufferUploads && !transaction && !call.stream) {
      reservation.defer(() => this.#enterWithSpare(route));
      return this.#use(route, false);
    }
    if (admission === "run" || admission === "use a spare") return this.#use(route, this.#enterSync(route));
    return endingOnError(reservation, this.#enter(route)).then((own) => this.#use(route, own));
  }

  /** Throws if the caller could not start a nested transaction. */
  checkNested(call: Call, bound: Bound, sync: boolean): void {
    this.#route(call, bound, sync).reservation.end();
  }

  /** Takes the connection for a `transactionSync()`, until the reservation is ended. */
  startTransactionSync(call: Call, bound: Bound): [ManagedTransaction, Reservation] {
    const route = this.#route(call, bound, true);
    this.#enterSync(route);
    return this.#manage(route);
  }

  /** Takes the connection for a `transaction()`, until the reservation is ended. */
  async startTransaction(call: Call, bound: Bound): Promise<[ManagedTransaction, Reservation]> {
    const route = this.#route(call, bound, false);
    await endingOnError(route.reservation, this.#enter(route));
    return this.#manage(route);
  }

  #manage({ reservation }: Route): [ManagedTransaction, Reservation] {
    reservation.stopTimer();
    return [this.#transaction = new ManagedTransaction(reservation, () => this.#stall()), reservation];
  }

  /** Gets the session for the running transaction's own BEGIN, COMMIT or ROLLBACK, which nothing may refuse. */
  reserveControlSync(call: Call): Reservation {
    const route = this.#controlRoute(call, true);
    this.#endStream();
    return this.#use(route, this.#enterSync(route));
  }

  /** The async version of `reserveControlSync`. It waits for the calls that the transaction's function left behind. */
  async reserveControl(call: Call): Promise<Reservation> {
    const route = this.#controlRoute(call, false);
    try {
      await this.#waitIn(route.transaction!.queue, route);
      await this.#endStream()?.buffer(route.reservation.cancellation);
    } catch (error) {
      route.reservation.end();
      throw error;
    }
    return this.#use(route, true);
  }

  #endStream(): OpenStream | undefined {
    const execution = executionOn(this.#session);
    execution?.cancellation.cancel(new DuckDBError("Closed", "The stream's transaction has ended"));
    return streamOn(this.#session);
  }

  #controlRoute(call: Call, sync: boolean): Route {
    this.lifecycle.checkOpen(true);
    const transaction = this.#transaction;
    return { call, transaction, admission: "run", reservation: this.#reservationFor(call, sync, transaction) };
  }

  // Throws if the call cannot run. Otherwise it counts as made.
  #route(call: Call, bound: Bound, sync: boolean): Route {
    if (sync) needStack();
    this.checkOpen(bound);
    this.#checkNotRolledBack(bound);
    const transaction = this.joined(bound);
    const admission = this.#admit(call, transaction, sync, currentScope(), (transaction?.queue ?? this.#queue).free);
    call.signal?.throwIfAborted();
    const conflict = sync && syncConflict(this.#session);
    if (conflict) throw busyError(conflict, call.method);
    const reservation = this.#reservationFor(call, sync, transaction);
    if (transaction) reservation.cancelWith(transaction.cancellation);
    if (this.rules.timeout < Infinity && !sync) reservation.startTimer(this.rules.timeout);
    return { call, transaction, admission, reservation };
  }

  // A cancelled transaction's function runs on, and its next write must not commit by itself.
  #checkNotRolledBack(bound: Bound): void {
    const isCancelled = (task: Task): boolean =>
      task instanceof ManagedTransaction && task.connection === this.lifecycle && !!task.cancellation.cancelled;
    const failed = bound?.rolledBack || bound?.active && isCancelled(bound);
    if (!failed && !(this.rules.joinTransactions && isInsideTask(currentScope(), isCancelled))) return;
    throw new DuckDBError(
      "Transaction",
      failed
        ? "This handle's transaction was rolled back. Use the connection itself."
        : "The transaction that this call is part of was cancelled, and has been rolled back.",
    );
  }

  #reservationFor(call: Call, sync: boolean, transaction: Bound): Reservation {
    const { lifecycle } = this, stateCalls = Number(call.facts.mayLeaveState);
    lifecycle.callStarted();
    this.#stateCalls += stateCalls;
    return new Reservation(call, this, sync, transaction !== undefined, () => {
      this.#stateCalls -= stateCalls;
      lifecycle.callEnded();
    });
  }

  #admit(call: Call, transaction: Bound, sync: boolean, scope: Scope | undefined, free: boolean): Admission {
    const admission = this.#decide(call, transaction, sync, scope, free);
    if (typeof admission === "object") throw busyError(admission.busy, call.method);
    return admission;
  }

  #decide(
    call: Call,
    transaction: Bound,
    sync: boolean,
    scope: Scope | undefined,
    free: boolean,
    suspected?: "piped stream",
  ): Admission {
    const session = this.#session, pooled = this.#readers !== undefined;
    const current = executionOn(session);
    const insideCurrent = current !== undefined && scope !== undefined && isInside(current, scope);
    // A pool's reads do not hold up its writes, so their functions may write.
    const insideOwnCall = insideCurrent ||
      !pooled && isInsideTask(scope, ({ kind, connection }) => kind === "call" && connection === this.lifecycle);
    const deadlocks = !free && !sync && scope !== undefined && wouldDeadlock(this.#waitOf(transaction, scope));
    const outside = !transaction && this.#transaction?.active && scope && isInside(this.#transaction, scope);
    // A BEGIN in SQL covers every caller. A `transaction()` covers only the calls made inside it, and their functions.
    const inTransaction = transaction !== undefined ||
      session.transaction.explicit && (this.#transaction ? insideCurrent && this.rules.joinTransactions : !pooled);
    // Nested reads ignore pending state changes. A piped stream ignores those of the call that is reading it.
    const stateIsComing = this.#stateCalls > 0 && !insideOwnCall && (!suspected || this.#stateIsQueuedBefore(call));
    return admit({
      readsOnly: call.facts.readsOnly,
      sync,
      nested: isInsideTask(scope, ({ kind }) => kind === "call"),
      awaitedBy: insideOwnCall ? "own function" : outside ? "outside transaction" : deadlocks ? "deadlock" : suspected,
      inSyncTransaction: transaction?.sync ?? false,
    }, {
      pooled,
      stateless: !inTransaction && (pooled || session.state.isEmpty && !stateIsComing),
      free,
      stream: current?.stream?.status,
    });
  }

  #stateIsQueuedBefore(call: Call): boolean {
    const places = [...this.#queue.waiting(), ...this.#transaction?.queue.waiting() ?? []];
    return places.find((place) => place.call === call || place.call.facts.mayLeaveState)?.call !== call;
  }

  // What has the connection, if that is waiting for users' code: its running call, or else `transaction`.
  #stall(transaction?: ManagedTransaction): Stall | undefined {
    const execution = executionOn(this.#session);
    return execution?.driving ? stallOf(execution) : transaction?.stall;
  }

  #waitOf(transaction: Bound, scope: Scope): Wait {
    const holders = (): object[] =>
      [executionOn(this.#session), !transaction && this.#transaction?.active && this.#transaction].filter((one) =>
        !!one
      );
    return { holders, scope };
  }

  // Tells whether the call got the connection's own session.
  #enterSync({ call, reservation, transaction, admission }: Route): boolean {
    if (admission === "use a spare") return false;
    const queue = transaction?.queue ?? this.#queue;
    queue.tryAcquire();
    reservation.hold(() => this.#leave(queue));
    try {
      if (admission === "buffer the stream" && !streamOn(this.#session)!.bufferSync()) {
        throw busyError("stream too long", call.method);
      }
      return true;
    } catch (error) {
      reservation.end();
      throw error;
    }
  }

  async #enter(route: Route): Promise<boolean> {
    const { call, reservation, transaction } = route;
    if (!await this.#waitIn(transaction?.queue ?? this.#queue, route)) return false;
    const stream = streamOn(this.#session);
    if (!stream) return true;
    if (this.#admit(call, transaction, false, reservation.outer, true) === "use a spare") return false;
    if (!await stream.buffer(reservation.cancellation)) throw busyError("stream too long", call.method);
    return true;
  }

  // A pool's sessions are alike, so the spare that holds an upload's data becomes the one that it writes on.
  async #enterWithSpare(route: Route): Promise<void> {
    await this.#waitIn(this.#queue, route);
    this.#session = route.reservation.exchangeSpare(this.#session);
  }

  // False if the call has left the queue, to run on a spare or because its work has been done.
  async #waitIn(queue: Queue<Place>, route: Route): Promise<boolean> {
    const { reservation, reservation: { outer, cancellation }, transaction } = route;
    if (!queue.tryAcquire()) {
      const place = new Place(queue, route.call, cancellation);
      const watch = this.#watchHolder(route, () => place.leave());
      try {
        const waiting = place.outcome;
        const outcome = await (outer ? recordWait(this.#waitOf(transaction, outer), waiting) : waiting);
        if (typeof outcome === "object") reservation.answerWith(outcome);
        if (outcome !== "entered") return false;
      } finally {
        watch?.cancel();
      }
    }
    reservation.hold(() => this.#leave(queue));
    return true;
  }

  // A pipe starts its stream a moment after the call that reads from it was made. So such a stream does not stay queued
  // behind a later call or transaction that is waiting for JavaScript.
  #watchHolder({ call, reservation, transaction }: Route, useSpare: () => void): Timer | undefined {
    const pipe = call.stream?.pipe,
      overtaken = pipe && reservation.sequence > pipe.madeAt + 1;
    const limit = transaction ? Infinity : this.rules.busyTimeout;
    if (!overtaken && limit === Infinity) return undefined;
    const current = (): Stall | undefined => this.#stall(transaction ? undefined : this.#transaction);
    return watchStalls(current, overtaken ? 0 : limit / 8, (stall, milliseconds) => {
      const refuse = (reason: BusyReason): void => reservation.cancellation.cancel(busyError(reason, call.method));
      if (stall.isIdleTransaction && milliseconds >= limit) return refuse("idle transaction");
      if (!overtaken || !mayAwait(stall, pipe)) return;
      const admission = this.#decide(call, transaction, false, reservation.outer, false, "piped stream");
      if (typeof admission !== "object") useSpare();
      else if (milliseconds >= MAX_PIPE_STALL_MS) refuse(admission.busy);
    });
  }

  #use({ reservation }: Route, own: boolean): Reservation {
    if (reservation.answered) return reservation;
    try {
      // The connection may have closed since the call was let in.
      reservation.cancellation.throwIfCancelled();
      return reservation.use(own ? this.#session : undefined);
    } catch (error) {
      reservation.end();
      throw error;
    }
  }

  #leave(queue: Queue<Place>): void {
    if (queue === this.#queue) {
      this.#transaction = undefined;
      // Whatever a pool's transaction or failed script left behind goes with its session.
      if (this.#readers && !this.#session.isStateless && !this.lifecycle.isClosed) {
        const used = this.#session;
        this.#session = new Session(this.instance);
        this.spares.discard(used);
      }
    }
    queue.release();
  }
}

const streamOn = (session: Session): OpenStream | undefined => executionOn(session)?.stream;

function endingOnError<T>(reservation: Reservation, waiting: Promise<T>): Promise<T> {
  return waiting.catch((error) => {
    reservation.end();
    throw error;
  });
}
