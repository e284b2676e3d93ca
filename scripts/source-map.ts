// Deno parses a module's source map at every start, which for a full map takes as long as the module itself.

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

// Base64 VLQ: five bits in each digit, lowest first, with a sixth that says more follow. The lowest bit is the sign.
function decode(segment: string): number[] {
  const numbers = [];
  let value = 0, shift = 0;
  for (const digit of segment) {
    const bits = DIGITS.indexOf(digit);
    value |= (bits & 31) << shift;
    shift += 5;
    if (bits & 32) continue;
    numbers.push(value & 1 ? -(value >>> 1) : value >>> 1);
    value = shift = 0;
  }
  return numbers;
}

function encode(number: number): string {
  const value = number < 0 ? -number << 1 | 1 : number << 1;
  const digits = (rest: number): string => rest > 31 ? DIGITS[rest & 31 | 32] + digits(rest >>> 5) : DIGITS[rest];
  return digits(value);
}

/** A source map's `mappings` with one position for each line of code, which is enough for a stack trace. */
export function linesOnly(mappings: string): string {
  // The source file, line and column are each relative to those of the segment before.
  const pending = [0, 0, 0];
  return mappings.split(";").map((line) => {
    let kept = "";
    for (const segment of line.split(",")) {
      const [, ...steps] = decode(segment);
      if (steps.length === 0) continue;
      pending.forEach((sum, at) => pending[at] = sum + steps[at]);
      if (kept) continue;
      kept = [0, ...pending].map(encode).join("");
      pending.fill(0);
    }
    return kept;
  }).join(";");
}
