import type { Cancellation } from "../async/cancellation.ts";

/**
 * What a stream that occupies a connection is doing. It `awaits` if its statement uses an async function, and is
 * `too long` if it could not be read into memory.
 */
export type StreamStatus = "idle" | "fetching" | "awaits" | "too long";

/** A stream that has started. If it occupies a connection, the next call there has it read to its end first. */
export interface OpenStream {
  readonly status: StreamStatus;
  /** Reads the rest into memory, which frees the connection. False if the stream is too long, and so still open. */
  buffer(caller: Cancellation): Promise<boolean>;
  /** The synchronous version of `buffer`, for a stream that is not fetching. */
  bufferSync(): boolean;
}
