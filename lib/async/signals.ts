// One signal may stand for thousands of calls, as a server's shutdown does, and a runtime searches its listeners
// at each addition. So a signal gets one listener, and the calls are kept in a set.
const watched = new WeakMap<AbortSignal, Set<() => void>>();

function tellAll(this: AbortSignal): void {
  for (const listener of watched.get(this) ?? []) listener();
}

/** Calls `listener` when `signal` fires. Gives the function that takes the listener off again. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  let listeners = watched.get(signal);
  if (!listeners) watched.set(signal, listeners = new Set());
  if (listeners.size === 0) signal.addEventListener("abort", tellAll);
  listeners.add(listener);
  return () => {
    if (listeners.delete(listener) && listeners.size === 0) signal.removeEventListener("abort", tellAll);
  };
}
