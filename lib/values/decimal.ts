import { checkWhole, invalid, outOfRange } from "../errors.ts";
import { printAsText } from "./printing.ts";

/** The most digits on either side of the point: room for any double, yet too few for a short text to cost much. */
const MAX_DIGITS = 1000;
const NUMERAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

/** The powers of ten that a double holds exactly. They are parsed because `**` need not be exact. */
const EXACT_POWERS = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/**
 * An exact decimal number, `unscaled / 10 ** scale`: the value of a DECIMAL.
 *
 * @example Digits that a number would lose
 * ```ts
 * import assert from "node:assert/strict";
 * import { Decimal } from "duckdb-ffi";
 *
 * const price = Decimal.from("9007199254740993.10");
 * assert.equal(price.unscaled, 900719925474099310n);
 * assert.equal(`${price}`, "9007199254740993.10");
 * ```
 */
export class Decimal {
  /** The digits, without the point: `-1234n` for -12.34. */
  readonly unscaled: bigint;
  /** How many digits follow the point: 2 for -12.34. */
  readonly scale: number;

  /** Makes `unscaled / 10 ** scale`, where `scale` is an integer from 0 to 1000. */
  constructor(unscaled: bigint, scale: number) {
    if (typeof unscaled !== "bigint") throw invalid("unscaled value for a Decimal", unscaled, "a bigint");
    this.unscaled = unscaled;
    this.scale = checkWhole("scale for a Decimal", scale, 0, MAX_DIGITS);
  }

  /**
   * Reads a numeral such as `"-12.50"` or `"1.5e-3"`, keeping its trailing zeros. A number is read through its
   * shortest text, so `0.1` is exactly one tenth.
   *
   * @throws {RangeError} For NaN, an infinity, text that is no numeral, or over 1000 digits on one side of the point.
   */
  static from(value: string | number | bigint | Decimal): Decimal {
    if (value instanceof Decimal) return value;
    if (typeof value === "bigint") return new Decimal(value, 0);
    if (typeof value !== "string" && typeof value !== "number") {
      throw invalid("Decimal", value, "a string, number, bigint or Decimal");
    }
    const match = NUMERAL.exec(String(value));
    if (match === null) {
      throw outOfRange("Decimal", value, "a finite number such as -12.34 or 1.5e3");
    }
    const [, sign, whole, fraction = "", exponent = "0"] = match;
    const digits = (whole + fraction).replace(/^0+/, "") || "0";
    const scale = fraction.length - Number(exponent);
    if (scale > MAX_DIGITS || digits.length - scale > MAX_DIGITS) {
      throw outOfRange("Decimal", value, `at most ${MAX_DIGITS} digits on each side of the point`);
    }
    return new Decimal(BigInt(sign + digits + "0".repeat(Math.max(-scale, 0))), Math.max(scale, 0));
  }

  /** Whether the values are equal, whatever their scales: 1.5 equals 1.50. `other` is read as by `from`. */
  equals(other: string | number | bigint | Decimal): boolean {
    const { unscaled, scale } = Decimal.from(other);
    return scale < this.scale
      ? unscaled * 10n ** BigInt(this.scale - scale) === this.unscaled
      : this.unscaled * 10n ** BigInt(scale - this.scale) === unscaled;
  }

  /** The nearest number, with ties going to the even one. */
  toNumber(): number {
    const digits = Number(this.unscaled);
    // Dividing two exact doubles rounds once. Anything else would round twice, so it goes through text.
    if (Number.isSafeInteger(digits) && this.scale < EXACT_POWERS.length) return digits / EXACT_POWERS[this.scale];
    return Number(`${this.unscaled}e-${this.scale}`);
  }

  /** The exact value, with `scale` digits after the point and no exponent. */
  toString(): string {
    const { unscaled, scale } = this;
    if (scale === 0) return String(unscaled);
    const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
    return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  }

  /** The same text as `toString`, since a JSON number would lose digits when parsed. */
  toJSON(): string {
    return this.toString();
  }

  /** Always throws. Otherwise `a + b` would join two texts, and `a < b` would put 10 before 9. */
  valueOf(): never {
    throw new TypeError("Cannot use a Decimal as a primitive value: call toNumber(), toString() or equals()");
  }
}

printAsText(Decimal.prototype, "Decimal");
