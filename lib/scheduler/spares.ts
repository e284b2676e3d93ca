import { setBackgroundTimeout, type Timer } from "../../ffi/timers.ts";
import type { Instance } from "../instance/instance.ts";
import { Session } from "../session/session.ts";
import { disconnect } from "./disconnect.ts";
import { Lifecycle } from "./lifecycle.ts";

const IDLE_MS = 5000;

/** A database's spare sessions, for streams, nested reads and pools. They have no state, and keep their plans. */
export class Spares {
  readonly #lifecycle: Lifecycle;
  // The most recently used is last, and is used next: it has the warmest plans, and the others get to end.
  readonly #idle: Session[] = [];
  #fewestIdle = 0;
  #trimTimer: Timer | undefined;

  constructor(private readonly instance: Instance, readonly database: Lifecycle) {
    this.#lifecycle = new Lifecycle("database", (sync) => this.#disconnectAll(sync), database);
  }

  /** Ends the sessions, each once it has been given back. */
  close(): void {
    this.#lifecycle.closeNow();
  }

  /** Lends a session, until `giveBack`. */
  take(): Session {
    this.#lifecycle.checkOpen(true);
    const session = this.#idle.pop() ?? new Session(this.instance);
    this.#fewestIdle = Math.min(this.#fewestIdle, this.#idle.length);
    this.#lifecycle.useStarted();
    return session;
  }

  /** `sync` tells whether a synchronous call used the session. */
  giveBack(session: Session, sync: boolean): void {
    if (session.isStateless) this.#idle.push(session);
    else this.discard(session);
    this.#scheduleTrim();
    this.#lifecycle.useEnded(sync);
  }

  /** Disconnects a session that nobody needs. The database does not finish closing before it has gone. */
  discard(session: Session): void {
    const lifecycle = this.#lifecycle;
    lifecycle.useStarted();
    let pending: Promise<void> | undefined;
    const report = (error: unknown): void => console.error("duckdb-ffi: closing a pooled connection failed:", error);
    try {
      pending = disconnect(session, true, lifecycle);
    } catch (error) {
      report(error);
    }
    if (pending) pending.catch(report).then(() => lifecycle.useEnded(false));
    else lifecycle.useEnded(true);
  }

  // Ends the sessions that have had nothing to do for a whole period.
  #scheduleTrim(): void {
    if (this.#trimTimer || this.#idle.length === 0) return;
    this.#trimTimer = setBackgroundTimeout(() => {
      this.#trimTimer = undefined;
      for (const session of this.#idle.splice(0, this.#fewestIdle)) this.discard(session);
      this.#fewestIdle = this.#idle.length;
      this.#scheduleTrim();
    }, IDLE_MS);
  }

  #disconnectAll(sync: boolean): Promise<unknown> {
    this.#trimTimer?.cancel();
    return Promise.all(this.#idle.splice(0).map((session) => disconnect(session, sync, this.#lifecycle)));
  }
}
