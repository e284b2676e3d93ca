import { UUID_TEXT_LENGTH, writeUuid, writeUuidText } from "../../ffi/layout/uuid.ts";
import { isValid } from "../../ffi/layout/validity.ts";
import { Uuid } from "../values/uuid.ts";
import { type Cells, type Family, TWO_WORDS } from "./codec.ts";
import { fixedCodec } from "./fixed.ts";

const HYPHENATED = /^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$/i;
const ROWS_AT_ONCE = 256;
const decoder = new TextDecoder();
const block = new Uint8Array(ROWS_AT_ONCE * UUID_TEXT_LENGTH);

// As for VARCHAR: decoding a block once and slicing it beats building each string.
function readUuids(cells: Cells): (string | null)[] {
  const bytes = new Uint8Array(cells.buffer(16));
  const values = new Array<string | null>(cells.length);
  for (let first = 0; first < values.length; first += ROWS_AT_ONCE) {
    const count = Math.min(ROWS_AT_ONCE, values.length - first);
    for (let row = 0; row < count; row++) writeUuidText(bytes, (first + row) * 16, block, row * UUID_TEXT_LENGTH);
    const text = decoder.decode(block.subarray(0, count * UUID_TEXT_LENGTH));
    for (let row = 0, at = 0; row < count; row++, at += UUID_TEXT_LENGTH) {
      values[first + row] = isValid(cells.mask, first + row) ? text.substring(at, at + UUID_TEXT_LENGTH) : null;
    }
  }
  return values;
}

function hyphenated(value: unknown): string | undefined {
  if (typeof value === "string" && HYPHENATED.test(value)) return value;
  try {
    return Uuid.prototype.toString.call(value instanceof Uuid ? value : Uuid.parse(value as string));
  } catch {
    return undefined;
  }
}

/** UUID. */
export const uuid: Family = (spec) =>
  fixedCodec(spec, {
    sql: "UUID",
    storage: TWO_WORDS,
    reader: () => readUuids,
    encode(data, at, value): string | void {
      const text = hyphenated(value);
      return text === undefined ? "a Uuid or its text" : writeUuid(data, at, text);
    },
  });
