// An adapter carries out one change of schema as many statements. `onQuery` is told of the change, and not of those.
import { AsyncLocalStorage } from "node:async_hooks";
import type { PoolInternals } from "../internals.ts";
import type { Observer } from "../scheduler/access.ts";

const inside = new AsyncLocalStorage<true>();

/** A pool's observer, and the way to have it report many calls as one. */
export function groupingCalls(
  observe: Observer | undefined,
): { readonly observe: Observer | undefined; readonly asOneCall: PoolInternals<unknown>["asOneCall"] } {
  if (!observe) return { observe, asOneCall: (_text, action) => action() };
  return {
    observe: (text, context) => inside.getStore() ? { rows: 0, end() {} } : observe(text, context),
    async asOneCall(text, action): Promise<void> {
      const report = text === undefined ? undefined : observe(text);
      try {
        await inside.run(true, action);
      } catch (error) {
        report?.end(error);
        throw error;
      }
      report?.end();
    },
  };
}
