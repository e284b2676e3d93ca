// Bytes as hexadecimal text, for the tests of layouts.

export const dataOf = (hex) => new DataView(Uint8Array.fromHex(hex).buffer);

/** What `write` leaves in so many zeroed bytes. */
export function writtenHex(length, write) {
  const bytes = new Uint8Array(length);
  write(new DataView(bytes.buffer));
  return bytes.toHex();
}

/** The bytes in which the engine's vector holds a value of fixed width. */
export function storedHex(db, expression) {
  for (const { vectors: [{ values }] } of db.chunksSync(`SELECT ${expression}`)) {
    return new Uint8Array(values.buffer, values.byteOffset, values.byteLength).toHex();
  }
}
