import { printTemporalAsText } from "../../ffi/print-temporal.ts";
import { checkWhole, invalid, outOfRange } from "../errors.ts";
import { printAsText } from "./printing.ts";
import { Temporal as temporal } from "./temporal.ts";

const SECOND = 1_000_000n;
const MINUTE = 60n * SECOND;
const HOUR = 60n * MINUTE;
const INT32_LIMIT = 2 ** 31;
const FIELDS = ["months", "days", "micros"];

/** Several times the longest text that `toString` gives. It bounds the work of parsing. */
const MAX_TEXT_LENGTH = 256;
const WHOLE = String.raw`([+-]?\d+)`;
/** Only the last component may have a fraction. */
const FRACTIONAL = String.raw`([+-]?\d+(?:[.,]\d+(?=.$))?)`;
const DURATION = new RegExp(
  `^([+-]?)P(?!$)(?:${WHOLE}Y)?(?:${WHOLE}M)?(?:${WHOLE}W)?(?:${WHOLE}D)?` +
    `(?:T(?!$)(?:${FRACTIONAL}H)?(?:${FRACTIONAL}M)?(?:${FRACTIONAL}S)?)?$`,
  "i",
);

/** What `Interval.from` reads: an interval, a duration, ISO 8601 text, or some of the three fields. */
export type IntervalLike =
  | Interval
  | Temporal.Duration
  | string
  | { readonly months?: number; readonly days?: number; readonly micros?: bigint | number };

/**
 * The value of an INTERVAL. Months and days vary in length, so the three fields never carry into one another, and
 * each has its own sign.
 *
 * @example A month less a day
 * ```ts
 * import assert from "node:assert/strict";
 * import { Interval } from "duckdb-ffi";
 *
 * assert.equal(`${new Interval(1, -1)}`, "P1M-1D");
 * assert.equal(Interval.from("P1Y2M").months, 14);
 * ```
 */
export class Interval {
  /** Whole months, a signed 32-bit integer. A year counts as 12. */
  readonly months: number;
  /** Whole days, a signed 32-bit integer. A week counts as 7. */
  readonly days: number;
  /** Microseconds, a signed 64-bit integer. It may amount to more than a day. */
  readonly micros: bigint;

  /** Makes an interval from its fields. `micros` may be a number if it is a safe integer. */
  constructor(months: number = 0, days: number = 0, micros: bigint | number = 0n) {
    this.months = checkWhole("months for an Interval", months, -INT32_LIMIT, INT32_LIMIT - 1);
    this.days = checkWhole("days for an Interval", days, -INT32_LIMIT, INT32_LIMIT - 1);
    this.micros = checkMicros(micros);
  }

  /**
   * Converts a `Temporal.Duration`, an ISO 8601 duration (whose components may have signs), or an object of fields.
   * A year becomes 12 months and a week 7 days. Digits below a microsecond are dropped.
   *
   * @throws {RangeError} For text that is no duration, or a field out of range.
   */
  static from(value: IntervalLike): Interval {
    if (value instanceof Interval) return value;
    if (typeof value === "string") return fromText(value);
    if (isDuration(value)) return fromDuration(value);
    if (isFields(value)) return new Interval(value.months, value.days, value.micros);
    throw invalid(
      "Interval",
      value,
      "an Interval, a Temporal.Duration, an ISO 8601 duration or { months, days, micros }",
    );
  }

  /** Whether all three fields match. Unlike in SQL, a month does not equal 30 days. `other` is read as by `from`. */
  equals(other: IntervalLike): boolean {
    const { months, days, micros } = Interval.from(other);
    return months === this.months && days === this.days && micros === this.micros;
  }

  /**
   * The same span as a duration. Months are split into years and months, and `micros` into hours and smaller units.
   *
   * @throws {RangeError} If the fields differ in sign, which a duration cannot hold.
   */
  toDuration(): Temporal.Duration {
    if (hasNegative(this) && hasPositive(this)) {
      throw new RangeError(
        `Cannot convert an Interval to a Temporal.Duration: got ${this}, expected months, days and micros of one sign`,
      );
    }
    printTemporalAsText(temporal.Duration);
    return temporal.Duration.from(this.toString());
  }

  /**
   * An exact ISO 8601 duration that `from` reads back, such as `"P1Y2M3DT4H5M6.7S"` or `"-P1D"`. Where the fields
   * differ in sign, each component carries its own, as in `"P1M-2DT-3H-30M"`.
   */
  toString(): string {
    const negated = hasNegative(this) && !hasPositive(this);
    const sign = negated ? -1 : 1;
    const months = this.months * sign;
    const micros = this.micros * BigInt(sign);
    const date = component(Math.trunc(months / 12), "Y") + component(months % 12, "M") +
      component(this.days * sign, "D");
    const time = component(Number(micros / HOUR), "H") + component(Number(micros % HOUR / MINUTE), "M") +
      // With at most eight digits, and none below 1e-6, this quotient prints exactly and with no exponent.
      component(Number(micros % MINUTE) / 1e6, "S");
    if (date === "" && time === "") return "PT0S";
    return `${negated ? "-" : ""}P${date}${time === "" ? "" : "T"}${time}`;
  }

  /** The same text as `toString`. */
  toJSON(): string {
    return this.toString();
  }

  /** Always throws. Otherwise `a + b` would join two texts, and `a < b` would compare them. */
  valueOf(): never {
    throw new TypeError("Cannot use an Interval as a primitive value: call toDuration(), toString() or equals()");
  }
}

printAsText(Interval.prototype, "Interval");

function component(amount: number, unit: string): string {
  return amount === 0 ? "" : `${amount}${unit}`;
}

function hasNegative({ months, days, micros }: Interval): boolean {
  return months < 0 || days < 0 || micros < 0n;
}

function hasPositive({ months, days, micros }: Interval): boolean {
  return months > 0 || days > 0 || micros > 0n;
}

function fromText(text: string): Interval {
  const match = text.length <= MAX_TEXT_LENGTH ? DURATION.exec(text) : null;
  if (match === null) {
    throw outOfRange("Interval", text, "an ISO 8601 duration such as P1Y2M3DT4H5M6.7S");
  }
  const [, prefix, years, months, weeks, days, hours, minutes, seconds] = match;
  const sign = prefix === "-" ? -1n : 1n;
  return new Interval(
    Number(sign * (multiply(years, 12n) + multiply(months, 1n))),
    Number(sign * (multiply(weeks, 7n) + multiply(days, 1n))),
    sign * (multiply(hours, HOUR) + multiply(minutes, MINUTE) + multiply(seconds, SECOND)),
  );
}

/** A component's numeral times its unit, rounded toward zero. */
function multiply(numeral: string | undefined, unit: bigint): bigint {
  if (numeral === undefined) return 0n;
  const [whole, fraction = ""] = numeral.split(/[.,]/);
  return BigInt(whole + fraction) * unit / 10n ** BigInt(fraction.length);
}

function fromDuration(duration: Temporal.Duration): Interval {
  const micros = BigInt(duration.hours) * HOUR + BigInt(duration.minutes) * MINUTE + BigInt(duration.seconds) * SECOND +
    BigInt(duration.milliseconds) * 1000n + BigInt(duration.microseconds) + BigInt(duration.nanoseconds) / 1000n;
  return new Interval(duration.years * 12 + duration.months, duration.weeks * 7 + duration.days, micros);
}

/** Checks the tag, which a polyfill's durations have too. */
function isDuration(value: unknown): value is Temporal.Duration {
  return Object.prototype.toString.call(value) === "[object Temporal.Duration]";
}

/** Any other key is refused, or `{ hours: 1 }` would pass for an empty interval. */
function isFields(value: unknown): boolean {
  return Object.prototype.toString.call(value) === "[object Object]" &&
    Object.keys(value as object).every((key) => FIELDS.includes(key));
}

function checkMicros(value: bigint | number): bigint {
  if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return value;
  if (Number.isSafeInteger(value)) return BigInt(value);
  const failure = typeof value === "bigint" || typeof value === "number" ? outOfRange : invalid;
  throw failure("micros for an Interval", value, "a bigint from -2^63 to 2^63 - 1, or a safe integer");
}
