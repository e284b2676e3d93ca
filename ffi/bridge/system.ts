import { runtime } from "../current-runtime.ts";
import { DuckDBError } from "../errors.ts";

/** What the binding needs from the operating system. */
export interface System {
  /**
   * Addresses for the first fields of `Host` in bridge.c: the mutex's init, lock and unlock; the condition's
   * init, destroy (0 for none), wake-all, wait and timed wait; the current core (0 for none).
   */
  readonly threading: readonly number[];
  readonly memcpyAddress: number;
  copyIn(to: number, from: ArrayBufferView, byteLength: number): unknown;
  copyOut(to: ArrayBufferView, from: number, byteLength: number): unknown;
  stringLength(address: number): number;
  /**
   * Has `bsearch` call the function at `address` once, with `argument`. On Deno a call of a named symbol
   * takes nanoseconds, and one through a pointer microseconds.
   */
  callWith(address: number, argument: number): unknown;
  /** A hint for memory that has not been touched yet, where the system takes one. */
  readonly preferHugePages?: (bytes: Uint8Array) => void;
  /** Places machine code in pages of its own, which are never writable and executable at once. */
  loadCode(code: Uint8Array): number;
  /** Starts a detached thread. False if the system has none to give. */
  startThread(entry: number, argument: number): boolean;
  /** The timed wait's last argument, for `milliseconds` from now. `scratch` is 16 bytes that outlive the wait. */
  deadline(milliseconds: number, scratch: number): number;
  /** Sets a variable that every thread of the process sees, unless it is set. Gives the value that stands. */
  publishOnce(name: Uint8Array, value: Uint8Array): Uint8Array;
}

// The engine recurses over SQL. This is a main thread's usual stack; musl and macOS give other threads far less.
const STACK_BYTES = 8 * 2 ** 20;

const C_LIBRARY = {
  bsearch: [["ptr", "ptr", "idx", "idx", "ptr"], "void"],
  memcpy: [["ptr", "bytes", "idx"], "void"],
  memmove: [["bytes", "ptr", "idx"], "void"],
} as const;

const MACOS = { sys_icache_invalidate: [["ptr", "idx"], "void"] } as const;

function refusedCode(): DuckDBError {
  return new DuckDBError("Permission", "The system refused executable memory, which duckdb-ffi needs for its threads");
}

function posix(): System {
  const darwin = runtime.os === "darwin";
  const threading = [
    ...["init", "lock", "unlock"].map((name) => `pthread_mutex_${name}`),
    ...["init", "destroy", "broadcast", "wait", "timedwait"].map((name) => `pthread_cond_${name}`),
    darwin ? "" : "sched_getcpu",
  ];
  const table = {
    ...C_LIBRARY,
    mmap: [["ptr", "idx", "i32", "i32", "i32", "idx"], "i64"],
    mprotect: [["ptr", "idx", "i32"], "i32"],
    madvise: [["ptr", "idx", "i32"], "i32"],
    strlen: [["ptr"], "idx"],
    memchr: [["bytes", "i32", "idx"], "ptr"],
    pthread_attr_init: [["bytes"], "i32"],
    pthread_attr_setstacksize: [["bytes", "idx"], "i32"],
    pthread_attr_destroy: [["bytes"], "i32"],
    pthread_create: [["bytes", "bytes", "ptr", "ptr"], "i32"],
    pthread_detach: [["u64"], "i32"],
    setenv: [["bytes", "bytes", "i32"], "i32"],
    getenv: [["bytes"], "ptr"],
  } as const;
  // Every glibc finds all of these through libpthread, and musl takes that name to mean itself.
  const path = darwin ? "/usr/lib/libSystem.B.dylib" : "libpthread.so.0";
  const { calls, addressOf } = runtime.open(path, table, [...threading.filter(Boolean), "memcpy"]);
  const [READ_WRITE, READ_EXECUTE, PRIVATE_ANONYMOUS] = [3, 5, darwin ? 0x1002 : 0x22];
  const [HUGE_PAGES, HUGE_PAGE_BYTES] = [14, 2 ** 21];
  return {
    threading: threading.map((name) => name ? addressOf(name) : 0),
    memcpyAddress: addressOf("memcpy"),
    copyIn: (to, from, byteLength) => calls.memcpy(to, from, byteLength),
    copyOut: (to, from, byteLength) => calls.memmove(to, from, byteLength),
    stringLength: (address) => calls.strlen(address),
    callWith: (address, argument) => calls.bsearch(argument, argument, 1, 1, address),
    preferHugePages: darwin ? undefined : (bytes) => {
      // Finding the first byte gives its address.
      const start = calls.memchr(bytes, bytes[0], 1);
      const first = Math.ceil(start / HUGE_PAGE_BYTES), end = Math.floor((start + bytes.length) / HUGE_PAGE_BYTES);
      if (end > first) calls.madvise(first * HUGE_PAGE_BYTES, (end - first) * HUGE_PAGE_BYTES, HUGE_PAGES);
    },
    loadCode(code): number {
      const address = Number(calls.mmap(0, code.length, READ_WRITE, PRIVATE_ANONYMOUS, -1, 0));
      if (address === -1) throw refusedCode();
      calls.memcpy(address, code, code.length);
      // Linux syncs the instruction cache as a page turns executable; macOS leaves that to the caller.
      if (calls.mprotect(address, code.length, READ_EXECUTE) !== 0) throw refusedCode();
      if (darwin) runtime.open(path, MACOS, []).calls.sys_icache_invalidate(address, code.length);
      return address;
    },
    startThread(entry, argument): boolean {
      // Made from a buffer, so that the collector cannot move it between calls.
      const attributes = new BigUint64Array(new ArrayBuffer(128));
      const thread = new BigUint64Array(new ArrayBuffer(8));
      calls.pthread_attr_init(attributes);
      calls.pthread_attr_setstacksize(attributes, STACK_BYTES);
      const started = calls.pthread_create(thread, attributes, entry, argument) === 0;
      calls.pthread_attr_destroy(attributes);
      if (started) calls.pthread_detach(thread[0]);
      return started;
    },
    deadline(milliseconds, scratch): number {
      const time = BigInt(Date.now() + milliseconds);
      calls.memcpy(scratch, BigInt64Array.of(time / 1000n, time % 1000n * 1_000_000n), 16);
      return scratch;
    },
    publishOnce(name, value): Uint8Array {
      calls.setenv(name, value, 0);
      const standing = calls.getenv(name);
      return standing ? new Uint8Array(runtime.view(standing, calls.strlen(standing))).slice() : value.subarray(0, -1);
    },
  };
}

function windows(): System {
  const threading = [
    ...["InitializeSRWLock", "AcquireSRWLockExclusive", "ReleaseSRWLockExclusive", "InitializeConditionVariable", ""],
    ...["WakeAllConditionVariable", "SleepConditionVariableSRW", "SleepConditionVariableSRW"],
    "GetCurrentProcessorNumber",
  ];
  const { calls, addressOf } = runtime.open(
    "kernel32.dll",
    {
      VirtualAlloc: [["ptr", "idx", "u32", "u32"], "ptr"],
      VirtualProtect: [["ptr", "idx", "u32", "bytes"], "i32"],
      FlushInstructionCache: [["i64", "ptr", "idx"], "i32"],
      CreateThread: [["ptr", "idx", "ptr", "ptr", "u32", "ptr"], "ptr"],
      CloseHandle: [["ptr"], "i32"],
      lstrlenA: [["ptr"], "i32"],
      GetEnvironmentVariableA: [["bytes", "bytes", "u32"], "u32"],
      SetEnvironmentVariableA: [["bytes", "bytes"], "i32"],
    } as const,
    threading.filter(Boolean),
  );
  const crt = runtime.open("ucrtbase.dll", C_LIBRARY, ["memcpy"]);
  const [COMMIT_RESERVE, READ_WRITE, READ_EXECUTE, STACK_IS_RESERVED, THIS_PROCESS] = [0x3000, 4, 0x20, 0x10000, -1n];
  return {
    threading: threading.map((name) => name ? addressOf(name) : 0),
    memcpyAddress: crt.addressOf("memcpy"),
    copyIn: (to, from, byteLength) => crt.calls.memcpy(to, from, byteLength),
    copyOut: (to, from, byteLength) => crt.calls.memmove(to, from, byteLength),
    stringLength: (address) => calls.lstrlenA(address),
    callWith: (address, argument) => crt.calls.bsearch(argument, argument, 1, 1, address),
    loadCode(code): number {
      const address = calls.VirtualAlloc(0, code.length, COMMIT_RESERVE, READ_WRITE);
      if (!address) throw refusedCode();
      crt.calls.memcpy(address, code, code.length);
      if (!calls.VirtualProtect(address, code.length, READ_EXECUTE, new Uint32Array(1))) throw refusedCode();
      calls.FlushInstructionCache(THIS_PROCESS, address, code.length);
      return address;
    },
    startThread(entry, argument): boolean {
      const thread = calls.CreateThread(0, STACK_BYTES, entry, argument, STACK_IS_RESERVED, 0);
      if (thread) calls.CloseHandle(thread);
      return thread !== 0;
    },
    deadline: (milliseconds) => milliseconds,
    publishOnce(name, value): Uint8Array {
      const standing = new Uint8Array(64);
      if (!calls.GetEnvironmentVariableA(name, standing, standing.length)) calls.SetEnvironmentVariableA(name, value);
      return standing.subarray(0, calls.GetEnvironmentVariableA(name, standing, standing.length));
    },
  };
}

let opened: System | undefined;

/** The operating system's functions, opened at first use. */
export function system(): System {
  return opened ??= runtime.os === "win32" ? windows() : posix();
}
