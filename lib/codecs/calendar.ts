// Days, clock times and their texts, in the proleptic Gregorian calendar, over the engine's whole range.
// Temporal and Date stop at year 275,760, and their getters are slow.
import { parseOffset } from "../values/offset.ts";
import { isTemporal } from "../values/temporal.ts";

/** The nanoseconds in a day. */
export const DAY_NANOS = 86_400e9;

/** The milliseconds in a day. */
export const DAY_MILLIS = 86_400_000;

/** A day and a time of day on some clock. */
export interface Moment {
  /** Days from 1970-01-01, or ±Infinity. */
  readonly days: number;
  readonly nanos: number;
  /** How far the clock is east of UTC, in seconds, if that is known. */
  readonly offset?: number;
}

/** A day in the calendar. Year 0 is 1 BC. */
export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

// The calendar repeats every 400 years. Counting them from March 1 puts the leap day last.
const ERA_DAYS = 146_097;
const DAYS_TO_1970 = 719_468;

/** The date so many days from 1970-01-01. */
export function dateOfDays(days: number): CivilDate {
  const era = Math.floor((days + DAYS_TO_1970) / ERA_DAYS);
  const dayOfEra = days + DAYS_TO_1970 - era * ERA_DAYS | 0;
  const yearOfEra = (dayOfEra - (dayOfEra / 1460 | 0) + (dayOfEra / 36_524 | 0) - (dayOfEra / 146_096 | 0)) / 365 | 0;
  const dayOfYear = dayOfEra - (365 * yearOfEra + (yearOfEra >> 2) - (yearOfEra / 100 | 0));
  const fromMarch = (5 * dayOfYear + 2) / 153 | 0;
  return {
    year: era * 400 + yearOfEra + (fromMarch >= 10 ? 1 : 0) | 0,
    month: fromMarch >= 10 ? fromMarch - 9 : fromMarch + 3,
    day: dayOfYear - ((153 * fromMarch + 2) / 5 | 0) + 1,
  };
}

/** The days from 1970-01-01 to a date. */
export function daysOfDate({ year, month, day }: CivilDate): number {
  const marchYear = month <= 2 ? year - 1 : year;
  const era = Math.floor(marchYear / 400);
  const yearOfEra = marchYear - era * 400;
  const dayOfYear = ((153 * (month <= 2 ? month + 9 : month - 3) + 2) / 5 | 0) + day - 1;
  return era * ERA_DAYS + yearOfEra * 365 + (yearOfEra >> 2) - (yearOfEra / 100 | 0) + dayOfYear - DAYS_TO_1970;
}

const TWO_DIGITS = Array.from({ length: 61 }, (_, value) => String(value).padStart(2, "0"));

/** A date as ISO 8601 has it, with a sign and six digits outside the years 0 to 9999. */
export function isoDate(days: number): string {
  const { year, month, day } = dateOfDays(days);
  const digits = String(Math.abs(year));
  const text = year >= 0 && year <= 9999 ? digits.padStart(4, "0") : (year < 0 ? "-" : "+") + digits.padStart(6, "0");
  return `${text}-${TWO_DIGITS[month]}-${TWO_DIGITS[day]}`;
}

/** A date as the engine prints it. */
export function engineDate(days: number): string {
  if (!Number.isFinite(days)) return days > 0 ? "infinity" : "-infinity";
  const { year, month, day } = dateOfDays(days);
  const text = `${String(year > 0 ? year : 1 - year).padStart(4, "0")}-${TWO_DIGITS[month]}-${TWO_DIGITS[day]}`;
  return year > 0 ? text : `${text} (BC)`;
}

/** A time of day, with as many decimals as it needs. ISO 8601 and the engine agree on it. */
export function clockText(nanos: number): string {
  const seconds = Math.floor(nanos / 1e9);
  const clock = `${TWO_DIGITS[seconds / 3600 | 0]}:${TWO_DIGITS[(seconds / 60 | 0) % 60]}:${TWO_DIGITS[seconds % 60]}`;
  let fraction = nanos - seconds * 1e9 | 0;
  if (fraction === 0) return clock;
  let digits = 9;
  for (; fraction % 10 === 0; digits--) fraction = fraction / 10 | 0;
  return `${clock}.${String(fraction).padStart(digits, "0")}`;
}

const CLOCK = /^(\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(Z|[+-][\d:]+)?$/i;
const DATE_TIME = /^([+-]\d{6}|\d{4,7})-(\d\d)-(\d\d)( \(BC\))?(?:[T ]([^[]+)(?:\[[^\]=]+\])?)?$/i;

/** Reads a time of day, up to 24:00:00, and its offset if it has one. */
export function parseClock(text: string): Omit<Moment, "days"> | undefined {
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const [, hours, minutes, seconds = "0", fraction = "", zone] = match;
  const nanos = ((+hours * 60 + +minutes) * 60 + +seconds) * 1e9 + +fraction.padEnd(9, "0");
  if (+minutes > 59 || +seconds > 59 || nanos > DAY_NANOS) return undefined;
  if (zone === undefined) return { nanos };
  const offset = parseOffset(zone.toUpperCase());
  return offset === undefined ? undefined : { nanos, offset };
}

/** Reads a date, perhaps with a time and an offset, as ISO 8601 or the engine writes it. */
export function parseMoment(text: string): Moment | undefined {
  if (text === "infinity" || text === "-infinity") return { days: text[0] === "-" ? -Infinity : Infinity, nanos: 0 };
  const match = DATE_TIME.exec(text);
  if (!match) return undefined;
  const [, year, month, day, bc, time] = match;
  if (bc && !/^0*[1-9]/.test(year)) return undefined;
  const date = { year: bc ? 1 - +year : +year, month: +month, day: +day };
  const days = daysOfDate(date);
  const clock = time === undefined ? { nanos: 0 } : parseClock(time);
  // A day that the month lacks comes back as another.
  const check = dateOfDays(days);
  if (!clock || check.month !== date.month || check.day !== date.day) return undefined;
  return clock.nanos === DAY_NANOS ? { ...clock, days: days + 1, nanos: 0 } : { ...clock, days };
}

/** The same moment on the clock at UTC. One with no offset is left as it is. */
export function atUtc(moment: Moment): Moment {
  if (!moment.offset) return moment;
  const nanos = moment.nanos - moment.offset * 1e9;
  const carry = Math.floor(nanos / DAY_NANOS);
  return { days: moment.days + carry, nanos: nanos - carry * DAY_NANOS, offset: 0 };
}

/** The time of day of anything that has Temporal's clock fields. */
export function nanosOfClock(time: Temporal.PlainTime | Temporal.PlainDateTime | Temporal.ZonedDateTime): number {
  return ((time.hour * 60 + time.minute) * 60 + time.second) * 1e9 +
    (time.millisecond * 1000 + time.microsecond) * 1000 + time.nanosecond;
}

/** The moment that a Date, a Temporal value or a text stands for, if it stands for one. */
export function momentOf(value: unknown): Moment | undefined {
  if (typeof value === "string") return parseMoment(value);
  if (value instanceof Date) {
    const millis = Date.prototype.getTime.call(value);
    const days = Math.floor(millis / DAY_MILLIS);
    return Number.isNaN(millis) ? undefined : { days, nanos: (millis - days * DAY_MILLIS) * 1e6, offset: 0 };
  }
  if (isTemporal(value, "Temporal.Instant")) {
    const days = Math.floor(value.epochMilliseconds / DAY_MILLIS);
    return { days, nanos: Number(value.epochNanoseconds - BigInt(days) * BigInt(DAY_NANOS)), offset: 0 };
  }
  const zoned = isTemporal(value, "Temporal.ZonedDateTime");
  if (!zoned && !isTemporal(value, "Temporal.PlainDateTime") && !isTemporal(value, "Temporal.PlainDate")) {
    return undefined;
  }
  const days = daysOfDate(value.calendarId === "iso8601" ? value : value.withCalendar("iso8601"));
  if (isTemporal(value, "Temporal.PlainDate")) return { days, nanos: 0 };
  return { days, nanos: nanosOfClock(value), offset: zoned ? value.offsetNanoseconds / 1e9 : undefined };
}
