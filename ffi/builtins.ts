// Node's built-in modules, each loaded at first use. Importing any of them up front adds 10 to 20 ms to every
// program's start, on both runtimes.

// The parts in use, so that the package's types do not need Node's.
interface Builtins {
  "node:async_hooks": { AsyncLocalStorage: new <T>() => AsyncStorage<T> };
  "node:url": { fileURLToPath(url: string | URL): string };
  "node:util": { inspect(value: unknown, options?: object): string };
}

interface Globals {
  process: { getBuiltinModule<Name extends keyof Builtins>(name: Name): Builtins[Name] };
  setImmediate(action: () => void): unknown;
  setTimeout(action: () => void, milliseconds: number): number | { unref(): unknown };
  Deno: { unrefTimer(timer: number): void };
}

const globals = globalThis as unknown as Globals;
const builtin = <Name extends keyof Builtins>(name: Name): Builtins[Name] => globals.process.getBuiltinModule(name);

/** An `AsyncLocalStorage`. */
export interface AsyncStorage<T> {
  getStore(): T | undefined;
  run<Result>(store: T, action: () => Result): Result;
}

/** A new `AsyncLocalStorage`. */
export function asyncStorage<T>(): AsyncStorage<T> {
  return new (builtin("node:async_hooks").AsyncLocalStorage)<T>();
}

/** `fileURLToPath` of `node:url`. */
export function fileURLToPath(url: string | URL): string {
  return builtin("node:url").fileURLToPath(url);
}

/** `inspect` of `node:util`. */
export function inspect(value: unknown, options?: object): string {
  return builtin("node:util").inspect(value, options);
}

/** Runs `action` after the I/O that is ready. */
export function setImmediate(action: () => void): void {
  globals.setImmediate(action);
}

/** Runs `action` after a while, unless the program has ended by then. */
export function setBackgroundTimeout(action: () => void, milliseconds: number): void {
  const timer = globals.setTimeout(action, milliseconds);
  if (typeof timer === "number") globals.Deno.unrefTimer(timer);
  else timer.unref();
}
