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

// Printing every value of a large answer would take longer than timing the case.
const [BLOCK, MAX_BLOCKS] = [100, 250];

/** A hash of an answer's size and values. Of a large answer it takes blocks that are spread evenly, and the end. */
export function digest(answer: unknown): string {
  const hash = createHash("sha256");
  const parts = Array.isArray(answer) ? [answer] : Object.values(answer as Fields) as unknown[][];
  for (const part of parts) {
    const step = Math.max(BLOCK, Math.ceil(part.length / MAX_BLOCKS));
    for (let first = 0; first < part.length; first += step) hash.update(canonical(part.slice(first, first + BLOCK)));
    hash.update(`${part.length} ${canonical(part.slice(-BLOCK))}`);
  }
  return hash.digest("hex");
}
