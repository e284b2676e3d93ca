import type { Steps } from "../../ffi/steps.ts";
import type { Session } from "./session.ts";

const POLL_MS = 20;

/** Reports a call's progress to its `onProgress`. */
export class ProgressWatch {
  #started = false;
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
    const { native } = this.session;
    if (!this.#started && native.setting("enable_progress_bar") !== "true") {
      try {
        // Unlike SET, these work under a locked configuration.
        yield* native.run("PRAGMA disable_print_progress_bar; PRAGMA enable_progress_bar");
      } catch {
        // As in an aborted transaction. The statement itself may be the ROLLBACK, and otherwise fails likewise.
      }
    }
    this.#started = true;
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
