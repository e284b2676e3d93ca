// What the binding needs from the operating system, and the choice of implementation.
import { runtime } from "../current-runtime.ts";
import type { Channel } from "../runtime.ts";
import type { STRUCTS } from "./machine-code.ts";
import { posix } from "./posix.ts";
import { windows } from "./windows.ts";

/** The fields of `System` in host.h. */
export type SystemField = Exclude<keyof typeof STRUCTS.System, "WORDS">;

/** The operating system's functions. */
export interface System {
  /** The values for `System` in host.h. A field that is left out stays null. */
  readonly fields: Readonly<Partial<Record<SystemField, number>>>;
  copyIn(to: number, from: ArrayBufferView, byteLength: number): unknown;
  copyOut(to: ArrayBufferView, from: number, byteLength: number): unknown;
  /** Where an array's bytes are now. */
  addressOf(bytes: Uint8Array): number;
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
  /** Opens a socket pair or a pipe that no child process inherits. */
  openChannel(): Channel;
  /** The address of a word that every thread of this process finds, and that no other program can have set. */
  processWord(): number;
}

let opened: System | undefined;

/** The operating system's functions, opened at first use. */
export function system(): System {
  return opened ??= runtime.os === "win32" ? windows() : posix();
}
