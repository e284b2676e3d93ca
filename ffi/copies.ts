// One global object can hold several copies of this module: `bun --hot` loads a new one at every save, and a bundle or
// a dependency can bring its own.

const KEY = Symbol.for("duckdb-ffi");
const scope = globalThis as { [KEY]?: Map<string, unknown> };

/** The value that some copy has stored under `name`, if any has. */
export function existingValue<T>(name: string): T | undefined {
  return scope[KEY]?.get(name) as T | undefined;
}

/** The value that the first copy to ask for `name` made. */
export function sharedByCopies<T>(name: string, make: () => T): T {
  if (!scope[KEY]) Object.defineProperty(scope, KEY, { value: new Map(), configurable: true });
  if (!scope[KEY]!.has(name)) scope[KEY]!.set(name, make());
  return existingValue(name)!;
}
