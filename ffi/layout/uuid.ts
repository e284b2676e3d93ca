// In a vector a UUID is a little-endian 128-bit integer with its top bit flipped, so that it sorts as signed.

/** The length of a UUID's usual text. */
export const UUID_TEXT_LENGTH = 36;

// The position of each byte's two digits in the text, from the most significant byte down.
const POSITIONS = Uint8Array.of(0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34);
const DIGITS = new TextEncoder().encode("0123456789abcdef");
const HYPHEN = 45;

/** Writes the text of the UUID at `cells[at]` into `text`, as ASCII, from offset `to`. */
export function writeUuidText(cells: Uint8Array, at: number, text: Uint8Array, to: number): void {
  for (let index = 0; index < 16; index++) {
    const byte = cells[at + 15 - index] ^ (index === 0 ? 0x80 : 0);
    text[to + POSITIONS[index]] = DIGITS[byte >> 4];
    text[to + POSITIONS[index] + 1] = DIGITS[byte & 15];
  }
  text[to + 8] =
    text[to + 13] =
    text[to + 18] =
    text[to + 23] =
      HYPHEN;
}

const digitValue = (code: number): number => (code & 15) + (code >> 6) * 9;

/** Stores a UUID from its hyphenated text, in either case. The caller checks the text. */
export function writeUuid(cells: DataView, at: number, text: string): void {
  for (let index = 0; index < 16; index++) {
    const position = POSITIONS[index];
    const byte = digitValue(text.charCodeAt(position)) << 4 | digitValue(text.charCodeAt(position + 1));
    cells.setUint8(at + 15 - index, byte ^ (index === 0 ? 0x80 : 0));
  }
}
