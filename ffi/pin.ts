// A Deno Worker closes its libraries as it ends, while the engine's threads may still be running their code.
// So the library gets one more reference, which is never released. It is found by an address inside it,
// because the path that a compiled executable opens is not that of the file on disk.
import { runtime } from "./current-runtime.ts";

function pinOnWindows(address: number): void {
  const [PIN, FROM_ADDRESS] = [1, 4];
  const { calls } = runtime.open("kernel32.dll", { GetModuleHandleExW: [["u32", "ptr", "bytes"], "i32"] } as const, []);
  calls.GetModuleHandleExW(PIN | FROM_ADDRESS, address, new BigUint64Array(1));
}

function pinOnPosix(address: number): void {
  const darwin = runtime.os === "darwin";
  const [LAZY, NO_LOAD, NO_DELETE] = darwin ? [1, 0x10, 0x80] : [1, 4, 0x1000];
  // musl resolves libdl's name to itself, and never unloads anything.
  const { calls } = runtime.open(
    darwin ? "/usr/lib/libSystem.B.dylib" : "libdl.so.2",
    { dladdr: [["ptr", "bytes"], "i32"], dlopen: [["u64", "i32"], "ptr"] } as const,
    [],
  );
  // A `Dl_info`, which starts with the file's name.
  const info = new BigUint64Array(4);
  if (calls.dladdr(address, info) !== 0) calls.dlopen(info[0], LAZY | NO_LOAD | NO_DELETE);
}

/** Keeps the library that holds `address` in memory until the process ends. */
export function pinLibrary(address: number): void {
  if (runtime.os === "win32") pinOnWindows(address);
  else pinOnPosix(address);
}
