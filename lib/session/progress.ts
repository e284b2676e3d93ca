import type { Steps } from "../../ffi/steps.ts";
import type { Session } from "./session.ts";

const POLL_MS = 20;
const measuring = new WeakSet<Session>();

/** Reports a call's progress to its `onProgress`. */
export class ProgressWatch {
  #reported = 0;
  #reportedAt = 0;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(
    readonly session: Session,
    readonly listener: (fraction: number) => void,
    readonly onError: (error: unknown) => void,
  ) {}

  /** Has the engine measure, and with `poll` asks it from the event loop until `stop`. */
  *start(poll: boolean): Steps<void> {
    const { session } = this;
    // Under a locked configuration the SET would fail, and take an open transaction with it.
    if (!measuring.has(session) && session.native.setting("lock_configuration") !== "true") {
      yield* session.native.run("SET enable_progress_bar_print = false; SET enable_progress_bar = true");
      measuring.add(session);
    }
    if (poll) this.#timer = setInterval(this.report, POLL_MS);
  }

  stop(): void {
    clearInterval(this.#timer);
    this.report();
  }

  readonly report = (): void => {
    if (performance.now() - this.#reportedAt < POLL_MS / 2) return;
    this.#reportedAt = performance.now();
    const fraction = this.session.native.progress();
    // The engine's 100% may be one statement of several, or come before the commit.
    if (fraction < 1) this.#tell(fraction);
  };

  complete(): void {
    this.#tell(1);
  }

  #tell(fraction: number): void {
    if (fraction <= this.#reported) return;
    this.#reported = fraction;
    try {
      this.listener(fraction);
    } catch (error) {
      this.onError(error);
    }
  }
}
