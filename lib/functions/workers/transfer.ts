// Copies values between threads. postMessage refuses Temporal objects and functions, and drops classes, getters and
// an error's own properties. Those travel as plain data, in a list of places to restore, so the receiver needs no walk.
import { canonical } from "../../codecs/equivalents.ts";
import { isPlainObject } from "../../describe.ts";
import { publishedExports } from "../../first-copy.ts";
import { MAX_DEPTH } from "../../limits.ts";
import { Decimal } from "../../values/decimal.ts";
import { Interval } from "../../values/interval.ts";
import { isTemporal, temporalClass } from "../../values/temporal.ts";
import { TimeTz } from "../../values/time-tz.ts";
import { Uuid } from "../../values/uuid.ts";

type Fields = Record<string | number, unknown>;

/** A value that postMessage cannot carry, as data that it can. */
type Encoded =
  | [kind: "Temporal", type: string, text: string]
  | [kind: "Decimal", unscaled: bigint, scale: number]
  | [kind: "Interval", months: number, days: number, micros: bigint]
  | [kind: "TimeTz" | "Uuid" | "URL" | "symbol" | "function", text: string]
  | [kind: "Map" | "Set", items: unknown[]]
  | [kind: "Error", base: string, hidden: Fields, own: Fields]
  | [kind: "instance", className: string, tag: string, inherited: Fields, own: Fields, json: unknown[]];

/** Values that postMessage can carry. */
export interface Packed {
  readonly values: unknown[];
  /** Inner values come before those that contain them. */
  readonly encoded: [holder: object, key: string | number, value: Encoded][];
}

// In the built package, a Worker has these classes from its own small bundle. If the user's module imports the binding,
// it must get instances of the classes that it imported.
const OWN_CLASSES = { Decimal, Interval, TimeTz, Uuid };
const usersClasses = (): typeof OWN_CLASSES => publishedExports() ?? OWN_CLASSES;

const ERROR_CLASSES = [TypeError, RangeError, SyntaxError, ReferenceError, URIError, EvalError];
const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

// Stands for a cycle, or for nesting beyond any type's. Writing it is refused, as the original would be.
function endless(): unknown[] {
  const cycle: unknown[] = [];
  cycle.push(cycle);
  return cycle;
}

/** Gathers values for one message. Each is copied when it is set, since its owner may go on to change it. */
export class Packer {
  readonly packed: Packed = { values: [], encoded: [] };
  // The objects within the current value. One that is still being copied has no copy yet.
  readonly #seen = new Map<unknown, { copy?: unknown; encoded?: Encoded } | undefined>();

  constructor(readonly fieldNames: readonly string[] = []) {}

  /** Copies `value` to `holder[index]`. The holder must be `packed.values`, or an array within it. */
  set(holder: unknown[], index: number, value: unknown): void {
    if (this.#seen.size > 0) this.#seen.clear();
    this.#put(holder, index, value, 0);
  }

  #put(holder: object, key: string | number, value: unknown, depth: number): void {
    const type = typeof value;
    if (value !== null && (type === "object" || type === "function" || type === "symbol")) {
      if (!this.#seen.has(value) && depth <= 2 * MAX_DEPTH) {
        this.#seen.set(value, undefined);
        // A Set stays one, since JSON refuses it.
        const usual = (tagOf(value) === "Set" ? value : canonical(value)) as object;
        const encoded = this.#encode(usual, depth + 1);
        this.#seen.set(value, encoded ? { encoded } : { copy: this.#copy(usual, depth + 1) });
      }
      const { copy, encoded } = this.#seen.get(value) ?? { copy: endless() };
      if (encoded) this.packed.encoded.push([holder, key, encoded]);
      value = copy;
    }
    if (key !== "__proto__") (holder as Fields)[key] = value;
    else Object.defineProperty(holder, key, { value, enumerable: true, writable: true, configurable: true });
  }

  #copy(value: object, depth: number): unknown {
    if (Array.isArray(value)) return this.#items(value, depth);
    if (value instanceof Date) return new Date(value.getTime());
    if (!ArrayBuffer.isView(value)) return this.#fields(value, Object.keys(value), depth);
    // Only the view's own bytes: postMessage would copy the whole buffer.
    const View = (globalThis as Fields)[tagOf(value)] as new (buffer: ArrayBuffer) => unknown;
    return new View(new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice().buffer);
  }

  #items(items: readonly unknown[], depth: number): unknown[] {
    const copy: unknown[] = [];
    for (let index = 0; index < items.length; index++) this.#put(copy, index, items[index], depth);
    return copy;
  }

  #fields(object: object, keys: readonly string[], depth: number): Fields {
    const copy = {};
    for (const key of keys) this.#put(copy, key, (object as Fields)[key], depth);
    return copy;
  }

  #encode(value: object | symbol, depth: number): Encoded | undefined {
    if (typeof value === "symbol") return ["symbol", value.description ?? ""];
    if (typeof value === "function") return ["function", value.name];
    if (Array.isArray(value) || value instanceof Date || ArrayBuffer.isView(value)) return undefined;
    const { toJSON } = value as Fields;
    const tag = tagOf(value);
    if (tag === "Object" && isPlainObject(value) && typeof toJSON !== "function") return undefined;
    const type = tag.slice("Temporal.".length);
    if (tag.startsWith("Temporal.") && isTemporal(value, tag as "Temporal.Instant")) {
      return ["Temporal", type, String(value)];
    }
    for (const { Decimal, Interval, TimeTz, Uuid } of [usersClasses(), OWN_CLASSES]) {
      if (value instanceof Decimal) return ["Decimal", value.unscaled, value.scale];
      if (value instanceof Interval) return ["Interval", value.months, value.days, value.micros];
      if (value instanceof TimeTz) return ["TimeTz", value.toString()];
      if (value instanceof Uuid) return ["Uuid", value.toString()];
    }
    if (value instanceof Map) return ["Map", this.#items([...value], depth - 1)];
    const items = tag === "Set" && canonical(value);
    if (Array.isArray(items)) return ["Set", this.#items(items, depth)];
    if (value instanceof URL) return ["URL", value.href];
    const own = this.#fields(value, Object.keys(value), depth);
    if (value instanceof Error) {
      const hidden = ["name", "message", "stack", "cause", "errors"].filter((key) => key in value);
      const base = ERROR_CLASSES.find((base) => value instanceof base) ?? Error;
      return ["Error", base.name, this.#fields(value, hidden, depth), own];
    }
    const inherited = this.fieldNames.filter((name) => !(name in own) && name in value);
    const json = this.#items(typeof toJSON === "function" ? [toJSON.call(value, "")] : [], depth);
    return ["instance", String(value.constructor?.name), tag, this.#fields(value, inherited, depth), own, json];
  }
}

function hide<T extends object>(object: T, fields: Record<string | symbol, unknown>): T {
  for (const key of Reflect.ownKeys(fields)) {
    Object.defineProperty(object, key, { value: fields[key], writable: true, configurable: true });
  }
  return object;
}

function decode(encoded: Encoded): unknown {
  const { Decimal, Interval, TimeTz, Uuid } = usersClasses();
  switch (encoded[0]) {
    case "Temporal":
      return temporalClass(encoded[1]).from(encoded[2]);
    case "Decimal":
      return new Decimal(encoded[1], encoded[2]);
    case "Interval":
      return new Interval(encoded[1], encoded[2], encoded[3]);
    case "TimeTz":
      return TimeTz.from(encoded[1]);
    case "Uuid":
      return Uuid.parse(encoded[1]);
    case "symbol":
      return Symbol(encoded[1]);
    case "function":
      return hide(() => {}, { name: encoded[1] });
    case "Map":
      return new Map(encoded[1] as [unknown, unknown][]);
    case "Set":
      return new Set(encoded[1]);
    case "URL":
      return new URL(encoded[1]);
    case "Error": {
      const [, base, hidden, own] = encoded;
      const error = hide(new (ERROR_CLASSES.find(({ name }) => name === base) ?? Error)(), hidden);
      return Object.defineProperties(error, Object.getOwnPropertyDescriptors(own));
    }
    case "instance": {
      // Its class is not on this thread. A stand-in has all that a codec, or an error message, would look at.
      const [, name, tag, inherited, own, json] = encoded;
      const prototype = hide({}, { ...inherited, constructor: { name }, [Symbol.toStringTag]: tag });
      const standIn = Object.create(prototype, Object.getOwnPropertyDescriptors(own));
      if (json.length > 0) hide("toJSON" in own ? standIn : prototype, { toJSON: () => json[0] });
      return standIn;
    }
  }
}

/** The values of a message. */
export function unpack({ values, encoded }: Packed): unknown[] {
  for (const [holder, key, value] of encoded) (holder as Fields)[key] = decode(value);
  return values;
}
