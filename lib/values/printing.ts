/** Has `console.log` print a class's values as `Name(text)`. Bun would list each one's methods. */
export function printAsText(prototype: object, name: string): void {
  Object.defineProperty(prototype, Symbol.for("nodejs.util.inspect.custom"), {
    value(this: object): string {
      return this === prototype ? name : `${name}(${this.toString()})`;
    },
  });
}
