// A `Date` stands for a DATE if it is at midnight in UTC, or at the start of a day in the database's TimeZone.
import { containsType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { parseOffset } from "../values/offset.ts";

const DAY_MILLIS = 86_400_000;
const MAX_MILLIS = 8.64e15;

const formats = new Map<string, Intl.DateTimeFormat | undefined>();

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

function formatFor(timeZone: string): Intl.DateTimeFormat | undefined {
  if (!formats.has(timeZone)) {
    try {
      formats.set(timeZone, new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }));
    } catch {
      // The engine knows a few names that the runtime does not.
      formats.set(timeZone, undefined);
    }
  }
  return formats.get(timeZone);
}

/** Finds the day, from 1970-01-01, that starts at an instant in a zone. Where clocks skip midnight, that is 01:00. */
export function dayStarts(timeZone: string): (millis: number) => number | undefined {
  // Formatting is slow, and dates often repeat.
  const known = new Map<number, number | undefined>();
  return (millis) => {
    const format = formatFor(timeZone);
    if (!format || Math.abs(millis) >= MAX_MILLIS) return undefined;
    const dayAt = (at: number): number => {
      const offset = parseOffset(/[+-][\d:]+$/.exec(format.format(at).replace("\u2212", "-"))?.[0] ?? "Z")!;
      return Math.floor((at + offset * 1000) / DAY_MILLIS);
    };
    if (known.size > 20_000) known.clear();
    if (!known.has(millis)) known.set(millis, dayAt(millis) > dayAt(millis - 1) ? dayAt(millis) : undefined);
    return known.get(millis);
  };
}
