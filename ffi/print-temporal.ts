/**
 * Has `console.log` print the values of a Temporal class as their text. Deno does so by itself, but Bun lists every
 * method, and Node shows a polyfill's as empty. A subclass would break deep equality and a property on each value would
 * slow reading, so the hook goes on the prototype. It is not enumerable, can be replaced, and never replaces another.
 */
export function printTemporalAsText({ prototype }: { prototype: object }): void {
  const inspect = Symbol.for("nodejs.util.inspect.custom");
  if ("Deno" in globalThis || inspect in prototype) return;
  // Unlike Object.defineProperty, this does not throw if the prototype is frozen.
  Reflect.defineProperty(prototype, inspect, {
    configurable: true,
    writable: true,
    value(this: object): string {
      return this === prototype ? Object.prototype.toString.call(this) : this.toString();
    },
  });
}
