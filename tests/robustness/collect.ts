import { isBun, isDeno } from "../support/index.ts";

/** What a child process must be started with for {@linkcode collect} to work. */
export const GC_FLAGS = isBun ? [] : [isDeno ? "--v8-flags=--expose-gc" : "--expose-gc"];

/** Forces a full collection. Finalizers run on a later turn of the event loop. */
export function collect() {
  if (isBun) globalThis.Bun.gc(true);
  else globalThis.gc();
}
