import { existingValue, sharedByCopies } from "../ffi/copies.ts";

/** As in package.json. Copies of different releases stay apart, since one may lack what the other's user expects. */
export const VERSION = "0.1.0";

const NAME = `exports of ${VERSION}`;

/** The public values of the first copy of this release on the thread, which is `own` if there is no earlier one. */
export function firstCopy<Exports extends object>(own: Exports): Exports {
  // Bundlers rename classes, and messages show a value's class by its name.
  for (const [name, value] of Object.entries(own)) {
    if (typeof value === "function" && /^[A-Z]/.test(name)) Object.defineProperty(value, "name", { value: name });
  }
  return sharedByCopies(NAME, () => own);
}

/** The same, for code that loads only part of the module. `undefined` if no copy has been loaded. */
export function publishedExports<Exports extends object>(): Exports | undefined {
  return existingValue(NAME);
}
