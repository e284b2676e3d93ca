// Joins printed values into JSON objects and arrays. Every printed value is followed by a comma, so a list's items are
// ready as they lie, and the last comma is replaced by the closing bracket.
import { isValid } from "../../ffi/layout/validity.ts";
import type { ByteWriter } from "../byte-writer.ts";
import { COMMA, endRow, makeRoom, OVERRUN, putBytes, putNull } from "./json-text.ts";
import { StringColumn } from "../vectors/strings.ts";

const OPEN_ARRAY = 0x5b, CLOSE_ARRAY = 0x5d, CLOSE_OBJECT = 0x7d;

/** Writes `count` rows of some printed fields, each followed by `separator`, and notes where they end in `ends`. */
export type JoinRecords = (
  out: ByteWriter,
  ends: Int32Array,
  count: number,
  mask: Uint8Array | null,
  fields: readonly StringColumn[],
) => void;

// A field's key, and the values that follow it.
type Part = readonly [keyStart: number, keyEnd: number, values: DataView, offsets: Int32Array];

function putRecord(view: DataView, at: number, keys: DataView, parts: readonly Part[], row: number): number {
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index], offsets = part[3];
    at = putBytes(view, putBytes(view, at, keys, part[0], part[1]), part[2], offsets[row], offsets[row + 1]);
  }
  return at;
}

/** The function that joins `width` fields: as objects, or as arrays if there are no `names`. */
export function recordJoiner(names: readonly string[] | undefined, width: number, separator = COMMA): JoinRecords {
  const { text: keys, offsets: keyOffsets } = new StringColumn().clear(width);
  for (let index = 0; index < width; index++) {
    keys.text((index > 0 ? "" : names ? "{" : "[") + (names ? `${JSON.stringify(names[index])}:` : ""));
    keyOffsets[index + 1] = keys.length;
  }
  keys.reserve(OVERRUN);
  const closing = (names ? CLOSE_OBJECT : CLOSE_ARRAY) | separator << 8;
  return (out, ends, count, mask, fields) => {
    const bytes = fields.reduce((sum, { offsets }) => sum + offsets[count], (keys.length + 5) * count);
    const parts = fields.map(({ text, offsets }, at): Part => [keyOffsets[at], keyOffsets[at + 1], text.view, offsets]);
    const at = out.reserve(bytes + OVERRUN);
    out.length = putRecords(out.view, at, ends, count, mask, keys.view, parts, closing);
  };
}

function putRecords(
  view: DataView,
  at: number,
  ends: Int32Array,
  count: number,
  mask: Uint8Array | null,
  keys: DataView,
  parts: readonly Part[],
  closing: number,
): number {
  for (let row = 0; row < count; row++) {
    if (isValid(mask, row)) view.setUint16((at = putRecord(view, at, keys, parts, row)) - 1, closing, true);
    else view.setUint8(at = putNull(view, at), COMMA);
    ends[row + 1] = ++at;
  }
  return at;
}

/** Prints lists, of which row `n` has the next `counts[n]` of the printed `items`. */
export function joinLists(
  { text, offsets }: StringColumn,
  counts: Uint32Array,
  mask: Uint8Array | null,
  items: StringColumn,
): void {
  const view = makeRoom(text, items.text.length + counts.length * 5), source = items.text.view, starts = items.offsets;
  let at = 0;
  for (let row = 0, item = 0; row < counts.length; row++) {
    if (isValid(mask, row)) {
      view.setUint8(at, OPEN_ARRAY);
      at = putBytes(view, at + 1, source, starts[item], starts[item += counts[row]]);
      if (counts[row] === 0) at++;
      view.setUint8(at - 1, CLOSE_ARRAY);
    } else at = putNull(view, at);
    at = endRow(view, offsets, row, at);
  }
  text.length = at;
}
