import type { Steps } from "../../ffi/steps.ts";
import type { Execution } from "../session/execution.ts";

/** A {@linkcode CallResource} while its call runs. */
export interface OpenResource {
  /** What is bound in the resource's place. */
  readonly value: unknown;
  /** The same as SQL, for a statement with a PIVOT, whose source can have no parameters. */
  readonly literal?: string;
  /** Runs once, however the call ends. Must not throw. */
  close(): void;
  /** Rewrites an error of the call, such as one that shows a temporary path. */
  explain?(error: unknown): unknown;
}

/** A parameter that stands for something which exists only while its call runs, such as a temporary file. */
export abstract class CallResource {
  /** Whether `open` waits for data that may be slow to come, such as an upload. */
  get awaitsData(): boolean {
    return false;
  }

  /** What a call that is made now will open, which may be later. It must not change in between. */
  snapshot(): CallResource {
    return this;
  }

  /** Runs once for each call, before its first statement. A script's last statement may run on another session. */
  abstract open(execution: Execution): Steps<OpenResource>;
}
