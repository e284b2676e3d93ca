// Values that stand for a Date, a Uint8Array, an array, a Map or a string without being an instance of that class.
// The codecs look here only after their usual checks have failed.
import { fileURLToPath } from "node:url";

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

/** A URL as DuckDB takes it: the path of a file URL, and the text of any other. */
export function urlText(url: URL): string | undefined {
  return url.protocol === "file:" ? attempt(() => fileURLToPath(url)) : url.href;
}
