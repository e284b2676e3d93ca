import type { Cancellation } from "../async/cancellation.ts";
import type { AsyncContext } from "../async/scope.ts";
import type { CallFacts } from "../syntax/statement-facts.ts";

/** The options that every call may have. */
export interface Controls {
  /** Cancels the call, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Told rising fractions from 0 to 1 while the statement runs. */
  readonly onProgress?: (fraction: number) => void;
}

/** When a stream was made, and when its iterator was taken, from {@linkcode nextSequence}. */
export interface Pipe {
  readonly madeAt: number;
  /** Unset while nothing suggests that a pipe is reading it. */
  readonly takenAt: number | undefined;
}

/** A user's call, as the scheduler sees it. */
export interface Call extends Controls {
  /** The public method, such as `querySync`, for messages. */
  readonly method: string;
  /** Its SQL, for messages. */
  readonly text?: string;
  readonly facts: CallFacts;
  /** Whether it first waits for data that may be slow to come. Its work must then call `takePlace`. */
  readonly awaitsData?: boolean;
  /** Set if the call is a stream. */
  readonly stream?: {
    /** A stream can be cancelled for as long as it has rows left, which may be after its statement has ended. */
    readonly cancellation: Cancellation;
    /** The context in which the stream was made, which need not be that of its reader. */
    readonly context: AsyncContext;
    /** Whether it outlives its connection and its transaction. */
    readonly detached: boolean;
    /** Set unless it is synchronous or detached. */
    readonly pipe: Pipe | undefined;
  };
}

/** A call in a few words. */
export function describeCall({ method, text }: Pick<Call, "method" | "text">): string {
  const words = text?.trim().replace(/\s+/g, " ");
  return `${method}(${words === undefined ? "" : `"${words.slice(0, 80)}${words.length > 80 ? "…" : ""}"`})`;
}

let sequence = 0;

/** A rising number, which tells in what order calls, streams and transactions were made. */
export function nextSequence(): number {
  return ++sequence;
}

/** The number that was given out last. */
export function lastSequence(): number {
  return sequence;
}
