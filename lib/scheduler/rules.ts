import type { Steps } from "../../ffi/steps.ts";
import type { CallInfo, Execution } from "../session/execution.ts";
import type { Script } from "../syntax/script.ts";

/** The limits under which a scheduler runs its calls. Times are in milliseconds. `PoolOptions` explains each. */
export interface Rules {
  /** Only a pool has this. */
  readonly max?: number;
  readonly busyTimeout: number;
  readonly timeout: number;
  readonly idleTimeout: number;
  readonly maxRows: number;
  readonly joinTransactions: boolean;
  readonly bufferUploads: boolean;
  /** Whether its transactions can only read. The adapters ask for this. */
  readonly readOnly?: boolean;
  /** Splits SQL into statements, in place of `parseScript`. */
  readonly parse?: (text: string) => Script;
  /** See `CallInfo`. */
  readonly guard?: CallInfo["guard"];
  /** Runs before any work on a session. A pool that has this shares no session with other handles. */
  readonly prepareSession?: (execution: Execution) => Steps<void> | void;
}

/** The rules of a connection, and a pool's defaults. */
export const NO_LIMITS: Rules = {
  busyTimeout: Infinity,
  timeout: Infinity,
  idleTimeout: Infinity,
  maxRows: Infinity,
  joinTransactions: true,
  bufferUploads: false,
};

/** The error for a time limit, of the same class and name as that of `AbortSignal.timeout`. */
export function timedOut(message: string): DOMException {
  return new DOMException(message, "TimeoutError");
}
