// Loads the bridge's machine code, and calls it.
import { runtime } from "../current-runtime.ts";
import { DuckDBError } from "../errors.ts";
import { writeWord } from "../layout/integers.ts";
import { Block } from "../memory.ts";
import { addressOf, ensureLoaded } from "../native.ts";
import { BY_VALUE } from "../symbols/indirect.ts";
import { MACHINE_CODE, STRUCTS } from "./machine-code.ts";
import { system } from "./system.ts";

const { Engine, Frame, Host, System } = STRUCTS;

/** A function of the bridge. */
export type Entry = keyof typeof MACHINE_CODE.x64.entries;

type Native = (a?: number, b?: number, c?: number) => number;

/** The bridge, loaded for this JavaScript runtime. It is never unloaded: threads may still be inside it. */
export interface Bridge {
  readonly calls: Readonly<Record<Entry, Native>>;
  /** Calls any function that takes words, on this thread. */
  call(address: number, a?: number, b?: number, c?: number, d?: number, e?: number): number;
  /** The `Host` of host.h. */
  readonly host: Block;
  /** The kind and arguments of the message that `take` last gave. */
  readonly received: Float64Array;
  addressOf(entry: Entry): number;
  /** Sets the `Guard` of callbacks.c. */
  setGuard(address: number): void;
}

/** Writes fields of a struct that starts at word `start` of a block. */
export function setFields<Field extends string>(
  block: Block,
  layout: Record<Field, number>,
  fields: Partial<Record<NoInfer<Field>, number>>,
  start = 0,
): void {
  for (const name of Object.keys(fields) as Field[]) block.setWord(start + layout[name], fields[name]!);
}

// Nothing that is called comes back into JavaScript, so one frame serves every call.
function caller(relay: number): Bridge["call"] {
  const frame = new Block(Frame.WORDS * 8), { callWith } = system();
  const { function: target, argument, result } = Frame;
  return (address, a = 0, b = 0, c = 0, d = 0, e = 0) => {
    frame.setWord(target, address);
    frame.setWord(argument, a);
    frame.setWord(argument + 1, b);
    frame.setWord(argument + 2, c);
    frame.setWord(argument + 3, d);
    frame.setWord(argument + 4, e);
    callWith(relay, frame.address);
    return frame.data.getFloat64(result * 8, true);
  };
}

function load(): Bridge {
  ensureLoaded();
  const abi = runtime.arch === "arm64" ? "arm64" : runtime.os === "win32" ? "windowsX64" : "x64";
  const { entries, base64 } = MACHINE_CODE[abi];
  const host = new Block(Host.WORDS * 8);
  setFields(host, System, system().fields, Host.system);
  for (const name of Object.keys(Engine) as (keyof typeof Engine)[]) {
    if (name !== "WORDS") host.setWord(Host.engine + Engine[name], addressOf(name));
  }

  const code = Uint8Array.fromBase64(base64);
  writeWord(new DataView(code.buffer), 0, host.address);
  const base = system().loadCode(code);
  const call = caller(base + entries.relay);
  const calls = Object.fromEntries(
    Object.entries(entries).map(([name, offset]) => [name, call.bind(undefined, base + offset)]),
  ) as Bridge["calls"];
  calls.setup();
  return {
    calls,
    call,
    host,
    received: new Float64Array(host.bytes.buffer, Host.received * 8, 4),
    addressOf: (entry) => base + entries[entry],
    setGuard: (address) => host.setWord(Host.guard, address),
  };
}

let loaded: Bridge | undefined;

/** The bridge, loaded at first use. */
export function bridge(): Bridge {
  return loaded ??= load();
}

/** Milliseconds on the system's monotonic clock, which no mock can replace. */
export function now(): number {
  return bridge().calls.microseconds() / 1000;
}

/**
 * Whether the bridge has closed everything that this runtime had open. Its code can still run after that: a test
 * runner that discards a global object does not cancel its promises or finalizers.
 */
export function runtimeHasEnded(): boolean {
  return bridge().host.bytes[Host.ended * 8] !== 0;
}

/** Throws if {@linkcode runtimeHasEnded}. */
export function checkRuntime(): void {
  if (!runtimeHasEnded()) return;
  throw new DuckDBError("Closed", "The database is closed, because the test file or program that opened it has ended");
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
