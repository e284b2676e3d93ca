// Joins printed values into JSON objects and arrays. Every printed value is followed by a comma, so a list's items are
// ready as they lie, and the last comma is replaced by the closing bracket.
import { joinRecords, OVERRUN } from "../../ffi/bytes.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import type { ByteWriter } from "../byte-writer.ts";
import { StringColumn } from "../vectors/strings.ts";
import { COMMA, endRow, makeRoom, putBytes, putNull } from "./json-text.ts";

const OPEN_ARRAY = 0x5b, CLOSE_ARRAY = 0x5d, CLOSE_OBJECT = 0x7d;

/** Writes `count` rows of some printed fields, each followed by `separator`, and notes where they end in `ends`. */
export type JoinRecords = (
  out: ByteWriter,
  ends: Int32Array,
  count: number,
  mask: Uint8Array | null,
  fields: readonly StringColumn[],
) => void;

/** The function that joins `width` fields: as objects, or as arrays if there are no `names`. */
export function recordJoiner(names: readonly string[] | undefined, width: number, separator = COMMA): JoinRecords {
  const { text: keys, offsets: keyOffsets } = new StringColumn().clear(width);
  for (let index = 0; index < width; index++) {
    keys.text((index > 0 ? "" : names ? "{" : "[") + (names ? `${JSON.stringify(names[index])}:` : ""));
    keyOffsets[index + 1] = keys.length;
  }
  keys.reserve(OVERRUN);
  const closing = names ? CLOSE_OBJECT : CLOSE_ARRAY;
  const before = Array.from({ length: width }, (_, at) => keys.bytes.subarray(keyOffsets[at], keyOffsets[at + 1]));
  return (out, ends, count, mask, fields) => {
    const bytes = fields.reduce((sum, { offsets }) => sum + offsets[count], (keys.length + 5) * count);
    const parts = fields.map(({ text, offsets }, at) => ({ key: before[at], text: text.bytes, offsets }));
    const at = out.reserve(bytes + OVERRUN);
    out.length = joinRecords({ count, mask, ends, closing, separator }, parts, out.bytes, at);
  };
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
