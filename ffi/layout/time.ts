/** An INTERVAL as stored: two 32-bit integers and a 64-bit one. */
export interface IntervalParts {
  readonly months: number;
  readonly days: number;
  readonly micros: bigint;
}

/** Reads an INTERVAL. */
export function readInterval(data: DataView, at: number): IntervalParts {
  return { months: data.getInt32(at, true), days: data.getInt32(at + 4, true), micros: data.getBigInt64(at + 8, true) };
}

/** Writes an INTERVAL. */
export function writeInterval(data: DataView, at: number, { months, days, micros }: IntervalParts): void {
  data.setInt32(at, months, true);
  data.setInt32(at + 4, days, true);
  data.setBigInt64(at + 8, micros, true);
}

/** The largest offset of a TIME WITH TIME ZONE, in seconds: 15:59:59. */
export const MAX_OFFSET_SECONDS = 57599;

/** Reads a TIME WITH TIME ZONE: microseconds in the top 40 bits, the offset reversed in the low 24. */
export function readTimeTz(data: DataView, at: number): { micros: number; offsetSeconds: number } {
  const low = data.getUint32(at, true);
  return {
    micros: data.getUint32(at + 4, true) * 256 + (low >>> 24),
    offsetSeconds: MAX_OFFSET_SECONDS - (low & 0xffffff),
  };
}

/** Writes a TIME WITH TIME ZONE. The offset is positive to the east. */
export function writeTimeTz(data: DataView, at: number, micros: number, offsetSeconds: number): void {
  data.setUint32(at, micros % 256 * 2 ** 24 + MAX_OFFSET_SECONDS - offsetSeconds, true);
  data.setUint32(at + 4, Math.floor(micros / 256), true);
}
