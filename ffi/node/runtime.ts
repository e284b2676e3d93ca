import { DuckDBError } from "../errors.ts";
import { installedPaths } from "../installed.ts";
import { isMusl } from "../musl.ts";
import type { Runtime, SharedLibrary } from "../runtime.ts";
import type { CTypes, SymbolTable } from "../symbols/signature.ts";
import { afterDelay, bindLazily, type Convention } from "../v8.ts";
import { socketWakeup } from "./wakeup.ts";

// The part of `node:ffi` in use, so that the package's types do not need Node's.
interface DynamicLibrary {
  getFunction(name: string, signature: { arguments: string[]; return: string }): unknown;
  getSymbol(name: string): bigint;
}
interface NodeFfi {
  DynamicLibrary: new (path: string) => DynamicLibrary;
  toArrayBuffer(address: bigint, byteLength: number, copy: boolean): ArrayBuffer;
}

let loaded: NodeFfi | undefined;

// Loading the module prints a warning, which a program that never opens a database should not get.
function ffi(): NodeFfi {
  const { process } = globalThis;
  if (loaded) return loaded;
  if (process.permission?.has("ffi") === false) {
    throw new DuckDBError("Permission", "duckdb-ffi calls native code: give Node --allow-ffi.");
  }
  loaded = process.getBuiltinModule("node:ffi") as NodeFfi | undefined;
  if (loaded) return loaded;
  throw new DuckDBError(
    "NotImplemented",
    "duckdb-ffi needs the module node:ffi, but this Node has none: use a build with FFI, without --no-experimental-ffi.",
  );
}

const nodeType = (type: keyof CTypes): string =>
  type === "ptr" || type === "idx" ? "pointer" : type === "bytes" ? "buffer" : type;

// V8's fast calls can crash the process: when a thread ends, Node frees their signatures while the optimizer may still
// be reading them. Node makes none for a function that returns a function pointer, so every result is declared as one.
// That gives the whole register as a BigInt, of which CONVENTION takes the bits that count.
const RESULT = "function";

const lowBits = (as: "asIntN" | "asUintN", bits: number) => (value: string) =>
  `Number(BigInt.${as}(${bits}, ${value}))`;

// Node's booleans are numbers, and it refuses an integer that C, Deno and Bun would wrap around.
const CONVENTION: Convention = {
  parameters: {
    bool: (value) => `${value} ? 1 : 0`,
    i32: (value) => `${value} | 0`,
    u32: (value) => `${value} >>> 0`,
    i64: (value) => `BigInt.asIntN(64, ${value})`,
    u64: (value) => `BigInt.asUintN(64, ${value})`,
  },
  results: {
    void: (value) => `void ${value}`,
    bool: (value) => `BigInt.asUintN(8, ${value}) !== 0n`,
    u8: lowBits("asUintN", 8),
    i32: lowBits("asIntN", 32),
    u32: lowBits("asUintN", 32),
    i64: (value) => `BigInt.asIntN(64, ${value})`,
  },
};

// Node closes a library that is garbage-collected.
const retained: DynamicLibrary[] = [];

function open<Table extends SymbolTable>(
  path: string,
  table: Table,
  addressed: readonly string[],
): SharedLibrary<Table> {
  const library = new (ffi().DynamicLibrary)(path);
  const addresses = new Map(addressed.map((name) => [name, Number(library.getSymbol(name))]));
  retained.push(library);
  return {
    calls: bindLazily(
      table,
      (name, [parameters]) => library.getFunction(name, { arguments: parameters.map(nodeType), return: RESULT }),
      CONVENTION,
    ),
    addressOf: (name) => addresses.get(name)!,
  };
}

/** The implementation of `Runtime` for Node. */
export function nodeRuntime(): Runtime {
  const { process } = globalThis;
  return {
    os: process.platform,
    arch: process.arch,
    pid: process.pid,
    isMusl: () => isMusl(open),
    checkAccess: () => void ffi(),
    afterDelay,
    locate: installedPaths,
    adviceFor: ({ name, version }) => `run "npm install ${name}@${version}"`,
    open,
    librariesArePinned: () => {},
    wakeup: socketWakeup,
    // `node --test` gives each file a process.
    watchForEnd: () => {},
    view: (address, byteLength) => ffi().toArrayBuffer(BigInt(address), byteLength, false),
    environment: (name) => process.env[name],
    onExit: (action) => void process.on("exit", action),
  };
}
