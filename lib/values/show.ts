import { inspect } from "../../ffi/builtins.ts";

/** A short glimpse of a value, for the errors of the value classes. */
export function show(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 80, breakLength: Infinity });
}
