import type { NativeConnection } from "../../ffi/handles/connection.ts";
import type { Steps } from "../../ffi/steps.ts";
import type { Instance } from "../instance/instance.ts";
import { ConnectionState } from "./connection-state.ts";
import { ConnectionMacros } from "../functions/aggregates/connection-macros.ts";
import { PlanCache } from "./plans.ts";
import { TransactionState } from "./transaction-state.ts";

const sessions = new WeakMap<Instance, Map<number, Session>>();

/** An instance's open sessions, by the engine's id for their connections. */
export function sessionsOf(instance: Instance): ReadonlyMap<number, Session> {
  return sessions.get(instance) ?? new Map();
}

/** One native connection, and what the binding knows about it. It is a user's own connection, or a spare. */
export class Session {
  readonly native: NativeConnection;
  readonly plans = new PlanCache();
  readonly transaction: TransactionState;
  readonly state: ConnectionState;
  readonly macros: ConnectionMacros;
  readonly #id: number;
  readonly #onDisconnect: (() => void)[] = [];

  constructor(readonly instance: Instance) {
    this.native = instance.retain();
    this.transaction = new TransactionState(instance, this.native);
    this.state = new ConnectionState(instance, this.native);
    this.macros = new ConnectionMacros(instance, this.native, this.transaction, this.state);
    this.#id = this.native.id;
    sessions.set(instance, (sessions.get(instance) ?? new Map<number, Session>()).set(this.#id, this));
  }

  /** Whether a new connection would give the same answers. */
  get isStateless(): boolean {
    return !this.transaction.active && this.state.isEmpty;
  }

  onDisconnect(action: () => void): void {
    this.#onDisconnect.push(action);
  }

  /** Disconnects, which rolls back an open transaction. The last session to go closes the instance. */
  *disconnect(): Steps<void> {
    for (const action of this.#onDisconnect) action();
    this.plans.clear();
    yield* this.native.close();
    sessions.get(this.instance)!.delete(this.#id);
    yield* this.instance.release();
  }
}
