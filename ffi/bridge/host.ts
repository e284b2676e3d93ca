import { runtime } from "../current-runtime.ts";
import { writeWord } from "../layout/integers.ts";
import { Block } from "../memory.ts";
import { addressOf } from "../native.ts";
import { BY_VALUE } from "../symbols/indirect.ts";
import { MACHINE_CODE } from "./machine-code.ts";
import { system } from "./system.ts";

const CALLED = [
  "setup",
  "answer",
  "take",
  "arm",
  "listen",
  "nudge",
  "init_mutex",
  "open_database",
  "read_progress",
  "gather",
] as const;

type Native = (a?: number, b?: number, c?: number) => number;

// Word offsets in bridge.c's `Host`.
const RING = 11;
const RECEIVED = 12;
const GUARD = 16;
const HOST_BYTES = 512;
// Byte offsets in its `Frame`.
const RESULT = 48;
const FRAME_BYTES = 56;

/** A function of bridge.c. */
export type Entry = keyof typeof MACHINE_CODE.x64.entries;

/** bridge.c, loaded for this JavaScript thread. It is never unloaded: threads may still be inside it. */
export interface Bridge {
  readonly calls: Readonly<Record<typeof CALLED[number], Native>>;
  /** Calls any function that takes words, on this thread. */
  call(address: number, a?: number, b?: number, c?: number, d?: number, e?: number): number;
  /** The kind and arguments of the message that `take` last gave. */
  readonly received: Float64Array;
  addressOf(entry: Entry): number;
  setRing(address: number): void;
  setGuard(address: number): void;
}

function load(): Bridge {
  const os = system();
  const abi = runtime.arch === "arm64" ? "arm64" : runtime.os === "win32" ? "windowsX64" : "x64";
  const { entries, base64 } = MACHINE_CODE[abi];
  const host = new Block(HOST_BYTES);
  [...os.threading, addressOf("duckdb_free"), os.memcpyAddress].forEach((value, index) => host.setWord(index, value));

  const code = Uint8Array.fromBase64(base64);
  writeWord(new DataView(code.buffer), 0, host.address);
  const base = os.loadCode(code);
  // Nothing that is called comes back into JavaScript, so one frame serves every call.
  const frame = new Block(FRAME_BYTES), relay = base + entries.relay;
  const call: Bridge["call"] = (address, a = 0, b = 0, c = 0, d = 0, e = 0) => {
    frame.setWord(0, address);
    frame.setWord(1, a);
    frame.setWord(2, b);
    frame.setWord(3, c);
    frame.setWord(4, d);
    frame.setWord(5, e);
    os.callWith(relay, frame.address);
    return frame.data.getFloat64(RESULT, true);
  };
  const calls = Object.fromEntries(
    CALLED.map((name) => [name, call.bind(undefined, base + entries[name])]),
  ) as Bridge["calls"];
  calls.setup();
  return {
    calls,
    call,
    received: new Float64Array(host.bytes.buffer, RECEIVED * 8, 4),
    addressOf: (entry) => base + entries[entry],
    setGuard: (address) => host.setWord(GUARD, address),
    setRing: (address) => host.setWord(RING, address),
  };
}

let loaded: Bridge | undefined;

/** The bridge, loaded at first use. */
export function bridge(): Bridge {
  return loaded ??= load();
}

/** A C function and up to five arguments, ready for any thread to call. */
export interface Call {
  readonly address: number;
  readonly args: readonly number[];
}

/** Makes a call on this thread. Of an `int` result, only the low 32 bits mean anything. */
export function invoke({ address, args }: Call): number {
  return bridge().call(address, args[0], args[1], args[2], args[3], args[4]);
}

/** The call that passes the struct at `struct` by value. */
export function byValue(name: keyof typeof BY_VALUE, struct: number): Call {
  return { address: bridge().addressOf(`pass${BY_VALUE[name]}`), args: [addressOf(name), struct] };
}
