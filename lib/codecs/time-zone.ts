// A `Date` stands for a DATE if it is at midnight in UTC, or at the start of a day in the database's TimeZone.
import { containsType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { parseOffset } from "../values/offset.ts";
import { isTemporal } from "../values/temporal.ts";
import { DAY_MILLIS, type Moment } from "./calendar.ts";

const MAX_REMEMBERED = 20_000;

// By zone, what gives the day that starts at an instant, if one does.
const finders = new Map<string, (millis: number) => number | undefined>();

/** Whether a value of the TimeZone setting is UTC. */
export const isUtc = (timeZone: string): boolean => /^(Etc\/)?UTC$/.test(timeZone);

/** Something that has the engine's settings, such as a connection. */
export interface Settings {
  setting(name: string): string | undefined;
}

/** The TimeZone setting. A libduckdb without ICU has none, and works in UTC. */
export const timeZoneOf = (connection: Settings): string => connection.setting("TimeZone") ?? "UTC";

/** A type whose DATEs also take midnight in the connection's TimeZone. */
export function inTimeZone(spec: TypeSpec, connection: Settings): TypeSpec {
  if (!containsType(spec, ({ id }) => id === TypeId.DATE)) return spec;
  if (spec.children) return { ...spec, children: spec.children.map((child) => inTimeZone(child, connection)) };
  const timeZone = timeZoneOf(connection);
  return isUtc(timeZone) ? spec : { ...spec, timeZone };
}

// Where clocks skip midnight, a day starts at 01:00. Formatting is slow, and dates often repeat.
function dayFinder(timeZone: string): (millis: number) => number | undefined {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  } catch {
    // The engine knows a few names that the runtime does not.
    return () => undefined;
  }
  const dayAt = (millis: number): number => {
    const offset = parseOffset(/[+-][\d:]+$/.exec(format.format(millis).replace("\u2212", "-"))?.[0] ?? "Z")!;
    return Math.floor((millis + offset * 1000) / DAY_MILLIS);
  };
  const known = new Map<number, number | undefined>();
  return (millis) => {
    if (known.size > MAX_REMEMBERED) known.clear();
    if (!known.has(millis)) known.set(millis, dayAt(millis) > dayAt(millis - 1) ? dayAt(millis) : undefined);
    return known.get(millis);
  };
}

/** The moment of a value as a DATE takes it: an instant at which a day starts in the zone is that day's midnight. */
export function onCalendar(moment: Moment, value: unknown, timeZone: string | undefined): Moment {
  const { days, nanos } = moment, isInstant = value instanceof Date || isTemporal(value, "Temporal.Instant");
  if (!timeZone || isUtc(timeZone) || !isInstant || nanos === 0 || nanos % 1e9 !== 0) return moment;
  if (!finders.has(timeZone)) finders.set(timeZone, dayFinder(timeZone));
  const day = finders.get(timeZone)!(days * DAY_MILLIS + nanos / 1e6);
  return day === undefined ? moment : { days: day, nanos: 0 };
}
