// Times of day, and INTERVAL.
import { printTemporalAsText } from "../../ffi/print-temporal.ts";
import { readWord, writeWord } from "../../ffi/layout/integers.ts";
import { MAX_OFFSET_SECONDS, readInterval, readTimeTz, writeInterval, writeTimeTz } from "../../ffi/layout/time.ts";
import { TypeId } from "../../ffi/type-spec.ts";
import { Interval } from "../values/interval.ts";
import { formatOffset } from "../values/offset.ts";
import { isTemporal, Temporal } from "../values/temporal.ts";
import { TimeTz } from "../values/time-tz.ts";
import { clockText, DAY_NANOS, type Moment, nanosOfClock, parseClock } from "./calendar.ts";
import { type Cells, type Family, isExact, type Reader, type ReadMode, storedAs, TWO_WORDS } from "./codec.ts";
import { onlyText, textFallback } from "./dates.ts";
import { type Decode, eachCell, FixedBuilder, fixedCodec } from "./fixed.ts";

const TOO_FINE = "no digits below a microsecond";

function plainTime(nanos: number): Temporal.PlainTime {
  const part = (unit: number, count: number): number => Math.floor(nanos / unit) % count;
  return new Temporal.PlainTime(
    part(3600e9, 24),
    part(60e9, 60),
    part(1e9, 60),
    part(1e6, 1000),
    part(1e3, 1000),
    nanos % 1000,
  );
}

function eachTime(mode: ReadMode, decode: Decode): Reader<Cells> {
  if (isExact(mode)) printTemporalAsText(Temporal.PlainTime);
  return eachCell(8, decode);
}

function clockOf(value: unknown): Omit<Moment, "days"> | undefined {
  if (typeof value === "string") return parseClock(value);
  const [time, offset] = value instanceof TimeTz ? [value.time, value.offsetSeconds] : [value];
  return isTemporal(time, "Temporal.PlainTime") ? { nanos: nanosOfClock(time), offset } : undefined;
}

function time(sql: string, tickNanos: number): Family {
  return (spec) =>
    fixedCodec(spec, {
      sql,
      storage: storedAs(BigInt64Array),
      reader: (mode) =>
        eachTime(mode, (data, at) => {
          const nanos = readWord(data, at) * tickNanos;
          if (!isExact(mode) || onlyText(mode)) return clockText(nanos);
          return nanos < DAY_NANOS ? plainTime(nanos) : textFallback(clockText(nanos), mode);
        }),
      encode(data, at, value, exact): string | void {
        const clock = clockOf(value);
        if (!clock || clock.offset !== undefined) return "a Temporal.PlainTime, or an ISO time with no offset";
        if (exact && clock.nanos % tickNanos !== 0) return TOO_FINE;
        writeWord(data, at, Math.floor(clock.nanos / tickNanos));
      },
      isValue: (data, at) => readWord(data, at) * tickNanos <= DAY_NANOS,
    });
}

/** A stored TIME WITH TIME ZONE as the engine prints it, which leaves out an offset's minutes when they are zero. */
export function timeTzText(data: DataView, at: number): string {
  const { micros, offsetSeconds } = readTimeTz(data, at);
  return clockText(micros * 1000) + formatOffset(offsetSeconds).replace(/:00$/, "");
}

const timeTz: Family = (spec) =>
  fixedCodec(spec, {
    sql: "TIME WITH TIME ZONE",
    storage: storedAs(BigUint64Array),
    reader: (mode) =>
      eachTime(mode, (data, at) => {
        const { micros, offsetSeconds } = readTimeTz(data, at);
        const nanos = micros * 1000;
        if (nanos >= DAY_NANOS || onlyText(mode)) return textFallback(timeTzText(data, at), mode);
        if (!isExact(mode)) return clockText(nanos) + formatOffset(offsetSeconds);
        return new TimeTz(plainTime(nanos), offsetSeconds);
      }),
    encode(data, at, value, exact): string | void {
      const clock = clockOf(value);
      if (clock?.offset === undefined) return "a TimeTz, or an ISO time with its offset";
      if (Math.abs(clock.offset) > MAX_OFFSET_SECONDS) return "an offset within ±15:59:59";
      if (exact && clock.nanos % 1000 !== 0) return TOO_FINE;
      writeTimeTz(data, at, Math.floor(clock.nanos / 1000), clock.offset);
    },
    isValue(data, at): boolean {
      const { micros, offsetSeconds } = readTimeTz(data, at);
      return micros * 1000 <= DAY_NANOS && offsetSeconds >= -MAX_OFFSET_SECONDS;
    },
  });

class IntervalBuilder extends FixedBuilder {
  // To the engine a month equals 30 days, and a day 24 hours.
  protected override identify(row: number): string {
    const { months, days, micros } = readInterval(this.data, row * 16);
    return String(BigInt(months * 30 + days) * 86_400_000_000n + micros);
  }
}

const interval: Family = (spec) =>
  fixedCodec(spec, {
    sql: "INTERVAL",
    storage: TWO_WORDS,
    reader: (mode) =>
      eachCell(16, (data, at) => {
        const { months, days, micros } = readInterval(data, at);
        const value = new Interval(months, days, micros);
        return mode === "json" ? value.toString() : value;
      }),
    encode(data, at, value, exact): string | void {
      const hint = "an Interval, a Temporal.Duration or an ISO 8601 duration, within range";
      if (
        !(value instanceof Interval || typeof value === "string" || isTemporal(value, "Temporal.Duration"))
      ) return hint;
      if (exact && /[.,]\d{7}/.test(`${value}`)) return TOO_FINE;
      try {
        writeInterval(data, at, Interval.from(value));
      } catch {
        return hint;
      }
    },
    builder: IntervalBuilder,
  });

/** The families of this file, by type id. */
export const TIMES: Record<number, Family> = {
  [TypeId.TIME]: time("TIME", 1000),
  [TypeId.TIME_NS]: time("TIME_NS", 1),
  [TypeId.TIME_TZ]: timeTz,
  [TypeId.INTERVAL]: interval,
};
