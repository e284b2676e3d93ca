// Integers wider than a typed array's. Everything in a vector is little-endian.

/** Reads a pointer, offset or count: an unsigned 64-bit integer below 2^53. */
export function readWord(data: DataView, at: number): number {
  return data.getUint32(at, true) + data.getUint32(at + 4, true) * 2 ** 32;
}

/** Writes a safe integer of either sign as 64 bits, without the cost of a BigInt. */
export function writeWord(data: DataView, at: number, value: number): void {
  data.setInt32(at, value | 0, true);
  data.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
}

/** Reads a signed 64-bit integer as a number, which is exact only if it is a safe integer. */
export function readInt64AsNumber(data: DataView, at: number): number {
  return data.getUint32(at, true) + data.getInt32(at + 4, true) * 2 ** 32;
}

/** Reads a HUGEINT: the low 64 bits, then the signed high ones. */
export function readInt128(data: DataView, at: number): bigint {
  const high = data.getBigInt64(at + 8, true);
  const low = data.getBigUint64(at, true);
  return high === 0n ? low : high << 64n | low;
}

/** Reads a UHUGEINT. */
export function readUint128(data: DataView, at: number): bigint {
  return data.getBigUint64(at + 8, true) << 64n | data.getBigUint64(at, true);
}

/** Writes a HUGEINT or UHUGEINT. The caller checks the range. */
export function writeInt128(data: DataView, at: number, value: bigint): void {
  data.setBigUint64(at, value, true);
  data.setBigUint64(at + 8, value >> 64n, true);
}

/** Reads a signed integer of 2, 4, 8 or 16 bytes. */
export function readSigned(data: DataView, at: number, width: number): bigint {
  if (width === 8) return data.getBigInt64(at, true);
  if (width === 16) return readInt128(data, at);
  return BigInt(width === 4 ? data.getInt32(at, true) : data.getInt16(at, true));
}

/** Writes a signed integer of 2, 4, 8 or 16 bytes. The caller checks the range. */
export function writeSigned(data: DataView, at: number, width: number, value: bigint): void {
  if (width === 8) data.setBigInt64(at, value, true);
  else if (width === 16) writeInt128(data, at, value);
  else if (width === 4) data.setInt32(at, Number(value), true);
  else data.setInt16(at, Number(value), true);
}

/** The bytes in which a DECIMAL of so many digits keeps its scaled integer. */
export function decimalBytes(digits: number): 2 | 4 | 8 | 16 {
  return digits <= 4 ? 2 : digits <= 9 ? 4 : digits <= 18 ? 8 : 16;
}
