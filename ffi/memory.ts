import { system } from "./bridge/system.ts";
import { runtime } from "./current-runtime.ts";
import { DuckDBError } from "./errors.ts";
import { readWord, writeWord } from "./layout/integers.ts";
import { c } from "./native.ts";

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const NOTHING = new ArrayBuffer(0);

// A view is only a range of addresses, and the allocator hands out the same ones chunk after chunk. A new view
// is slow to make, and the collector counts its bytes as new memory, so small ones are cached.
const MAX_CACHED_VIEWS = 256;
const MAX_CACHED_BYTES = 2 ** 15;
const views = new Map<number, ArrayBuffer>();

/** Empties the cache of views. Bun counts their bytes as heap, so a filling cache looks like a leak. */
export function clearCachedViews(): void {
  views.clear();
}

/** Native memory, not copied. It must not be touched once its owner is freed, nor reach a user. */
export function view(address: number, byteLength: number): ArrayBuffer {
  if (byteLength === 0) return NOTHING;
  const cached = views.get(address);
  if (cached?.byteLength === byteLength) return cached;
  const made = runtime.view(address, byteLength);
  if (views.size >= MAX_CACHED_VIEWS) clearCachedViews();
  if (byteLength <= MAX_CACHED_BYTES) views.set(address, made);
  return made;
}

/** Copies the start of `from` to native memory. */
export function copyIn(to: number, from: ArrayBufferView, byteLength: number): void {
  if (byteLength > 0) system().copyIn(to, from, byteLength);
}

/** Fills `to` from native memory. */
export function copyOut<View extends ArrayBufferView>(to: View, from: number): View {
  if (to.byteLength > 0) system().copyOut(to, from, to.byteLength);
  return to;
}

// Two huge pages, so that one is sure to lie wholly inside.
const HUGE_BYTES = 2 ** 22;

/** A zeroed buffer that is about to be filled. Faulting in small pages would cost more than the copy. */
export function bufferToFill(byteLength: number): ArrayBuffer {
  const buffer = new ArrayBuffer(byteLength);
  if (byteLength >= HUGE_BYTES) system().preferHugePages?.(new Uint8Array(buffer));
  return buffer;
}

function allocate(byteLength: number): number {
  const address = c.duckdb_malloc(byteLength);
  if (!address) throw new DuckDBError("OutOfMemory", `Cannot allocate ${byteLength} bytes`);
  return address;
}

/** Frees what the engine's allocator gave out. */
export function free(address: number): void {
  c.duckdb_free(address);
}

/** Zeroed native memory at a fixed address, for data that C or another thread points to. */
export class Block {
  readonly address: number;
  readonly bytes: Uint8Array;
  readonly data: DataView;

  constructor(byteLength: number) {
    this.address = allocate(byteLength);
    this.bytes = new Uint8Array(view(this.address, byteLength)).fill(0);
    this.data = new DataView(this.bytes.buffer);
  }

  word(index: number): number {
    return readWord(this.data, index * 8);
  }

  setWord(index: number, value: number): void {
    writeWord(this.data, index * 8, value);
  }
}

let shared: Block | undefined;

/** 64 bytes for the arguments of one direct call. No user code may run while they are in use. */
export function scratch(): Block {
  return shared ??= new Block(64);
}

/** Runs a C function that writes a handle to an output parameter, and returns the handle. */
export function receive(call: (slot: number) => unknown): number {
  const slot = scratch();
  slot.setWord(0, 0);
  call(slot.address);
  return slot.word(0);
}

/** Runs a C destructor, which takes the handle's address. */
export function destroy(destructor: (slot: number) => unknown, handle: number): void {
  const slot = scratch();
  slot.setWord(0, handle);
  destructor(slot.address);
}

/** Refuses text that a C string would cut short or change. `what` names it in the error. */
export function checkCText(text: string, what: string): void {
  const at = text.indexOf("\0");
  if (at >= 0) throw new DuckDBError("InvalidInput", `${what} has a NUL character at offset ${at}`);
  if (!text.isWellFormed()) throw new DuckDBError("InvalidInput", `${what} has a lone surrogate, which is not Unicode`);
}

/** A C string in JavaScript memory, for one direct call. */
export function cString(text: string, what: string): Uint8Array {
  checkCText(text, what);
  return encoder.encode(`${text}\0`);
}

/** A C string in native memory. The caller frees it. */
export function allocateCString(text: string, what: string): number {
  const bytes = cString(text, what);
  const address = allocate(bytes.length);
  copyIn(address, bytes, bytes.length);
  return address;
}

/** An array of pointers, for one direct call. Never empty: Deno would pass that as a null pointer. */
export function pointerArray(pointers: readonly number[]): DataView {
  const array = new DataView(new ArrayBuffer(Math.max(pointers.length, 1) * 8));
  pointers.forEach((pointer, index) => writeWord(array, index * 8, pointer));
  return array;
}

/** Calls `use` with an array of C strings, and then frees them. */
export function withCStrings<T>(texts: readonly string[], what: string, use: (array: DataView) => T): T {
  const addresses: number[] = [];
  try {
    for (const text of texts) addresses.push(allocateCString(text, what));
    return use(pointerArray(addresses));
  } finally {
    addresses.forEach(free);
  }
}

// Column names are read for every statement, and for such short text a buffer and a decoder cost more than the copy.
const shortText = new Uint8Array(128);

function readAscii(address: number, length: number): string | undefined {
  system().copyOut(shortText, address, length);
  const codes: number[] = [];
  for (let index = 0; index < length; index++) {
    if (shortText[index] > 0x7f) return undefined;
    codes.push(shortText[index]);
  }
  return String.fromCharCode(...codes);
}

/** Reads a C string that the engine still owns. A null pointer reads as "". */
export function readCString(address: number): string {
  if (!address) return "";
  const length = system().stringLength(address);
  const ascii = length <= shortText.length ? readAscii(address, length) : undefined;
  return ascii ?? decoder.decode(copyOut(new Uint8Array(length), address));
}

/** Reads a C string that the engine has handed over, and frees it. */
export function takeCString(address: number): string {
  const text = readCString(address);
  if (address) free(address);
  return text;
}
