import { runtime } from "../current-runtime.ts";
import type { Channel } from "../runtime.ts";
import { addressesOf, C_LIBRARY, executableMemoryRefused, outOfHandles } from "./c-library.ts";
import { ENUMS } from "./machine-code.ts";
import type { System, SystemField } from "./system.ts";

const NAMES = {
  init_mutex: "InitializeSRWLock",
  lock: "AcquireSRWLockExclusive",
  unlock: "ReleaseSRWLockExclusive",
  init_condition: "InitializeConditionVariable",
  wake_all: "WakeAllConditionVariable",
  wait: "SleepConditionVariableSRW",
  timed_wait: "SleepConditionVariableSRW",
  read_clock: "QueryPerformanceCounter",
  read_clock_rate: "QueryPerformanceFrequency",
  create_thread: "CreateThread",
  detach_thread: "CloseHandle",
  create_thread_key: "FlsAlloc",
  get_thread_value: "FlsGetValue",
  set_thread_value: "FlsSetValue",
  current_core: "GetCurrentProcessorNumber",
  send: "WriteFile",
  close: "CloseHandle",
} satisfies Partial<Record<SystemField, string>>;

const CALLS = {
  VirtualAlloc: [["ptr", "idx", "u32", "u32"], "ptr"],
  VirtualProtect: [["ptr", "idx", "u32", "bytes"], "i32"],
  FlushInstructionCache: [["i64", "ptr", "idx"], "i32"],
  lstrlenA: [["ptr"], "i32"],
  CreateNamedPipeA: [["bytes", "u32", "u32", "u32", "u32", "u32", "u32", "ptr"], "i64"],
  CreateFileMappingA: [["i64", "ptr", "u32", "u32", "u32", "bytes"], "ptr"],
  MapViewOfFile: [["ptr", "u32", "u32", "u32", "idx"], "ptr"],
  GetProcessTimes: [["i64", "bytes", "bytes", "bytes", "bytes"], "i32"],
} as const;

const [READ_WRITE, THIS_PROCESS] = [4, -1n];

const ascii = (text: string): Uint8Array => new TextEncoder().encode(`${text}\0`);

/** Windows. */
export function windows(): System {
  const { calls, addressOf } = runtime.open("kernel32.dll", CALLS, Object.values(NAMES));
  const crt = runtime.open("ucrtbase.dll", C_LIBRARY, ["memcpy"]);
  const nt = runtime.open("ntdll.dll", {}, ["RtlDllShutdownInProgress"]);
  return {
    fields: {
      ...addressesOf(NAMES, addressOf),
      platform: ENUMS.Platform.WINDOWS,
      copy: crt.addressOf("memcpy"),
      process_is_exiting: nt.addressOf("RtlDllShutdownInProgress"),
    },
    addressOf: (bytes) => crt.calls.memset(bytes, 0, 0),
    copyIn: (to, from, byteLength) => crt.calls.memcpy(to, from, byteLength),
    copyOut: (to, from, byteLength) => crt.calls.memmove(to, from, byteLength),
    stringLength: (address) => calls.lstrlenA(address),
    callWith: (address, argument) => crt.calls.bsearch(argument, argument, 1, 1, address),
    loadCode(code): number {
      const [COMMIT_RESERVE, READ_EXECUTE] = [0x3000, 0x20];
      const address = calls.VirtualAlloc(0, code.length, COMMIT_RESERVE, READ_WRITE);
      if (!address) throw executableMemoryRefused();
      crt.calls.memcpy(address, code, code.length);
      if (!calls.VirtualProtect(address, code.length, READ_EXECUTE, new Uint32Array(1))) {
        throw executableMemoryRefused();
      }
      calls.FlushInstructionCache(THIS_PROCESS, address, code.length);
      return address;
    },
    openChannel(): Channel {
      const [DUPLEX, FIRST_INSTANCE, REJECT_REMOTE_CLIENTS, BUFFER_BYTES] = [3, 0x80000, 8, 4096];
      const name = `\\\\.\\pipe\\duckdb-ffi-${crypto.randomUUID()}`;
      const mode = DUPLEX | FIRST_INSTANCE;
      const pipe = calls.CreateNamedPipeA(
        ascii(name),
        mode,
        REJECT_REMOTE_CLIENTS,
        1,
        BUFFER_BYTES,
        BUFFER_BYTES,
        0,
        0,
      );
      if (BigInt(pipe) === -1n) throw outOfHandles();
      return { writer: Number(pipe), reader: { unix: name } };
    },
    // Creating a named mapping, or opening the one that exists, is a single atomic step, and a new one is all zeros.
    // A process id can be used again, so the name also holds the time at which the process started.
    processWord(): number {
      const [NO_FILE, MAP_WRITE] = [-1n, 2];
      const [started, unused] = [new BigUint64Array(1), new BigUint64Array(1)];
      calls.GetProcessTimes(THIS_PROCESS, started, unused, unused, unused);
      const name = ascii(`Local\\duckdb-ffi-${runtime.pid}-${started[0]}`);
      const mapping = calls.CreateFileMappingA(NO_FILE, 0, READ_WRITE, 0, 8, name);
      const address = mapping && calls.MapViewOfFile(mapping, MAP_WRITE, 0, 0, 8);
      if (!address) throw outOfHandles();
      return address;
    },
  };
}
