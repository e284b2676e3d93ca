// What happens when a program ends without closing its databases: buffered rows are written, then files checkpointed.
import { runtime } from "../../ffi/current-runtime.ts";
import { setBackgroundTimeout } from "../../ffi/timers.ts";

const stages = { flush: new Set<() => void>(), checkpoint: new Set<() => void>() };
let listening = false;
let exiting = false;

function exit(): void {
  for (const action of [...stages.flush, ...stages.checkpoint]) action();
  exiting = true;
  // On Deno the program may go on after all, if a later listener handles its uncaught error.
  setBackgroundTimeout(() => exiting = false, 0);
}

/** Runs `action` when the program ends. Returns a function that cancels it. */
export function atExit(stage: keyof typeof stages, action: () => void): () => void {
  if (!listening) runtime.onExit(exit);
  listening = true;
  stages[stage].add(action);
  return () => stages[stage].delete(action);
}

/**
 * Whether those actions have run. The program's own exit listeners may come later, and no runtime calls us after the
 * last of them, so each of their writes must be checkpointed at once.
 */
export function isExiting(): boolean {
  return exiting;
}
