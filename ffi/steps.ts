// Work that blocks is written once, as a generator of steps, and run by either driver below.
import { callAndServe, callOffThread } from "./bridge/callers.ts";
import { type Call, invoke } from "./bridge/host.ts";
import { lastWake, type Waiter } from "./bridge/mailbox.ts";
import { addressOf } from "./native.ts";
import type { BLOCKING } from "./symbols/indirect.ts";
import { now, setImmediate } from "./timers.ts";

/** A step at which async work lets the event loop run, if it has blocked it for long. */
export const PAUSE: unique symbol = Symbol("pause");

/** Work that gives a `T`. It yields blocking calls, {@linkcode PAUSE}, or (async work only) promises to wait for. */
export type Steps<T> = Generator<Call | typeof PAUSE | Promise<unknown>, T, number>;

/** The step that calls a blocking function of libduckdb. */
export function blocking(name: keyof typeof BLOCKING, ...args: number[]): Call {
  return { address: addressOf(name), args };
}

/** Whether a step's result is `DuckDBError`, the C state. */
export function failed(state: number): boolean {
  return state % 2 ** 32 !== 0;
}

/** Waits for a promise, within async steps. */
export function* awaited<T>(promise: PromiseLike<T>): Steps<T> {
  return (yield Promise.resolve(promise)) as T;
}

const STACK_PROBE = new Array(8192).fill(0);
const ignore = (): void => {};

/**
 * Throws the runtime's stack overflow unless 64 KiB of stack are left. Call it before acquiring anything:
 * in mid-call, an overflow would skip clean-up, or free what another thread still uses.
 */
export function needStack(): void {
  Reflect.apply(ignore, undefined, STACK_PROBE);
}

/**
 * Runs steps to their end, blocking. If the engine might call back, pass a `waiter`: the calls
 * then run on another thread, so that this one is free to serve the callbacks. A function is asked at each step.
 */
export function runSync<T>(steps: Steps<T>, waiter?: Waiter | (() => Waiter | undefined)): T {
  for (let step = steps.next();;) {
    if (step.done) return step.value;
    const call = step.value as Call | typeof PAUSE;
    let result: number;
    try {
      const current = typeof waiter === "function" ? waiter() : waiter;
      result = call === PAUSE ? 0 : current ? callAndServe(call, current) : invoke(call);
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(result);
  }
}

// How long async work may block the event loop. All of it shares this allowance, which starts again at each wake-up.
const MAX_BLOCK_MS = 8;
let nextWake: Promise<number> | undefined;

function pause(): Promise<number> | number {
  if (now() - lastWake() <= MAX_BLOCK_MS) return 0;
  return nextWake ??= new Promise((resolve) =>
    setImmediate(() => {
      nextWake = undefined;
      resolve(0);
    })
  );
}

/** Runs steps to their end, with the blocking calls on other threads. */
export async function runAsync<T>(steps: Steps<T>): Promise<T> {
  for (let step = steps.next();;) {
    if (step.done) return step.value;
    const wait = step.value;
    let result: number;
    try {
      const pending = wait === PAUSE ? pause() : wait instanceof Promise ? wait : callOffThread(wait);
      result = pending === 0 ? 0 : await pending as number;
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(result);
  }
}
