import type { Steps } from "../../ffi/steps.ts";
import type { Call } from "../scheduler/call.ts";
import type { Execution } from "../session/execution.ts";

/**
 * The most rows in a merged statement, which is one chunk. The engine checks a foreign key against earlier chunks only,
 * so across two chunks a row could refer to another of its own call, which alone is refused.
 */
export const MAX_ROWS = 2048;

/** The most that its values may weigh. */
export const MAX_BYTES = 2 ** 20;

/** What one call would add to a merged write. */
export interface Size {
  readonly rows: number;
  /** Roughly. See `weigh`. */
  readonly bytes: number;
}

/** How a call ended whose rows have been committed. It fails only if what it returns cannot be read. */
export type Outcome = { readonly value: unknown } | { readonly error: unknown };

/** Writes, with one statement, the calls that are like the one at the front of a queue. */
export interface Merger {
  /** Two mergers with the same key get the same answer from `isSafe`, until the catalog changes. */
  readonly key: string;
  /** The size of a call, or `undefined` if it cannot be one of these. */
  sizeOf(call: Call): Size | undefined;
  /** Whether a statement that succeeds for all the calls stores what they would have stored one by one. */
  isSafe(execution: Execution): Steps<boolean>;
  /** Commits the rows of all the calls, or throws and writes none. */
  write(execution: Execution, calls: readonly Call[]): Steps<Outcome[]>;
}
