import { inspect } from "node:util";

/** A short glimpse of a value, for the errors of the value classes. */
export function show(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 80, breakLength: Infinity });
}

/** Has `console.log` print a class's values as `Name(text)`. Bun would list each one's methods. */
export function printAsText(prototype: object, name: string): void {
  Object.defineProperty(prototype, Symbol.for("nodejs.util.inspect.custom"), {
    value(this: object): string {
      return this === prototype ? name : `${name}(${this.toString()})`;
    },
  });
}
