// A BIT is one byte that counts the padding, then the bits, most significant first. The padding leads, all ones.

/** The text, of "0" and "1", of a stored BIT. */
export function decodeBit(bytes: Uint8Array): string {
  let text = "";
  for (let at = 1; at < bytes.length; at++) text += bytes[at].toString(2).padStart(8, "0");
  return text.slice(bytes[0]);
}

/** The stored form of a text of "0" and "1". The caller checks the text. */
export function encodeBit(text: string): Uint8Array {
  const padding = -text.length & 7;
  const padded = "1".repeat(padding) + text;
  const bytes = new Uint8Array(1 + padded.length / 8);
  bytes[0] = padding;
  for (let at = 1; at < bytes.length; at++) bytes[at] = parseInt(padded.slice(at * 8 - 8, at * 8), 2);
  return bytes;
}
