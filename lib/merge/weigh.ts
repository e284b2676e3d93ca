// A merged call's values are read before its turn, and again if the statement fails. So they must be mere data.
import { isPlainObject } from "../describe.ts";
import { Decimal } from "../values/decimal.ts";
import { Interval } from "../values/interval.ts";
import { TimeTz } from "../values/time-tz.ts";
import { Uuid } from "../values/uuid.ts";
import { MAX_BYTES } from "./merger.ts";

const CELL_BYTES = 16;
const MAX_DEPTH = 16;
const VALUE_CLASSES = [Date, Decimal, Interval, TimeTz, Uuid].map(({ prototype }): unknown => prototype);

const isLeaf = (value: object): boolean =>
  VALUE_CLASSES.includes(Object.getPrototypeOf(value)) ||
  Object.prototype.toString.call(value).startsWith("[object Temporal.");

// An instance of a class that has no getters and no superclass.
function isSimpleInstance(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return Object.getPrototypeOf(prototype) === Object.prototype &&
    Object.values(Object.getOwnPropertyDescriptors(prototype)).every(({ get }) => !get);
}

/**
 * Roughly the bytes of a value, or of a row at depth 0. It is infinite if that is more than `room`, or if reading the
 * value could run users' code, such as a getter or `toJSON`.
 */
export function weigh(value: unknown, depth: number, room: number = MAX_BYTES): number {
  if (typeof value === "string") return CELL_BYTES + value.length;
  if (typeof value === "function" || depth > MAX_DEPTH) return Infinity;
  if (typeof value !== "object" || value === null) return CELL_BYTES;
  if (ArrayBuffer.isView(value)) return CELL_BYTES + value.byteLength;
  let bytes = CELL_BYTES;
  const fits = (part: unknown): boolean => (bytes += weigh(part, depth + 1, room - bytes)) <= room;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Array.prototype || prototype === Map.prototype || prototype === Set.prototype) {
    for (const item of value as Iterable<unknown>) if (!fits(item)) return Infinity;
    return bytes;
  }
  if (!isPlainObject(value) && !(depth === 0 && isSimpleInstance(value))) return isLeaf(value) ? bytes : Infinity;
  for (const key of Object.getOwnPropertyNames(value)) {
    const property = Object.getOwnPropertyDescriptor(value, key)!;
    if (property.get || !fits(property.value)) return Infinity;
  }
  return bytes;
}
