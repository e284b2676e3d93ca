import { MAX_OFFSET_SECONDS } from "../../ffi/layout/time.ts";
import { checkWhole, invalid, outOfRange } from "../errors.ts";
import { formatOffset, parseOffset } from "./offset.ts";
import { printAsText } from "./printing.ts";
import { Temporal as temporal } from "./temporal.ts";

/** Stricter than Temporal, which would skip a leading date and read second 60 as 59. */
const TIME_AND_OFFSET = /^((?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:[.,]\d{1,9})?)?)([Zz+-].*)$/;

/**
 * A time of day with its offset from UTC: the value of a TIMETZ.
 *
 * @example Noon, two hours east of UTC
 * ```ts
 * import assert from "node:assert/strict";
 * import { TimeTz } from "duckdb-ffi";
 *
 * const noon = TimeTz.from("12:00:00+02");
 * assert.equal(noon.time.hour, 12);
 * assert.equal(noon.offsetSeconds, 7200);
 * ```
 */
export class TimeTz {
  /** The time on the local clock. */
  readonly time: Temporal.PlainTime;
  /** Seconds east of UTC, within ±15:59:59. */
  readonly offsetSeconds: number;

  /** Pairs a local time with its offset, in seconds east of UTC. */
  constructor(time: Temporal.PlainTime, offsetSeconds: number) {
    // Checks the tag, which a polyfill's times have too.
    if (time?.[Symbol.toStringTag] !== "Temporal.PlainTime") {
      throw invalid("time for a TimeTz", time, "a Temporal.PlainTime");
    }
    this.time = time;
    this.offsetSeconds = checkWhole("offset for a TimeTz", offsetSeconds, -MAX_OFFSET_SECONDS, MAX_OFFSET_SECONDS);
  }

  /**
   * Reads a time followed by an offset, such as `"12:00Z"`, `"12:00:00+02"` or `"12:00:00.5-03:30"`.
   *
   * @throws {RangeError} If either is missing or out of range. Temporal cannot hold `24:00:00`.
   */
  static from(value: string | TimeTz): TimeTz {
    if (value instanceof TimeTz) return value;
    if (typeof value !== "string") {
      throw invalid("TimeTz", value, "a string or a TimeTz");
    }
    const match = TIME_AND_OFFSET.exec(value);
    const offset = match === null ? undefined : parseOffset(match[2]);
    if (match === null || offset === undefined || Math.abs(offset) > MAX_OFFSET_SECONDS) {
      throw outOfRange("TimeTz", value, "a time before 24:00 and an offset within ±15:59:59, such as 12:00:00+02:00");
    }
    return new TimeTz(temporal.PlainTime.from(match[1]), offset);
  }

  /** Whether both time and offset match, so 12:00+02 does not equal 10:00Z. `other` is read as by `from`. */
  equals(other: string | TimeTz): boolean {
    const { time, offsetSeconds } = TimeTz.from(other);
    return offsetSeconds === this.offsetSeconds && this.time.equals(time);
  }

  /** ISO 8601 text, such as `"12:00:00+02:00"`. The offset shows seconds only where it has some. */
  toString(): string {
    return this.time.toString() + formatOffset(this.offsetSeconds);
  }

  /** The same text as `toString`. */
  toJSON(): string {
    return this.toString();
  }

  /** Always throws. Otherwise `a < b` would compare two texts, with no regard to their offsets. */
  valueOf(): never {
    throw new TypeError("Cannot use a TimeTz as a primitive value: call toString() or equals()");
  }
}

printAsText(TimeTz.prototype, "TimeTz");
