// How a feature joins the core. The core calls these at fixed points, and knows nothing of who has subscribed.
import type { Steps } from "../../ffi/steps.ts";
import type { Instance } from "../instance/instance.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import type { StatementFacts } from "../syntax/statement-facts.ts";
import type { Execution } from "./execution.ts";

/** Subscribers, in the order that they came. Each may give steps, which run on the call's session. */
export type Hook<Args extends unknown[] = []> = Set<(execution: Execution, ...args: Args) => Steps<void> | void>;

/** Why something failed. */
export interface Failure {
  readonly error: unknown;
}

/** The hooks of all the sessions of one instance. A subscriber to a `before` hook refuses by throwing. */
export class Hooks {
  /** Before any statement is prepared or run. */
  readonly beforeStatement: Hook<[statement: ParsedStatement]> = new Set();
  /** Each may give another statement to run in place of one that may write. */
  readonly replaceStatement: Set<(execution: Execution, statement: ParsedStatement) => Steps<ParsedStatement>> =
    new Set();
  /** Once any statement has been closed. Must not throw. */
  readonly afterStatement: Hook<[statement: ParsedStatement, failure: Failure | undefined]> = new Set();
  /** Before a statement that may write, and before a whole call that may. Such a call has the facts of an INSERT. */
  readonly beforeWrite: Hook<[facts: StatementFacts]> = new Set();
  /** After either. Must not throw. */
  readonly afterWrite: Hook<[facts: StatementFacts, failure: Failure | undefined]> = new Set();
  /** When the engine has failed a write or a commit, given its SQL. Each may add to the error, and must not throw. */
  readonly writeFailed: Hook<[error: unknown, text: string]> = new Set();
  /** Before a user's transaction begins, by SQL or by `transaction()`. */
  readonly beforeBegin: Hook = new Set();
  /** Before it commits. A subscriber that throws has it rolled back. */
  readonly beforeCommit: Hook = new Set();
  /** Before it rolls back. Must not throw. */
  readonly beforeRollback: Hook = new Set();
  /** Before a session disconnects, which it does even if a subscriber throws. */
  readonly beforeDisconnect: Hook = new Set();
  /** Each may add advice to the error of a statement, given its text. */
  readonly explain: Set<(error: unknown, text: string) => void> = new Set();
  /** Each tells whether a query seems to keep the engine's threads waiting for JavaScript. It affects only speed. */
  readonly seemsToWait: Set<(statement: ParsedStatement) => boolean> = new Set();
}

/** An instance's hooks. */
export function hooksOf(instance: Instance): Hooks {
  return instance.extension(Hooks);
}

/** Calls a hook's subscribers. */
export function* runHook<Args extends unknown[]>(hook: Hook<Args>, execution: Execution, ...args: Args): Steps<void> {
  for (const subscriber of hook) {
    const steps = subscriber(execution, ...args);
    if (steps) yield* steps;
  }
}

/** Lets the subscribers add advice to a statement's error. Returns the error. */
export function withAdvice({ session }: Execution, error: unknown, text: string): unknown {
  for (const explain of hooksOf(session.instance).explain) explain(error, text);
  return error;
}
