// The bridge's loops over bytes (bridge/c/bytes.c), on JavaScript's own arrays.
import { bridge } from "./bridge/host.ts";
import { STRUCTS } from "./bridge/machine-code.ts";
import { system } from "./bridge/system.ts";
import { pointerArray } from "./memory.ts";

/** How many bytes these may touch past the end of a text. */
export const OVERRUN = 16;

type Mask = Uint8Array | null;

// An address is good only while its array is reachable, so the arrays of the call being made are kept here.
const inUse: ArrayBufferView[] = [];

// Asking for `buffer` moves a small array out of the collector's heap, where it could move.
function addressOf(array: ArrayBufferView | null): number {
  if (!array?.byteLength) return 0;
  const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
  inUse.push(bytes);
  return system().addressOf(bytes);
}

function call(entry: "measure_strings" | "pack_strings" | "quote_strings" | "join_records", ...args: number[]): number {
  const { call, addressOf } = bridge(), result = call(addressOf(entry), args[0], args[1], args[2], args[3], args[4]);
  inUse.length = 0;
  return result;
}

/** Notes in `offsets` where each of a vector's strings would end if they lay end to end. Returns their whole length. */
export function measureStrings(cells: Uint32Array, mask: Mask, offsets: Int32Array): number {
  return call("measure_strings", addressOf(cells), cells.length >> 2, addressOf(mask), addressOf(offsets));
}

/** Lays the strings end to end in `to`, as they were measured. */
export function packStrings(cells: Uint32Array, offsets: Int32Array, to: Uint8Array): void {
  call("pack_strings", addressOf(cells), cells.length >> 2, addressOf(offsets), addressOf(to));
}

/** Prints each string as JSON and a comma, in five bytes more than it has at most. False if one needs an escape. */
export function quoteStrings(cells: Uint32Array, mask: Mask, offsets: Int32Array, to: Uint8Array): boolean {
  const count = cells.length >> 2;
  return call("quote_strings", addressOf(cells), count, addressOf(mask), addressOf(offsets), addressOf(to)) !== 0;
}

/** What goes before one field of a record, and each row's printed value with a comma after it. */
export interface PrintedField {
  readonly key: Uint8Array;
  readonly text: Uint8Array;
  readonly offsets: Int32Array;
}

/** The records to make of printed fields. Each ends with the two bytes given, and `ends` gets where. */
export interface Records {
  readonly count: number;
  readonly mask: Mask;
  readonly ends: Int32Array;
  readonly closing: number;
  readonly separator: number;
}

/** Writes the records into `to` from offset `at`, and returns where they end. */
export function joinRecords(records: Records, fields: readonly PrintedField[], to: Uint8Array, at: number): number {
  const { count, mask, ends, closing, separator } = records;
  const start = addressOf(pointerArray([
    ...[count, fields.length, addressOf(mask), addressOf(ends), closing, separator],
    ...fields.flatMap(({ key, text, offsets }) => [addressOf(key), key.length, addressOf(text), addressOf(offsets)]),
  ]));
  return call("join_records", start, start + STRUCTS.Records.WORDS * 8, addressOf(to), at);
}
