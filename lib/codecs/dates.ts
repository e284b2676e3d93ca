// DATE and the timestamps.
import { printTemporalAsText } from "../../ffi/print-temporal.ts";
import { readInt64AsNumber, writeWord } from "../../ffi/layout/integers.ts";
import { TypeId } from "../../ffi/type-spec.ts";
import { Unreadable } from "../errors.ts";
import { hasTemporal, Temporal } from "../values/temporal.ts";
import { atUtc, clockText, dateOfDays, DAY_MILLIS, DAY_NANOS, engineDate, isoDate } from "./calendar.ts";
import { type Moment, momentOf } from "./calendar.ts";
import { type Family, isExact, type ReadMode, storedAs } from "./codec.ts";
import { type Decode, eachCell, fixedCodec } from "./fixed.ts";
import { onCalendar } from "./time-zone.ts";

const INFINITE_DAYS = 2 ** 31 - 1;
const INFINITE_TICKS = 2n ** 63n - 1n;
// Date and Temporal.Instant reach this many days either side of 1970. Temporal's plain types reach one more.
const REACH = 100_000_000;
const MAX_REMEMBERED = 20_000;

/** The engine's text, for a date or time that JavaScript cannot hold. A typed function argument cannot be text. */
export function textFallback(text: string, mode: ReadMode): string {
  if (mode === "argument") throw new Unreadable(`JavaScript cannot hold ${text}. Take the argument as t.any.`);
  return text;
}

/** Whether every date and time must be the engine's text. */
export const onlyText = (mode: ReadMode): boolean => mode === "lossless" && !hasTemporal();

function decodeDate(mode: ReadMode): Decode {
  if (isExact(mode)) printTemporalAsText(Temporal.PlainDate);
  // Temporal's values are slow to make and immutable, and dates often repeat, so they are cached.
  const remembered = new Map<number, unknown>(), asText = onlyText(mode);
  return (data, at) => {
    const days = data.getInt32(at, true);
    if (asText || days > REACH || days < (mode === "plain" ? -REACH : -REACH - 1)) {
      return textFallback(engineDate(Math.abs(days) === INFINITE_DAYS ? days * Infinity : days), mode);
    }
    if (mode === "plain") return new Date(days * DAY_MILLIS);
    let value = remembered.get(days);
    if (value === undefined) {
      const { year, month, day } = dateOfDays(days);
      value = mode === "json" ? isoDate(days) : new Temporal.PlainDate(year, month, day);
      if (remembered.size < MAX_REMEMBERED) remembered.set(days, value);
    }
    return value;
  };
}

const date: Family = (spec) =>
  fixedCodec(spec, {
    sql: "DATE",
    storage: storedAs(Int32Array),
    reader: (mode) => eachCell(4, decodeDate(mode)),
    encode(data, at, value): string | void {
      const moment = momentOf(value);
      if (!moment) return "a Temporal.PlainDate, a Date or an ISO date";
      const { days, nanos } = onCalendar(moment, value, spec.timeZone);
      if (nanos !== 0 && !(value instanceof Date)) return "the time must be midnight";
      if (nanos !== 0) return `a Date must be at midnight in UTC${spec.timeZone ? ` or in ${spec.timeZone}` : ""}`;
      if (Number.isFinite(days) && Math.abs(days) >= INFINITE_DAYS) return "a year from 5877642 BC to 5881580";
      data.setInt32(at, Number.isFinite(days) ? days : Math.sign(days) * INFINITE_DAYS, true);
    },
    isValue: (data, at) => data.getInt32(at, true) >= -INFINITE_DAYS,
  });

function readMoment(data: DataView, at: number, tickNanos: number): Moment {
  const perDay = DAY_NANOS / tickNanos;
  const near = readInt64AsNumber(data, at);
  if (Math.abs(near) < 2 ** 52) {
    const days = Math.floor(near / perDay);
    return { days, nanos: (near - days * perDay) * tickNanos };
  }
  const ticks = data.getBigInt64(at, true);
  if (ticks === INFINITE_TICKS || ticks === -INFINITE_TICKS) return { days: near * Infinity, nanos: 0 };
  const [days, rest] = [Number(ticks / BigInt(perDay)), Number(ticks % BigInt(perDay))];
  return rest < 0 ? { days: days - 1, nanos: (rest + perDay) * tickNanos } : { days, nanos: rest * tickNanos };
}

function plainDateTime({ days, nanos }: Moment): Temporal.PlainDateTime {
  const { year, month, day } = dateOfDays(days);
  const seconds = Math.floor(nanos / 1e9) | 0;
  const fraction = nanos - seconds * 1e9 | 0;
  const [hour, minute, second] = [seconds / 3600 | 0, (seconds / 60 | 0) % 60, seconds % 60];
  const [milli, micro, nano] = [fraction / 1e6 | 0, (fraction / 1000 | 0) % 1000, fraction % 1000];
  return new Temporal.PlainDateTime(year, month, day, hour, minute, second, milli, micro, nano);
}

// Temporal's values are slow to make and immutable, and in time order a row often has that of the row before.
function reusingLast(decode: Decode): Decode {
  let lastLow = NaN, lastHigh = NaN, value: unknown;
  return (data, at) => {
    const low = data.getInt32(at, true), high = data.getInt32(at + 4, true);
    if (low === lastLow && high === lastHigh) return value;
    value = decode(data, at);
    lastLow = low;
    lastHigh = high;
    return value;
  };
}

function decodeTimestamp(tickNanos: number, zoned: boolean, mode: ReadMode): Decode {
  if (isExact(mode)) printTemporalAsText(zoned ? Temporal.Instant : Temporal.PlainDateTime);
  const instant = zoned || mode === "plain", asText = onlyText(mode), bigTickNanos = BigInt(tickNanos);
  return (data, at) => {
    const moment = readMoment(data, at, tickNanos);
    const { days, nanos } = moment;
    const held = instant
      ? days >= -REACH && (days < REACH || days === REACH && nanos === 0)
      : days <= REACH && (days >= -REACH || days === -REACH - 1 && nanos > 0);
    if (asText || !held) {
      const time = Number.isFinite(days) ? ` ${clockText(nanos)}${zoned ? "+00" : ""}` : "";
      return textFallback(engineDate(days) + time, mode);
    }
    if (mode === "plain") return new Date(days * DAY_MILLIS + Math.floor(nanos / 1e6));
    if (mode === "json") return `${isoDate(days)}T${clockText(nanos)}${zoned ? "Z" : ""}`;
    return zoned ? new Temporal.Instant(data.getBigInt64(at, true) * bigTickNanos) : plainDateTime(moment);
  };
}

// As in SQL, digits below a microsecond are cut, and the rest is rounded away from 1970.
function ticksOfDay({ days, nanos }: Moment, tickNanos: number): number {
  if (tickNanos <= 1000) return Math.floor(nanos / tickNanos);
  const ticks = Math.floor(nanos / 1000) * 1000 / tickNanos;
  return days < 0 ? Math.ceil(ticks - 0.5) : Math.floor(ticks + 0.5);
}

function timestamp(sql: string, tickNanos: number, zoned = false): Family {
  const perDay = DAY_NANOS / tickNanos;
  // The engine must be able to express the coarser types in microseconds.
  const limit = (INFINITE_TICKS - 1n) / BigInt(Math.max(tickNanos / 1000, 1));
  const inRange = (ticks: bigint): boolean => ticks <= limit && ticks >= -limit;
  return (spec) =>
    fixedCodec(spec, {
      sql,
      storage: storedAs(BigInt64Array),
      reader(mode) {
        const decode = decodeTimestamp(tickNanos, zoned, mode);
        return eachCell(8, isExact(mode) ? reusingLast(decode) : decode);
      },
      encode(data, at, value, exact): string | void {
        const given = momentOf(value);
        if (!given) return `a Temporal.${zoned ? "Instant" : "PlainDateTime"}, a Date or an ISO string`;
        if (!Number.isFinite(given.days)) {
          return data.setBigInt64(at, BigInt(Math.sign(given.days)) * INFINITE_TICKS, true);
        }
        if (zoned && given.offset === undefined) {
          return "the time must have an offset from UTC";
        }
        const moment = spec.timeZone ? onCalendar(given, value, spec.timeZone) : atUtc(given);
        if (exact && moment.nanos % tickNanos !== 0) return "no digits below the type's unit";
        const ofDay = ticksOfDay(moment, tickNanos);
        const near = moment.days * perDay + ofDay;
        if (Math.abs(near) < 2 ** 52 && Math.abs(moment.days) < REACH) return writeWord(data, at, near);
        const ticks = BigInt(moment.days) * BigInt(perDay) + BigInt(ofDay);
        if (!inRange(ticks)) return tickNanos === 1 ? "a year from 1677 to 2262" : "a year from 290309 BC to 294247";
        data.setBigInt64(at, ticks, true);
      },
      isValue(data, at): boolean {
        const ticks = data.getBigInt64(at, true);
        return inRange(ticks) || ticks === INFINITE_TICKS || ticks === -INFINITE_TICKS;
      },
    });
}

/** The families of this file, by type id. */
export const DATES: Record<number, Family> = {
  [TypeId.DATE]: date,
  [TypeId.TIMESTAMP]: timestamp("TIMESTAMP", 1000),
  [TypeId.TIMESTAMP_S]: timestamp("TIMESTAMP_S", 1e9),
  [TypeId.TIMESTAMP_MS]: timestamp("TIMESTAMP_MS", 1e6),
  [TypeId.TIMESTAMP_NS]: timestamp("TIMESTAMP_NS", 1),
  [TypeId.TIMESTAMP_TZ]: timestamp("TIMESTAMP WITH TIME ZONE", 1000, true),
  [TypeId.TIMESTAMP_TZ_NS]: timestamp("TIMESTAMPTZ_NS", 1, true),
};
