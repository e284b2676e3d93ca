// Tells, across awaits, which call or transaction the running code was called from, and runs users' code in the async
// context of whoever made that call.
import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";

/** The values of every `AsyncLocalStorage` at some moment. */
export interface AsyncContext {
  runInAsyncScope<T>(action: () => T): T;
}

/** A call or a transaction: something that may be waiting for the user's code that it started. */
export interface Task {
  readonly kind: "call" | "transaction";
  /** Identifies the connection or pool that it was made on. */
  readonly connection: object;
  /** False once it has ended. Code that it started may outlive it. */
  readonly active: boolean;
}

/** The things that some code runs inside, innermost first. */
export interface Scope {
  owner: object;
  outer: Scope | undefined;
  /** The owner, if that is a task. Otherwise `outer` is a task's scope, and this ends with it. */
  task?: Task;
  /** The context of the caller, if the owner is a call. */
  context?: AsyncContext;
}

const ENDED: Task = { kind: "call", connection: {}, active: false };

// The innermost scope that has not ended.
function live(scope: Scope | undefined): Scope | undefined {
  while (scope && !(scope.task ?? scope.outer!.task!).active) scope = scope.outer;
  return scope;
}

/**
 * Lets go of all that an ended task's scope holds. The timers and promises that its code made still refer to it, so a
 * job that sets its next timer from inside a task would otherwise keep every earlier task alive.
 */
export function endScope(scope: Scope): void {
  scope.owner = scope.task = ENDED;
  scope.context = undefined;
  scope.outer = live(scope.outer);
}

const storage = new AsyncLocalStorage<Scope>();

/** The async context of the running code. */
export function captureContext(): AsyncContext {
  return new AsyncResource("duckdb-ffi");
}

/** The context of code that runs for no caller in particular. */
export const NO_CONTEXT: AsyncContext = captureContext();

/** The scope of the running code. */
export function currentScope(): Scope | undefined {
  return live(storage.getStore());
}

/** Runs a function or source, and all that it goes on to start, inside `scope` and in the context of its call. */
export function runInScope<T>(scope: Scope, action: () => T): T {
  let call = scope;
  while (!call.context && call.outer) call = call.outer;
  return call.context ? call.context.runInAsyncScope(() => storage.run(scope, action)) : storage.run(scope, action);
}

/** Runs `action` inside a task as well as all that the running code is inside. Adds any new scope to `scopes`. */
export function runInTask<T>(task: Task, scopes: Scope[], action: () => T): T {
  if (isInside(task)) return action();
  const scope = { owner: task, task, outer: currentScope() };
  scopes.push(scope);
  return storage.run(scope, action);
}

/** Puts what follows in the caller's async context inside the scope from which the result is later called. */
export function joinLater(): () => void {
  const scope: Scope = { owner: ENDED, task: ENDED, outer: currentScope() };
  storage.enterWith(scope);
  return () => void (scope.outer = currentScope());
}

/** Whether the running code, or else `scope`, is inside `owner`. */
export function isInside(owner: object, scope: Scope | undefined = currentScope()): boolean {
  while (scope && scope.owner !== owner) scope = scope.outer;
  return scope !== undefined;
}

/** Whether `scope` is inside an active task for which `test` holds. */
export function isInsideTask(scope: Scope | undefined, test: (task: Task) => boolean): boolean {
  while (scope && !(scope.task?.active && test(scope.task))) scope = scope.outer;
  return scope !== undefined;
}
