// When a statement is prepared at all, and when its plan is kept.
import { countCatalogChanges } from "../../ffi/bridge/shared.ts";
import type { Prepared } from "../../ffi/handles/prepared.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { Extensible } from "../extensible.ts";
import type { Instance } from "../instance/instance.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import type { Execution } from "./execution.ts";
import { type ForeignReach, foreignReach } from "./foreign-reach.ts";
import { hooksOf } from "./hooks.ts";
import type { Session } from "./session.ts";

const MAX_PLANS = 200;
const MAX_TEXT_LENGTH = 20_000;

/** A prepared statement. What is learned about it is kept as its extensions, and so goes with it. */
export class Plan extends Extensible {
  readonly prepared: Prepared;
  /** Its parameters as they were before any value was bound. */
  readonly parameters: readonly ColumnSpec[];
  /** Whether it is known to use nothing that another process can change. */
  isLocal = false;

  constructor(prepared: Prepared) {
    super();
    this.prepared = prepared;
    this.parameters = prepared.parameters();
  }
}

/** Rises whenever any thread may have changed an instance's catalog or settings. */
export class Generation {
  // Only a private instance, in memory, has no origin, and no other thread can reach it.
  readonly #isShared: boolean;
  #own = 0;

  constructor({ origin }: Instance) {
    this.#isShared = origin !== undefined;
  }

  get value(): number {
    return this.#isShared ? countCatalogChanges(0n) : this.#own;
  }

  advance(): void {
    if (this.#isShared) countCatalogChanges(1n);
    else this.#own++;
  }
}

// A session's recently used plans, oldest first. A plan is out of the cache while it runs, so eviction cannot hit it.
class PlanCache {
  /** Whether the open transaction has changed the catalog, which other sessions see only when it ends. */
  changedInTransaction = false;
  /** Whether the plans come from a transaction that may see an older catalog than others do. */
  onlyForTransaction = false;
  reach: ForeignReach | undefined;
  readonly #session: Session;
  readonly #plans = new Map<string, Plan>();
  readonly #generation: Generation;
  #asOf = 0;

  constructor(session: Session) {
    this.#session = session;
    this.#generation = session.instance.extension(Generation);
    session.onDisconnect(() => this.clear());
  }

  take(text: string): Plan | undefined {
    const { value } = this.#generation;
    if (this.#asOf !== value) {
      this.clear();
      this.onlyForTransaction = this.#session.transaction.active;
    }
    this.#asOf = value;
    return this.#remove(text);
  }

  put(text: string, plan: Plan): void {
    plan.prepared.clearBindings();
    this.#remove(text)?.prepared.destroy();
    this.#plans.set(text, plan);
    if (this.#plans.size <= MAX_PLANS) return;
    const [oldest] = this.#plans.keys();
    this.#remove(oldest)!.prepared.destroy();
  }

  #remove(text: string): Plan | undefined {
    const plan = this.#plans.get(text);
    this.#plans.delete(text);
    return plan;
  }

  clear(): void {
    for (const { prepared } of this.#plans.values()) prepared.destroy();
    this.#plans.clear();
    this.reach = undefined;
  }
}

/**
 * Whether a statement must be prepared, rather than run from its text in one step. Only a prepared one can take
 * parameters, stream, be a part of a PIVOT, or wait for JavaScript without spinning.
 */
export function needsPlan({ session }: Execution, parsed: ParsedStatement, streams: boolean): boolean {
  if (parsed.parameters.length > 0 || streams || parsed.hasPivot) return true;
  if (parsed.facts.isQuery) {
    for (const waits of hooksOf(session.instance).seemsToWait) {
      if (waits(parsed)) return true;
    }
  }
  return false;
}

/** A new plan, or `undefined` if the engine makes several statements of the text. Give it to `releasePlan`. */
export function* freshPlan(execution: Execution, text: string): Steps<Plan | undefined> {
  execution.session.extension(PlanCache).take(text)?.prepared.destroy();
  return yield* takePlan(execution, text);
}

/** The same, but a kept plan will do. */
export function* takePlan({ session }: Execution, text: string): Steps<Plan | undefined> {
  const cache = session.extension(PlanCache), kept = cache.take(text);
  try {
    // Asked only now, since most statements run once.
    if (kept) kept.isLocal ||= !(cache.reach ??= yield* foreignReach(session.native, session.state))(text);
    if (kept?.isLocal) return kept;
  } finally {
    if (!kept?.isLocal) kept?.prepared.destroy();
  }
  const prepared = yield* session.native.prepare(text);
  return prepared && new Plan(prepared);
}

/** Keeps a plan for the next use of its text if that is safe, and otherwise destroys it. */
export function releasePlan({ session, functions }: Execution, text: string, plan: Plan): void {
  // Without parameters, a plan trusts the tables' statistics of the moment that it was made, and a write makes it wrong.
  // A JavaScript function is tied to its statement at bind time, which a kept plan might skip.
  const reusable = plan.parameters.length > 0 && !functions.any;
  if (reusable && text.length <= MAX_TEXT_LENGTH) session.extension(PlanCache).put(text, plan);
  else plan.prepared.destroy();
}

/** Drops every plan of an instance, since its catalog or settings may have changed. */
export function outdatePlans(instance: Instance): void {
  instance.extension(Generation).advance();
}

/** The same after a statement of this session. In a transaction it is repeated by `noteTransactionEnd`. */
export function noteCatalogChange(session: Session): void {
  outdatePlans(session.instance);
  if (session.transaction.active) session.extension(PlanCache).changedInTransaction = true;
}

/** Call when a session's transaction has committed or rolled back. */
export function noteTransactionEnd(session: Session): void {
  const cache = session.extension(PlanCache);
  if (cache.changedInTransaction) outdatePlans(session.instance);
  if (cache.onlyForTransaction) cache.clear();
  cache.changedInTransaction = cache.onlyForTransaction = false;
}
