// Tells, across awaits, which transaction or statement the running code was called from.
import { AsyncLocalStorage } from "node:async_hooks";

/** The things that some code runs inside, innermost first. */
export interface Scope {
  readonly owner: object;
  readonly outer: Scope | undefined;
}

const storage = new AsyncLocalStorage<Scope>();

/** The scope of the running code. */
export function currentScope(): Scope | undefined {
  return storage.getStore();
}

/** Runs `action`, and all that it goes on to start, inside `scope`. */
export function runInScope<T>(scope: Scope, action: () => T): T {
  return storage.run(scope, action);
}

/** Whether the running code, or else `scope`, is inside `owner`. */
export function isInside(owner: object, scope: Scope | undefined = currentScope()): boolean {
  while (scope && scope.owner !== owner) scope = scope.outer;
  return scope !== undefined;
}
