// A value that repeats one array or string many times is small in JavaScript and huge once written out.
// Measuring it first makes the refusal quick, and takes no memory.
import { isPlainObject } from "../describe.ts";
import { InvalidValue } from "../errors.ts";
import { MAX_DEPTH, MAX_STRING_BYTES } from "../limits.ts";
import { isNumberArray } from "./codec.ts";
import { canonical } from "./equivalents.ts";

// Smaller values are cheaper to measure again than to remember.
const WORTH_REMEMBERING = 1024;

/**
 * Refuses a value with a cycle, with more than `maxParts` values at any depth, or with more than 1 GiB of
 * strings and bytes. `expected` is the type for the error. Instances of classes count as one value.
 */
export function checkSize(root: unknown, maxParts: number, expected: string): void {
  let parts = 0, bytes = 0;
  let measured: Map<object, { parts: number; bytes: number }> | undefined;

  function add(moreParts: number, moreBytes: number): void {
    if ((parts += moreParts) > maxParts) throw new InvalidValue(root, expected, `at most ${maxParts} values in all`);
    if ((bytes += moreBytes) > MAX_STRING_BYTES) {
      throw new InvalidValue(root, expected, "at most 1 GiB of text and bytes");
    }
  }

  function measure(value: unknown, depth: number): void {
    if (typeof value === "string") return add(0, value.length);
    if (typeof value !== "object" || value === null) return;
    if (isNumberArray(value)) return value instanceof Uint8Array ? add(0, value.length) : add(value.length, 0);
    const known = measured?.get(value);
    if (known) return add(known.parts, known.bytes);
    const items = itemsOf(value);
    if (!items) return;
    if (depth >= MAX_DEPTH) throw new InvalidValue(root, expected, `no cycle, and at most ${MAX_DEPTH} levels`);
    const partsBefore = parts, bytesBefore = bytes, count = items.length;
    add(count, 0);
    for (let index = 0; index < count; index++) {
      const item = items[index];
      if (typeof item !== "number") measure(item, depth + 1);
    }
    if (parts - partsBefore < WORTH_REMEMBERING) return;
    (measured ??= new Map()).set(value, { parts: parts - partsBefore, bytes: bytes - bytesBefore });
  }

  measure(root, 0);
}

function itemsOf(value: object): readonly unknown[] | undefined {
  if (Array.isArray(value)) return value;
  if (isPlainObject(value)) return Object.values(value);
  const collection = canonical(value);
  if (collection instanceof Map) return [...collection.keys(), ...collection.values()];
  return Array.isArray(collection) ? collection : undefined;
}
