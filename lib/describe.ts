const PREVIEW_LENGTH = 60;

/** Whether a value is an object literal or has no prototype, rather than an instance of some class. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A value's JavaScript type, for messages: "string", "array", "Date", "Temporal.Instant". */
export function typeName(value: unknown): string {
  if (value === null) return "null";
  if (typeof value !== "object") return typeof value;
  if (Array.isArray(value)) return "array";
  if (isPlainObject(value)) return "object";
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  return tag === "Object" ? String(value.constructor?.name || "object") : tag;
}

function preview(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.slice(0, PREVIEW_LENGTH)) + (value.length > PREVIEW_LENGTH ? "…" : "");
  }
  if (typeof value === "bigint") return BigInt.asIntN(200, value) === value ? `${value}n` : "of over 60 digits";
  if (typeof value === "function") return value.name;
  if (typeof value !== "object" || value === null) return Object.is(value, -0) ? "-0" : String(value);
  if (Array.isArray(value) || ArrayBuffer.isView(value) && "length" in value) {
    return `of length ${(value as unknown[]).length}`;
  }
  if (isPlainObject(value)) {
    const keys = Object.keys(value).slice(0, 8).join(", ").slice(0, PREVIEW_LENGTH);
    return keys ? `{ ${keys} }` : "{}";
  }
  if (value instanceof Date && Number.isNaN(value.getTime())) return "that is invalid";
  // Temporal's types, Date and the binding's own values all have a short exact text here.
  const text: unknown = (value as { toJSON?: () => unknown }).toJSON?.();
  return typeof text === "string" ? text.slice(0, PREVIEW_LENGTH) : "";
}

/** A value's type and a preview of it, for messages: `string "seven"`, `number 1.5`. Short whatever the value. */
export function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  try {
    return `${typeName(value)} ${preview(value)}`.trimEnd();
  } catch {
    return typeof value;
  }
}
