// A validity mask has one bit for each row, set when the row is not NULL. `null` stands for all valid.

/** Whether `row` holds a value. */
export function isValid(mask: Uint8Array | null, row: number): boolean {
  return mask === null || (mask[row >> 3] >> (row & 7) & 1) === 1;
}

/** Marks `row` as NULL. */
export function setInvalid(mask: Uint8Array, row: number): void {
  mask[row >> 3] &= ~(1 << (row & 7));
}

/** A mask for `rows` rows, all valid. */
export function fullMask(rows: number): Uint8Array {
  return new Uint8Array(rows + 7 >> 3).fill(0xff);
}

/** Whether the first `rows` rows are all valid. Bits past them may hold anything. */
export function allValid(mask: Uint8Array, rows: number): boolean {
  const whole = rows >> 3;
  for (let at = 0; at < whole; at++) if (mask[at] !== 0xff) return false;
  const rest = (1 << (rows & 7)) - 1;
  return rest === 0 || (mask[whole] & rest) === rest;
}

/** The rows that are valid in both masks. May be one of the two. */
export function intersect(a: Uint8Array | null, b: Uint8Array | null): Uint8Array | null {
  if (a === null || b === null) return a ?? b;
  const both = new Uint8Array(a.length);
  for (let at = 0; at < both.length; at++) both[at] = a[at] & b[at];
  return both;
}

/** The mask for `rows` rows. `nulls` has one byte for each row, which is not zero for NULL. */
export function maskOfNulls(nulls: Uint8Array, rows: number): Uint8Array {
  const mask = fullMask(rows);
  for (let row = 0; row < rows; row++) if (nulls[row] !== 0) mask[row >> 3] &= ~(1 << (row & 7));
  return mask;
}
