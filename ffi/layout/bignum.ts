// A BIGNUM is three big-endian bytes of `0x800000 | length`, then the big-endian magnitude.
// A negative one has every byte inverted.

const HEADER_BYTES = 3;

/** The most bytes that a magnitude can have. */
export const MAX_BIGNUM_BYTES = 0x7fffff;

const inverted = (bytes: Uint8Array): Uint8Array => bytes.map((byte) => ~byte);

/** The sign and the plain big-endian magnitude of a stored BIGNUM. */
export function splitBignum(bytes: Uint8Array): { negative: boolean; magnitude: Uint8Array } {
  const negative = bytes[0] < 0x80;
  const stored = bytes.subarray(HEADER_BYTES);
  return { negative, magnitude: negative ? inverted(stored) : stored };
}

/** The value of a stored BIGNUM. */
export function decodeBignum(bytes: Uint8Array): bigint {
  const { negative, magnitude } = splitBignum(bytes);
  const value = BigInt(`0x0${magnitude.toHex()}`);
  return negative ? -value : value;
}

/** The stored form of a value, or `undefined` if it is too large. */
export function encodeBignum(value: bigint): Uint8Array | undefined {
  const digits = (value < 0n ? -value : value).toString(16);
  const length = Math.ceil(digits.length / 2);
  if (length > MAX_BIGNUM_BYTES) return undefined;
  const bytes = Uint8Array.fromHex((0x800000 | length).toString(16) + digits.padStart(length * 2, "0"));
  return value < 0n ? inverted(bytes) : bytes;
}
