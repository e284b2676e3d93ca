// The only timers and clock that the binding uses. A test runner's mocks replace the global ones, and a query that
// waited for a mocked timer would never end.

interface Globals {
  setImmediate(action: () => void): unknown;
  setTimeout(action: () => void, milliseconds: number): number | { unref(): unknown };
  setInterval(action: () => void, milliseconds: number): unknown;
  clearTimeout(timer: unknown): void;
  performance: { now(): number };
  Deno: { unrefTimer(timer: number): void };
}

const globals = globalThis as unknown as Globals;
const { setImmediate: immediate, setTimeout, setInterval, clearTimeout, performance } = globals;

/** A timer that is running. It keeps the process alive. */
export interface Timer {
  /** Stops the timer. Safe to repeat. */
  cancel(): void;
}

/** Milliseconds on a clock that never goes back. */
export function now(): number {
  return performance.now();
}

/** Runs `action` after the I/O that is ready. */
export function setImmediate(action: () => void): void {
  immediate(action);
}

/** Runs `action` once, after a while. */
export function startTimeout(action: () => void, milliseconds: number): Timer {
  const timer = setTimeout(action, milliseconds);
  return { cancel: () => clearTimeout(timer) };
}

/** Runs `action` again and again, until the timer is cancelled. */
export function startInterval(action: () => void, milliseconds: number): Timer {
  const timer = setInterval(action, milliseconds);
  return { cancel: () => clearTimeout(timer) };
}

/** Runs `action` after a while, unless the program has ended by then. */
export function setBackgroundTimeout(action: () => void, milliseconds: number): void {
  const timer = setTimeout(action, milliseconds);
  if (typeof timer === "number") globals.Deno.unrefTimer(timer);
  else timer.unref();
}
