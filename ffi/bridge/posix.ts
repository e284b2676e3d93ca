import { runtime } from "../current-runtime.ts";
import type { Channel } from "../runtime.ts";
import { addressesOf, C_LIBRARY, executableMemoryRefused, outOfHandles } from "./c-library.ts";
import { ENUMS } from "./machine-code.ts";
import type { System, SystemField } from "./system.ts";

const COMMON = {
  init_mutex: "pthread_mutex_init",
  lock: "pthread_mutex_lock",
  unlock: "pthread_mutex_unlock",
  init_condition: "pthread_cond_init",
  destroy_condition: "pthread_cond_destroy",
  wake_all: "pthread_cond_broadcast",
  wait: "pthread_cond_wait",
  read_clock: "clock_gettime",
  create_thread: "pthread_create",
  detach_thread: "pthread_detach",
  init_thread_options: "pthread_attr_init",
  set_stack_size: "pthread_attr_setstacksize",
  destroy_thread_options: "pthread_attr_destroy",
  create_thread_key: "pthread_key_create",
  get_thread_value: "pthread_getspecific",
  set_thread_value: "pthread_setspecific",
  send: "send",
  close: "close",
  copy: "memcpy",
} satisfies Partial<Record<SystemField, string>>;

const LINUX = {
  timed_wait: "pthread_cond_timedwait",
  init_condition_options: "pthread_condattr_init",
  set_condition_clock: "pthread_condattr_setclock",
  current_core: "sched_getcpu",
} satisfies Partial<Record<SystemField, string>>;

const MACOS = { timed_wait: "pthread_cond_timedwait_relative_np" } satisfies Partial<Record<SystemField, string>>;

const CALLS = {
  ...C_LIBRARY,
  mmap: [["ptr", "idx", "i32", "i32", "i32", "idx"], "i64"],
  mprotect: [["ptr", "idx", "i32"], "i32"],
  madvise: [["ptr", "idx", "i32"], "i32"],
  strlen: [["ptr"], "idx"],
  socketpair: [["i32", "i32", "i32", "bytes"], "i32"],
} as const;

const MACOS_CALLS = {
  sys_icache_invalidate: [["ptr", "idx"], "void"],
  ioctl: [["i32", "idx"], "i32"],
} as const;

/** Linux and macOS. */
export function posix(): System {
  const darwin = runtime.os === "darwin";
  const names = { ...COMMON, ...darwin ? MACOS : LINUX };
  // Every glibc finds all of these through libpthread, and musl resolves that name to itself.
  const path = darwin ? "/usr/lib/libSystem.B.dylib" : "libpthread.so.0";
  const { calls, addressOf } = runtime.open(path, CALLS, [...Object.values(names), "optarg"]);
  const macos = darwin ? runtime.open(path, MACOS_CALLS, []).calls : undefined;
  return {
    fields: { ...addressesOf(names, addressOf), platform: ENUMS.Platform[darwin ? "MACOS" : "LINUX"] },
    copyIn: (to, from, byteLength) => calls.memcpy(to, from, byteLength),
    copyOut: (to, from, byteLength) => calls.memmove(to, from, byteLength),
    addressOf: (bytes) => calls.memset(bytes, 0, 0),
    stringLength: (address) => calls.strlen(address),
    callWith: (address, argument) => calls.bsearch(argument, argument, 1, 1, address),
    preferHugePages: darwin ? undefined : (bytes) => {
      const [HUGE_PAGES, HUGE_PAGE_BYTES] = [14, 2 ** 21];
      const start = calls.memset(bytes, 0, 0);
      const first = Math.ceil(start / HUGE_PAGE_BYTES), end = Math.floor((start + bytes.length) / HUGE_PAGE_BYTES);
      if (end > first) calls.madvise(first * HUGE_PAGE_BYTES, (end - first) * HUGE_PAGE_BYTES, HUGE_PAGES);
    },
    loadCode(code): number {
      const [READ_WRITE, READ_EXECUTE, PRIVATE_ANONYMOUS] = [3, 5, darwin ? 0x1002 : 0x22];
      const address = Number(calls.mmap(0, code.length, READ_WRITE, PRIVATE_ANONYMOUS, -1, 0));
      if (address === -1) throw executableMemoryRefused();
      calls.memcpy(address, code, code.length);
      // Linux syncs the instruction cache as a page turns executable; macOS leaves that to the caller.
      if (calls.mprotect(address, code.length, READ_EXECUTE) !== 0) throw executableMemoryRefused();
      macos?.sys_icache_invalidate(address, code.length);
      return address;
    },
    openChannel(): Channel {
      const [UNIX, STREAM, NON_BLOCKING, CLOSE_ON_EXEC] = [1, 1, 0x800, 0x80000];
      const ends = new Int32Array(2);
      const type = darwin ? STREAM : STREAM | NON_BLOCKING | CLOSE_ON_EXEC;
      if (calls.socketpair(UNIX, type, 0, ends) !== 0) throw outOfHandles();
      const FIOCLEX = 0x20006601;
      for (const end of ends) macos?.ioctl(end, FIOCLEX);
      return { writer: ends[0], reader: { fd: ends[1] } };
    },
    // POSIX has no process-wide registry, and the environment outlives `exec`. This variable belongs to `getopt`,
    // which neither runtime calls, and every C library has it.
    processWord: () => addressOf("optarg"),
  };
}
