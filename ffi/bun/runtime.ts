import { isMusl } from "../musl.ts";
import type { EndListener, Runtime, SharedLibrary } from "../runtime.ts";
import type { BoundTable, CTypes, Signature, SymbolTable } from "../symbols/signature.ts";
import { adviceFor, locate } from "./locate.ts";
import { socketWakeup } from "./wakeup.ts";

// The part of `bun:ffi` in use, so that the package's types do not need Bun's.
interface BunFfi {
  dlopen(path: string, symbols: Record<string, object>): { symbols: Record<string, { ptr: number }> };
  toArrayBuffer(address: number, byteOffset: number, byteLength: number): ArrayBuffer;
}

let ffi: BunFfi;

// Bun's own `ptr` type gives null for 0; `u64_fast` gives plain numbers both ways.
const bunType = (type: keyof CTypes): string =>
  type === "ptr" || type === "idx" ? "u64_fast" : type === "bytes" ? "buffer" : type;
const define = ([parameters, result]: Signature): object => ({
  args: parameters.map(bunType),
  returns: bunType(result),
});

// Bun frees the machine code of a library's functions when the library is garbage-collected.
const retained: unknown[] = [];

function open<Table extends SymbolTable>(
  path: string,
  table: Table,
  addressed: readonly string[],
): SharedLibrary<Table> {
  const library = ffi.dlopen(
    path,
    Object.fromEntries([
      ...addressed.map((name) => [name, {}]),
      ...Object.entries(table).map(([name, signature]) => [name, define(signature)]),
    ]),
  );
  retained.push(library);
  return { calls: library.symbols as unknown as BoundTable<Table>, addressOf: (name) => library.symbols[name].ptr };
}

/** The implementation of `Runtime` for Bun. */
export function bunRuntime(): Runtime {
  const { process } = globalThis;
  // Not an import, which Deno and bundlers would try to resolve.
  ffi = process.getBuiltinModule("bun:ffi") as unknown as BunFfi;
  const exitActions: (() => void)[] = [];
  let endListener: EndListener | undefined;
  // `bun test --isolate` fires no "exit" between files. It closes the sockets of the file that has finished.
  const onSocketClosed = (): void => {
    try {
      for (const action of exitActions) action();
    } finally {
      endListener?.end();
    }
  };
  return {
    os: process.platform,
    arch: process.arch,
    pid: process.pid,
    isMusl: () => isMusl(open),
    checkAccess: () => {},
    afterDelay: (milliseconds, listener) => AbortSignal.timeout(milliseconds).addEventListener("abort", listener),
    locate,
    adviceFor,
    open,
    librariesArePinned: () => {},
    wakeup: (inbox, onWake) => socketWakeup(inbox, onWake, onSocketClosed),
    watchForEnd: (listener) => void (endListener = listener),
    view: (address, byteLength) => ffi.toArrayBuffer(address, 0, byteLength),
    environment: (name) => process.env[name],
    onExit(action): void {
      exitActions.push(action);
      process.on("exit", action);
    },
  };
}
