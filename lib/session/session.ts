import type { NativeConnection } from "../../ffi/handles/connection.ts";
import type { Steps } from "../../ffi/steps.ts";
import { Extensible } from "../extensible.ts";
import type { Instance } from "../instance/instance.ts";
import { ConnectionState } from "./connection-state.ts";
import { TransactionState } from "./transaction-state.ts";

class OpenSessions {
  readonly byId = new Map<number, Session>();
}

/** An instance's open sessions, by the engine's id for their connections. */
export function sessionsOf(instance: Instance): ReadonlyMap<number, Session> {
  return instance.extension(OpenSessions).byId;
}

/** One native connection, and what the binding knows about it. It is a user's own connection, or a spare. */
export class Session extends Extensible {
  readonly instance: Instance;
  readonly native: NativeConnection;
  readonly transaction: TransactionState;
  readonly state: ConnectionState;
  readonly #id: number;
  readonly #onDisconnect: (() => void)[] = [];

  constructor(instance: Instance) {
    super();
    this.instance = instance;
    this.native = instance.retain();
    this.transaction = new TransactionState(this.native);
    this.state = new ConnectionState(instance, this.native);
    this.#id = this.native.id;
    instance.extension(OpenSessions).byId.set(this.#id, this);
  }

  /** Whether a new connection would give the same answers. */
  get isStateless(): boolean {
    return !this.transaction.active && this.state.isEmpty;
  }

  /** Runs `action`, which frees something of this session's, as it disconnects. */
  onDisconnect(action: () => void): void {
    this.#onDisconnect.push(action);
  }

  /** Disconnects, which rolls back an open transaction. The last session to go closes the instance. */
  *disconnect(): Steps<void> {
    for (const action of this.#onDisconnect) action();
    yield* this.native.close();
    this.instance.extension(OpenSessions).byId.delete(this.#id);
    yield* this.instance.release();
  }
}
