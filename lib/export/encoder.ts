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

/** Turns an {@linkcode Unreadable} into an error that names its column, and passes any other error through. */
export function inColumn(error: unknown, name: string, format: string): unknown {
  if (!(error instanceof Unreadable)) return error;
  const options = error instanceof TooManyBytes ? { cause: error } : undefined;
  return new DuckDBError("Conversion", `Cannot export column "${name}" as ${format}: ${error.reason}`, options);
}
