// Values that stand for a Date, a Uint8Array, an array, a Map or a string without being an instance of that class, or
// that say with `toJSON` what they stand for. The codecs look here only after their usual checks have failed.
import { fileURLToPath } from "node:url";
import { isPlainObject } from "../describe.ts";
import { InvalidValue } from "../errors.ts";
import { MAX_DEPTH } from "../limits.ts";
import { Decimal } from "../values/decimal.ts";
import { Interval } from "../values/interval.ts";
import { isTemporal, Temporal } from "../values/temporal.ts";
import { TimeTz } from "../values/time-tz.ts";
import { Uuid } from "../values/uuid.ts";

/** An object that says what it stands for, such as a Luxon `DateTime`. It is taken as what `toJSON` returns. */
export interface HasToJson<Value = unknown> {
  /** The value that it stands for. */
  toJSON(key?: string): Value;
}

const TEMPORAL_TAGS = new Set(Object.keys(Temporal).map((name) => `Temporal.${name}`));

// Calls a built-in method that works only on the real thing, so that a forged toStringTag is refused.
function attempt<T>(convert: () => T): T | undefined {
  try {
    return convert();
  } catch {
    return undefined;
  }
}

/**
 * Gives a Uint8Array for an ArrayBuffer or DataView, an array for a Set, and this realm's Date, Map or Uint8Array for
 * one from `node:vm`. Gives any other value back. Bytes are not copied.
 */
export function canonical(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Date || value instanceof Uint8Array || value instanceof Map) return value;
  return attempt(() => {
    switch (Object.prototype.toString.call(value).slice(8, -1)) {
      case "Date":
        return new Date(Date.prototype.getTime.call(value));
      case "ArrayBuffer":
      case "SharedArrayBuffer":
        return new Uint8Array(new DataView(value as ArrayBuffer).buffer);
      case "DataView":
      case "Uint8Array":
        return ArrayBuffer.isView(value) ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : undefined;
      case "Set":
        return [...Set.prototype.values.call(value)];
      case "Map":
        return new Map(Map.prototype.entries.call(value));
    }
  }) ?? value;
}

/** Whether a value has `toJSON`, and is of a class that has no SQL type of its own. */
export function hasToJson(value: unknown): value is HasToJson {
  if (typeof value !== "object" || typeof (value as Partial<HasToJson> | null)?.toJSON !== "function") return false;
  const isKnown = value instanceof Date || value instanceof Decimal || value instanceof Interval ||
    value instanceof TimeTz || value instanceof Uuid || value instanceof URL || value instanceof Map;
  if (isKnown) return false;
  const tag = (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] as "Temporal.Instant";
  if (TEMPORAL_TAGS.has(tag) && isTemporal(value, tag)) return false;
  return !Array.isArray(value) && !ArrayBuffer.isView(value) && !isPlainObject(value) && canonical(value) === value;
}

/** The value that stands in for this one: what an unknown class's `toJSON` returns, in its canonical form. */
export function equivalentOf(given: unknown): unknown {
  let value = given;
  for (let depth = 0; hasToJson(value); depth++) {
    if (depth === MAX_DEPTH) throw new InvalidValue(given, "a value", "its toJSON() only returns other such objects");
    const json = value.toJSON("") ?? null;
    if (json === value) break;
    value = json;
  }
  return canonical(value);
}

/**
 * The same object, but its `toJSON` keeps giving a `copy` of what it gives now. Some such classes are mutable, and it
 * is not yet known whether that or the object's fields will be wanted.
 */
export function withJsonKept(value: HasToJson, copy: (json: unknown) => unknown): unknown {
  // If it throws, it will do so again when it is needed. A Proxy cannot hide a frozen property.
  const json = attempt(() => equivalentOf(value));
  if (json === undefined || json === value || Object.isFrozen(value) && Object.hasOwn(value, "toJSON")) return value;
  const kept = copy(json), toJSON = (): unknown => kept;
  return new Proxy(value, { get: (target, key) => key === "toJSON" ? toJSON : Reflect.get(target, key) });
}

/** A URL as DuckDB takes it: the path of a file URL, and the text of any other. */
export function urlText(url: URL): string | undefined {
  return url.protocol === "file:" ? attempt(() => fileURLToPath(url)) : url.href;
}
