import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { needStack, type Steps } from "../../ffi/steps.ts";
import { busy, closed, DuckDBError } from "../errors.ts";
import { syncConflict, waitForTurn } from "./deadlocks.ts";
import type { Instance } from "../instance/instance.ts";
import { type Controls, Execution } from "./execution.ts";
import { Lane } from "./lane.ts";
import { PlanCache } from "./plan-cache.ts";
import { currentScope, isInside, type Scope } from "./scope.ts";

/** Rows that wait in JavaScript for a table, which transactions and `close` must account for. */
export interface PendingRows {
  flush(execution: Execution): Steps<void>;
  clear(): void;
}

/** A running `transaction()`. It holds the connection's lane, and its own calls take turns in a lane of its own. */
export interface Transaction {
  readonly lane: Lane;
  readonly sync: boolean;
  /** False once its function has returned: later calls no longer join it. */
  open: boolean;
  /** Set once it has failed. What is left of its function must not go on outside it. */
  rolledBack?: boolean;
  /** Its nested transactions that are still running. */
  readonly parts: Set<Promise<unknown>>;
}

/** What is known of the engine's transaction, whether `transaction()` or BEGIN started it. */
export interface TransactionState {
  active: boolean;
  /** Something has failed since it began, so the engine may have aborted it. */
  suspect: boolean;
  /** Why it may only roll back, though the engine would let it commit. */
  doomed?: { readonly cause: unknown };
  changedCatalog?: boolean;
}

/** One native connection and whose turn it is. Users' handles point here; nothing here points back at them. */
export class Session {
  readonly native: NativeConnection;
  readonly id: number;
  readonly lane = new Lane();
  readonly plans = new PlanCache();
  readonly pendingRows = new Set<PendingRows>();
  readonly children = new Set<Session>();
  /** What to do as the session starts to close. */
  readonly onClose = new Set<() => void>();
  /** "draining" takes no new calls, but lets those made so far finish. */
  state: "open" | "draining" | "closed" = "open";
  execution: Execution | undefined;
  transaction: Transaction | undefined;
  transactionState: TransactionState = { active: false, suspect: false };
  /** What to do when the running call ends. */
  afterExecution: ((sync: boolean) => void) | undefined;
  #lane: Lane | undefined;

  constructor(readonly instance: Instance, readonly parent?: Session) {
    this.native = instance.connect();
    this.id = this.native.id;
    instance.sessions.set(this.id, this);
    parent?.children.add(this);
  }

  closedError(): DuckDBError {
    return closed(this.parent ? "connection" : "database");
  }

  /** The running transaction, if the caller is part of it. `bound` is the transaction that made the caller's handle. */
  joined(bound: Transaction | undefined): Transaction | undefined {
    const { transaction } = this;
    return transaction?.open && (bound === transaction || isInside(transaction)) ? transaction : undefined;
  }

  checkOpen(bound?: Transaction): void {
    if (this.state === "closed") throw this.closedError();
    if (this.state === "draining" && !this.joined(bound) && !this.#calledByWorkInFlight()) throw this.closedError();
  }

  // A function or transaction that is being waited for may need another connection to finish.
  #calledByWorkInFlight(): boolean {
    return [...this.instance.sessions.values()].some(({ execution, transaction }) =>
      execution && isInside(execution) || transaction?.open && isInside(transaction)
    );
  }

  /** The lane in which a call takes its turn. Throws if that turn could never come. */
  laneFor(bound: Transaction | undefined, sync: boolean): Lane {
    if (sync) needStack();
    this.checkOpen(bound);
    if (this.execution && isInside(this.execution)) {
      throw busy("A function or source cannot use the connection that is calling it. Use another, from db.connect().");
    }
    if (bound?.rolledBack) {
      throw new DuckDBError("Transaction", "This handle's transaction was rolled back. Use the connection itself.");
    }
    const transaction = this.joined(bound);
    const lane = transaction?.lane ?? this.lane;
    if (lane.streamTurn) {
      throw busy("The connection has an open stream. Finish it or leave its loop first, or use db.connect().");
    }
    if (!sync && transaction?.sync) {
      throw busy("An async call cannot be part of transactionSync(). Use the …Sync verb, or transaction().");
    }
    if (sync && !lane.free) {
      throw busy(
        "The connection has work in flight, which a sync call cannot wait for. Use the async verb, or db.connect().",
      );
    }
    return lane;
  }

  /** Whether a sync statement might wait for something that another holds while it waits for this thread. */
  syncCouldDeadlock(exclusive: boolean): boolean {
    return syncConflict(this, exclusive) !== undefined;
  }

  /** Starts a call that holds `lane`. */
  begin(lane: Lane, sync: boolean, controls: Controls, scope?: Scope): Execution {
    if (this.state === "closed") {
      lane.leave();
      throw this.closedError();
    }
    this.#lane = lane;
    return this.execution = new Execution(this, sync, controls, scope);
  }

  /** Starts a sync call. */
  beginSync(bound: Transaction | undefined, controls: Controls): Execution {
    const lane = this.laneFor(bound, true);
    controls.signal?.throwIfAborted();
    const conflict = syncConflict(this, false);
    if (conflict) throw conflict;
    lane.tryEnter();
    return this.begin(lane, true, controls);
  }

  /** Ends the running call, and gives the next its turn. */
  end(): void {
    const { execution, afterExecution } = this;
    execution!.dispose();
    this.execution = this.afterExecution = undefined;
    this.#lane!.leave();
    afterExecution?.(execution!.sync);
  }

  /** Does `work` now, blocking. */
  callSync<T>(bound: Transaction | undefined, controls: Controls, work: Work<T>): T {
    const execution = this.beginSync(bound, controls);
    try {
      return execution.runSync(work(execution));
    } finally {
      this.end();
    }
  }

  /** Does `work` when its turn in `lane` comes. */
  async call<T>(lane: Lane, controls: Controls, work: Work<T>): Promise<T> {
    controls.signal?.throwIfAborted();
    const scope = currentScope();
    if (!lane.tryEnter()) await waitForTurn(this, lane, controls.signal);
    const execution = this.begin(lane, false, controls, scope);
    try {
      return await execution.runAsync(work(execution));
    } finally {
      this.end();
    }
  }
}

/** What a call does with its turn. */
export type Work<T> = (execution: Execution) => Steps<T>;
