import { engine } from "../../ffi/capabilities.ts";
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import type { Steps } from "../../ffi/steps.ts";
import { now, startInterval, type Timer } from "../../ffi/timers.ts";
import { PROGRESS_SETTINGS, unlockedSettings } from "../instance/settings.ts";

const POLL_MS = 20;

// Where the lock covers the PRAGMAs, `open` exempts their settings from it. SQL's own lock does not, and a refusal
// would abort an open transaction.
function isLocked(connection: NativeConnection): boolean {
  if (!engine.locksProgressPragmas || connection.setting("lock_configuration") !== "true") return false;
  return !PROGRESS_SETTINGS.every((name) => unlockedSettings(connection).includes(name));
}

/** Reports a call's progress as rising fractions. */
export class ProgressWatch {
  #connection: NativeConnection | undefined;
  #reported = 0;
  #reportedAt = 0;
  #timer: Timer | undefined;

  /** `listener` must not throw. */
  constructor(private readonly listener: (fraction: number) => void) {}

  /** Has the engine measure the statements of this connection. */
  *watch(connection: NativeConnection): Steps<void> {
    if (connection === this.#connection) return;
    this.#connection = connection;
    try {
      if (connection.setting("enable_progress_bar") === "true" || isLocked(connection)) return;
      yield* connection.run("PRAGMA disable_print_progress_bar; PRAGMA enable_progress_bar");
    } catch {
      // As in an aborted transaction. The statement itself may be the ROLLBACK, and otherwise fails likewise.
    }
  }

  /** Asks the engine from the event loop, until `stop`. */
  poll(): void {
    this.#timer = startInterval(this.report, POLL_MS);
  }

  stop(): void {
    this.#timer?.cancel();
    this.report();
  }

  readonly report = (): void => {
    if (!this.#connection || now() - this.#reportedAt < POLL_MS / 2) return;
    this.#reportedAt = now();
    const fraction = this.#connection.progress();
    // The engine's 100% may be one statement of several, or come before the commit.
    if (fraction < 1) this.#tell(fraction);
  };

  complete(): void {
    this.#tell(1);
  }

  #tell(fraction: number): void {
    if (fraction > this.#reported) this.listener(this.#reported = fraction);
  }
}
