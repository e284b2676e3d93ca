// A JIT makes a loop fast for the few shapes and functions that it has seen there. So the hot loops are
// generated, one for each use. Users' text enters the source only through `literal` and `propertyKey`.

const MAX_SHARED = 500;
const shared = new Map<string, unknown>();
let serial = 0;

/** Compiles a function that shares its optimisations with no other. */
export function compile<F>(parameters: string, body: string): F {
  // The runtimes would reuse the compiled form of identical source. The serial number prevents that.
  // It wraps around, because V8 never frees a distinct source text.
  return new Function(parameters, `"use strict"; // ${serial++ % 256}\n${body}`) as F;
}

/** Makes a function, or reuses the one that was made for the same `key`. */
export function share<F>(key: string, make: () => F): F {
  if (!shared.has(key)) {
    if (shared.size >= MAX_SHARED) shared.delete(shared.keys().next().value!);
    shared.set(key, make());
  }
  return shared.get(key) as F;
}

/**
 * Keeps the empty objects that `make` gives. V8 drops optimized code when a garbage collection finds no object left of a
 * class that the code was made for, so a hot loop would otherwise start unoptimized after every full collection.
 */
export function keepAlive(what: string, make: () => unknown): void {
  share(`kept alive: ${what}`, make);
}

/** Compiles a function, or reuses the one with the same source that was made for the same `use`. */
export function compileShared<F>(use: string, parameters: string, body: string): F {
  return share(`${use}\n${parameters}\n${body}`, () => compile<F>(parameters, body));
}

/** Text as a string literal. */
export function literal(text: string): string {
  return JSON.stringify(text);
}

/** A name as a key in an object literal. A plain `"__proto__":` would set the prototype instead. */
export function propertyKey(name: string): string {
  return name === "__proto__" ? `[${literal(name)}]` : literal(name);
}

/** Joins the source that `part` returns for each index below `count`. */
export function repeat(count: number, part: (index: number) => string, separator = "\n"): string {
  let source = count > 0 ? part(0) : "";
  for (let index = 1; index < count; index++) source += separator + part(index);
  return source;
}

/** Source that reads a property of `object`. What every object inherits, such as `constructor`, does not count. */
export function propertyRead(object: string, name: string): string {
  const read = `${object}[${literal(name)}]`;
  return name in Object.prototype ? `(Object.hasOwn(${object}, ${literal(name)}) ? ${read} : undefined)` : read;
}
