// The two sides return different classes for the same SQL value. This reduces both to one text, to compare them.
import { createHash } from "node:crypto";

type Fields = Record<string, unknown>;

const TIMESTAMP_TEXT = /^\d{4}-\d\d-\d\d \d\d:/;

function canonical(value: unknown): string {
  if (typeof value === "string") return TIMESTAMP_TEXT.test(value) ? value.replace(" ", "T") : value;
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Date) return String(value.getTime());
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return `[${Array.from(value as unknown[], canonical)}]`;
  if (Object.getPrototypeOf(value) === Object.prototype) {
    return `{${Object.entries(value).map(([key, field]) => `${key}:${canonical(field)}`)}}`;
  }
  // The peer wraps lists and structs. Every other class, on both sides, prints as its value.
  const wrapped = (value as Fields).items ?? (value as Fields).entries;
  return canonical(wrapped ?? `${value}`);
}

/** A hash of every value in a result. */
export function digest(answer: unknown): string {
  const hash = createHash("sha256");
  const parts = Array.isArray(answer) ? [answer] : Object.values(answer as Fields) as unknown[][];
  for (const part of parts) {
    for (let first = 0; first < part.length; first += 1000) hash.update(canonical(part.slice(first, first + 1000)));
  }
  return hash.digest("hex");
}
