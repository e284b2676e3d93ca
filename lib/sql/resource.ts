import type { Steps } from "../../ffi/steps.ts";
import type { Execution } from "../session/execution.ts";

/** A {@linkcode CallResource} while its call runs. */
export interface OpenResource {
  /** What is bound in the resource's place. */
  readonly value: unknown;
  /** Runs once, however the call ends. Must not throw. */
  close(): void;
  /** Rewrites an error of the call, such as one that shows a temporary path. */
  explain?(error: unknown): unknown;
}

/** A parameter that stands for something which exists only while its call runs, such as a temporary file. */
export abstract class CallResource {
  /** Runs once for each call, before its first statement, on the connection that will run the call. */
  abstract open(execution: Execution): Steps<OpenResource>;
}
