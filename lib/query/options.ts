import type { ReadMode, ValueMode } from "../codecs/codec.ts";
import { checkChoice, checkKeys, invalid } from "../errors.ts";
import { OPTION_NAMES } from "../parameters/arguments.ts";
import type { Controls } from "../scheduler/call.ts";

/** The options of the methods that run SQL. */
export interface QueryOptions extends Controls {
  /** How SQL values are returned. The default is the database's, or else `"exact"`. */
  readonly valueMode?: ValueMode;
  /** Whether a row is an object by column name, the default, or an array in column order. */
  readonly rowMode?: "object" | "array";
}

/** The values of `valueMode`. */
export const VALUE_MODES: readonly ValueMode[] = ["exact", "plain", "json"];

/** Checks and copies the options that every call may have. */
export function checkControls({ signal, onProgress }: Controls): Controls {
  if (signal !== undefined && !(signal instanceof AbortSignal)) throw invalid("signal", signal, "an AbortSignal");
  if (onProgress !== undefined && typeof onProgress !== "function") {
    throw invalid("onProgress", onProgress, "a function");
  }
  return { signal, onProgress };
}

/** A call's options, checked and with their defaults. */
export interface CheckedOptions extends Controls {
  readonly valueMode: ValueMode;
  readonly asArrays: boolean;
}

/** Checks and copies a call's options. */
export function checkOptions(options: QueryOptions | undefined, defaultMode: ValueMode): CheckedOptions {
  if (options === undefined) return { valueMode: defaultMode, asArrays: false };
  checkKeys("options", options, OPTION_NAMES);
  const { valueMode = defaultMode, rowMode } = options;
  // The Drizzle adapter reads in this mode, which is not public.
  if (valueMode as ReadMode !== "lossless") checkChoice("valueMode", valueMode, VALUE_MODES);
  checkChoice("rowMode", rowMode, ["object", "array"]);
  return { valueMode, asArrays: rowMode === "array", ...checkControls(options) };
}
