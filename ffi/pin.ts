// A Deno Worker closes its libraries as it ends, while the engine's threads may still be running their code.
// So the library gets one more reference, which is never released. It is found by an address inside it,
// because the path that a compiled executable opens is not that of the file on disk.
import { runtime } from "./current-runtime.ts";

const ascii = (text: string): Uint8Array => new TextEncoder().encode(`${text}\0`);

/** Gives the address of a library's function, or 0 if it has none of that name. */
export type FindSymbol = (name: string) => number;

function pinOnWindows(address: number): FindSymbol {
  const [PIN, FROM_ADDRESS] = [1, 4];
  const { calls } = runtime.open(
    "kernel32.dll",
    { GetModuleHandleExW: [["u32", "ptr", "bytes"], "i32"], GetProcAddress: [["u64", "bytes"], "ptr"] } as const,
    [],
  );
  const module = new BigUint64Array(1);
  calls.GetModuleHandleExW(PIN | FROM_ADDRESS, address, module);
  return (name) => calls.GetProcAddress(module[0], ascii(name));
}

function pinOnPosix(address: number): FindSymbol {
  const darwin = runtime.os === "darwin";
  const [LAZY, NO_LOAD, NO_DELETE] = darwin ? [1, 0x10, 0x80] : [1, 4, 0x1000];
  // musl resolves libdl's name to itself, and never unloads anything.
  const { calls } = runtime.open(
    darwin ? "/usr/lib/libSystem.B.dylib" : "libdl.so.2",
    { dladdr: [["ptr", "bytes"], "i32"], dlopen: [["u64", "i32"], "u64"], dlsym: [["u64", "bytes"], "ptr"] } as const,
    [],
  );
  // A `Dl_info`, which starts with the file's name.
  const info = new BigUint64Array(4);
  const handle = calls.dladdr(address, info) === 0 ? 0n : calls.dlopen(info[0], LAZY | NO_LOAD | NO_DELETE);
  return (name) => handle ? calls.dlsym(handle, ascii(name)) : 0;
}

/** Keeps the library that holds `address` in memory until the process ends, and gives a way to search it. */
export function pinLibrary(address: number): FindSymbol {
  return runtime.os === "win32" ? pinOnWindows(address) : pinOnPosix(address);
}
