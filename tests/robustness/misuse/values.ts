// Values and types to pass where they belong and where they do not.
import { Decimal, DEFAULT, Interval, sql, t, TimeTz, typed, Uuid } from "../../../mod.ts";

const PLAIN = [
  ...[undefined, null, true, false, Symbol("a symbol"), DEFAULT, () => {}, /x/, new Error("a value")],
  ...[0, -0, 1, -1, 7, 1.5, 300, 2048, 2 ** 31, 2 ** 53, 1e300, NaN, -Infinity, 1n, -(2n ** 63n), 2n ** 200n],
  ...["", "a", "id", "7", "a\0b", "\ud800", "é🦆".repeat(9), "__proto__", `'"; --`, "{}", "2024-02-30", "infinity"],
  ...["101", "12:00:00+02", "P1D", "1e999999999", "00112233-4455-6677-8899-aabbccddeeff"],
  ...[new Date(0), new Date(NaN), new Date(8.64e15), Temporal.Duration.from("P1Y"), Temporal.PlainTime.from("12:00")],
  ...[Temporal.PlainDate.from("2024-02-29"), Temporal.Instant.fromEpochMilliseconds(-8.64e15), Promise.resolve(1)],
  ...[Decimal.from("1.25"), Interval.from("P1D"), Uuid.fromBigInt(1n), TimeTz.from("12:00:00+02:00")],
  ...[t.integer, t.any, sql`${1}`, typed(1, t.tinyint), Object(1), Object("a"), new Set([1]), new WeakMap()],
];
const CLASSES = [Date, Map, Uint8Array, Float64Array, Temporal.Instant, AbortSignal];
const ARRAYS = [Uint8Array, Uint8Array, Int32Array, Float64Array, BigInt64Array, Float16Array, DataView];
const KEYS = ["id", "name", "tags", "extra", "a", "A", "tag", "value", "", "__proto__", "length", "then", "toJSON"];
const LEAVES = Object.values(t).filter((type) => typeof type === "object");

/** A typed array whose buffer is detached or resized: now, or at some later step. */
export function unsteadyArray(world) {
  const { random } = world;
  const buffer = new ArrayBuffer(16, { maxByteLength: 64 });
  const array = new (random.pick(ARRAYS))(buffer);
  world.keep("buffers", buffer);
  if (random.oneIn(3)) buffer.transfer();
  return array;
}

/** The same object, behind a proxy or a getter that misbehaves. */
export function trapped(world, object) {
  const { random } = world;
  if (random.oneIn(2)) {
    const trap = random.pick(["get", "get", "ownKeys", "has", "getPrototypeOf", "getOwnPropertyDescriptor"]);
    return new Proxy(object, { [trap]: (...args) => (world.misbehave(`${trap} trap`), Reflect[trap](...args)) });
  }
  const key = random.pick(Object.keys(object)) ?? "a", value = object[key];
  const get = () => (world.misbehave("getter"), random.oneIn(4) ? random.pick(PLAIN) : value);
  return Object.defineProperty(object, key, { get, enumerable: true, configurable: true });
}

/** Any value at all. */
export function anyValue(world, depth = 0) {
  const { random } = world;
  if (depth > 2 || random.oneIn(2)) return random.pick(PLAIN);
  const part = () => anyValue(world, depth + 1);
  const object = () => Object.fromEntries(random.some(3, () => [random.pick(KEYS), part()]));
  return random.pick([
    () => random.some(3, part),
    object,
    () => new Map(random.some(2, () => [part(), part()])),
    () => trapped(world, random.oneIn(2) ? object() : random.some(3, part)),
    () => unsteadyArray(world),
    () => Object.create(random.pick(CLASSES).prototype),
    () => ({ toJSON: () => (world.misbehave("toJSON"), part()) }),
    () => new Array(random.below(3000)),
    () => world.keptAsData(random.pick(["connections", "pools", "statements", "streams", "readers", "appenders"])),
    () => {
      const cycle = random.oneIn(2) ? [] : {};
      return Object.assign(cycle, { 0: cycle });
    },
  ])();
}

/** Mostly `right`; otherwise anything, or `right` with one part wrong or trapped. */
export function spoiled(world, right, odds = 8) {
  const { random } = world;
  if (!random.oneIn(odds)) return right;
  const plain = Array.isArray(right) || right?.constructor === Object;
  if (!plain || random.oneIn(3)) return anyValue(world);
  const copy = Array.isArray(right) ? [...right] : { ...right };
  if (random.oneIn(2)) return trapped(world, copy);
  const key = random.pick([...Object.keys(copy), random.pick(KEYS.slice(0, 9))]);
  return Object.assign(copy, { [key]: spoiled(world, copy[key], 1) });
}

/** A type from `t`. Building it may throw. */
export function anyType(world, depth = 0) {
  const { random } = world;
  if (depth > 1 || random.oneIn(2)) return random.pick(LEAVES);
  const part = () => spoiled(world, anyType(world, depth + 1), 20);
  return random.pick([
    () => t.list(part()),
    () => t.array(part(), spoiled(world, 2)),
    () => t.struct(spoiled(world, { a: part(), id: part() })),
    () => t.union(spoiled(world, { a: part(), id: part() })),
    () => t.map(part(), part()),
    () => t.enum(spoiled(world, ["a", "id"])),
    () => t.decimal(spoiled(world, 18), spoiled(world, 2)),
    () => t.nullable(part()),
  ])();
}

/** A row for the table `ducks`. */
export function duck(world) {
  const { random } = world;
  const row = { id: random.below(50), name: "a duck with a long name", tags: [1, null], extra: { a: 1 } };
  return spoiled(world, random.oneIn(3) ? Object.values(row) : row, 4);
}

/** A source of what `make` gives, sync or async, whose every method may misbehave. */
export function source(world, make, awaits) {
  const { random } = world;
  let left = random.pick([0, 1, 3, 3, 40]);
  if (random.oneIn(4)) return spoiled(world, random.some(4, make));
  const next = () => left-- > 0 ? { done: false, value: make() } : { done: true };
  const method = (name, give) => () => {
    if (random.oneIn(3)) world.misbehave(`source's ${name}`);
    const step = spoiled(world, give(), 30);
    return awaits ? world.eventually(step) : step;
  };
  const iterator = { next: method("next", next), return: method("return", () => ({ done: true })) };
  // An iterator that answers with no `done` would never end.
  const ending = { ...iterator, next: () => left < -2 ? { done: true } : iterator.next() };
  return { [awaits ? Symbol.asyncIterator : Symbol.iterator]: () => spoiled(world, ending, 40) };
}
