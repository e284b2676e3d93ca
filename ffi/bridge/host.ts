import { runtime } from "../current-runtime.ts";
import { writeWord } from "../layout/integers.ts";
import { Block } from "../memory.ts";
import { addressOf } from "../native.ts";
import type { BoundTable } from "../symbols/signature.ts";
import { BY_VALUE } from "../symbols/indirect.ts";
import { MACHINE_CODE } from "./machine-code.ts";
import { system } from "./system.ts";

const FUNCTIONS = {
  setup: [[], "void"],
  answer: [["ptr"], "void"],
  take: [["ptr", "i32", "i32"], "f64"],
  arm: [[], "void"],
  listen: [["ptr"], "void"],
  nudge: [[], "void"],
  invoke: [["ptr", "ptr", "ptr", "ptr", "ptr", "ptr"], "f64"],
  read_progress: [["ptr", "ptr"], "f64"],
  gather: [["ptr", "ptr", "i32"], "void"],
} as const;

// Word offsets in bridge.c's `Host`.
const RING = 11;
const RECEIVED = 12;
const HOST_BYTES = 512;

/** A function of bridge.c. */
export type Entry = keyof typeof MACHINE_CODE.x64.entries;

/** bridge.c, loaded for this JavaScript thread. It is never unloaded: threads may still be inside it. */
export interface Bridge {
  readonly calls: BoundTable<typeof FUNCTIONS>;
  /** The kind and arguments of the message that `take` last gave. */
  readonly received: Float64Array;
  addressOf(entry: Entry): number;
  setRing(address: number): void;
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
  const calls = Object.fromEntries(
    Object.entries(FUNCTIONS).map((
      [name, signature],
    ) => [name, runtime.link(base + entries[name as Entry], signature)]),
  ) as unknown as Bridge["calls"];
  calls.setup();
  return {
    calls,
    received: new Float64Array(host.bytes.buffer, RECEIVED * 8, 4),
    addressOf: (entry) => base + entries[entry],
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
  return bridge().calls.invoke(address, args[0] ?? 0, args[1] ?? 0, args[2] ?? 0, args[3] ?? 0, args[4] ?? 0);
}

/** The call that passes the struct at `struct` by value. */
export function byValue(name: keyof typeof BY_VALUE, struct: number): Call {
  return { address: bridge().addressOf(`pass${BY_VALUE[name]}`), args: [addressOf(name), struct] };
}
