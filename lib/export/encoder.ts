import type { Steps } from "../../ffi/steps.ts";
import type { Slice } from "../codecs/slice.ts";
import { DuckDBError, TooManyBytes, Unreadable } from "../errors.ts";

/** Writes one result in one format, to the `ByteWriter` that it was made with. */
export interface Encoder {
  /** Writes what comes before the first row. */
  start(): void;
  /** Writes one slice for each column. If it fails with {@linkcode TooManyBytes}, it has written nothing. */
  write(columns: readonly Slice[]): Steps<void>;
  /** Writes what comes after the last row. */
  end(): void;
}

/** How much an encoder writes before it lets the event loop run. */
export const BYTES_BETWEEN_PAUSES = 2 ** 18;

/** Does some work on a column, and turns an {@linkcode Unreadable} into an error that names the column. */
export function inColumn<T>(name: string, format: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    const options = error instanceof TooManyBytes ? { cause: error } : undefined;
    throw new DuckDBError("Conversion", `Cannot export column "${name}" as ${format}: ${error.reason}`, options);
  }
}
