import type { Runtime } from "./runtime.ts";

/** Whether the C library is musl, for a runtime that cannot say. musl resolves this file name to itself. */
export function isMusl(open: Runtime["open"]): boolean {
  try {
    open("libc.so.6", {}, ["gnu_get_libc_version"]);
    return false;
  } catch {
    return true;
  }
}
