// The timers, typed alike for both runtimes.

interface Globals {
  setImmediate(action: () => void): unknown;
  setTimeout(action: () => void, milliseconds: number): number | { unref(): unknown };
  Deno: { unrefTimer(timer: number): void };
}

const globals = globalThis as unknown as Globals;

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
