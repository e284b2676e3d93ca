// Some builds of Node have no Temporal. Code imports this module's `Temporal` in place of the global, which it looks up
// at each use, so that a polyfill may be installed at any time. Without one, only making a value fails.
import { DuckDBError } from "../../ffi/errors.ts";
import { Unreadable } from "../errors.ts";

type Global = typeof globalThis.Temporal;

const MISSING = "this runtime has no Temporal";
const POLYFILL = 'a polyfill as the global, with import "temporal-polyfill/global"';

class Missing {
  /** Only readers construct values, and they add which column it was. */
  constructor() {
    throw new Unreadable(`${MISSING}. Read results with valueMode "plain" or "json", or install ${POLYFILL}.`);
  }

  static from(): never {
    throw new DuckDBError("NotImplemented", `Cannot make a Temporal value: ${MISSING}. Install ${POLYFILL}.`);
  }
}

const missing = Missing as never;

/** Whether the runtime or a polyfill provides Temporal by now. */
export const hasTemporal = (): boolean => globalThis.Temporal !== undefined;

/** The global Temporal's classes that stand for SQL's values. */
export const Temporal: Pick<
  Global,
  "Duration" | "Instant" | "PlainDate" | "PlainDateTime" | "PlainTime" | "ZonedDateTime"
> = {
  get Duration() {
    return globalThis.Temporal?.Duration ?? missing;
  },
  get Instant() {
    return globalThis.Temporal?.Instant ?? missing;
  },
  get PlainDate() {
    return globalThis.Temporal?.PlainDate ?? missing;
  },
  get PlainDateTime() {
    return globalThis.Temporal?.PlainDateTime ?? missing;
  },
  get PlainTime() {
    return globalThis.Temporal?.PlainTime ?? missing;
  },
  get ZonedDateTime() {
    return globalThis.Temporal?.ZonedDateTime ?? missing;
  },
};

/** Whether a value is of the Temporal class that has this tag, be it the built-in one or any polyfill's. */
export function isTemporal<Name extends keyof typeof Temporal>(
  value: unknown,
  tag: `Temporal.${Name}`,
): value is InstanceType<Global[Name]> {
  // An object that only claims the tag has no such class.
  return typeof value === "object" && (value as { [Symbol.toStringTag]?: unknown })?.[Symbol.toStringTag] === tag &&
    typeof (value!.constructor as { from?: unknown })?.from === "function";
}

/** Any of Temporal's classes, by its name. */
export function temporalClass(name: string): (new () => object) & { from(text: string): object } {
  return globalThis.Temporal?.[name as never] ?? missing;
}
