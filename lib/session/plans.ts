import type { Prepared } from "../../ffi/handles/prepared.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";

/** A prepared statement, with its parameters as they were before any value was bound. */
export interface Plan {
  readonly prepared: Prepared;
  readonly parameters: readonly ColumnSpec[];
}

const MAX_PLANS = 200;
const MAX_TEXT_LENGTH = 20_000;

/** A connection's recently used statements. A plan is out of the cache while it runs, so eviction cannot hit it. */
export class PlanCache {
  readonly #plans = new Map<string, Plan>();
  #generation = 0;

  /** Takes out the plan for a text, unless it dates from before `generation`. */
  take(text: string, generation: number): Plan | undefined {
    if (generation !== this.#generation) this.clear();
    this.#generation = generation;
    const plan = this.#plans.get(text);
    this.#plans.delete(text);
    return plan;
  }

  /** Takes over a plan. */
  put(text: string, plan: Plan): void {
    if (text.length > MAX_TEXT_LENGTH) return plan.prepared.destroy();
    plan.prepared.clearBindings();
    this.#plans.set(text, plan);
    if (this.#plans.size <= MAX_PLANS) return;
    const [oldest] = this.#plans.keys();
    this.take(oldest, this.#generation)!.prepared.destroy();
  }

  clear(): void {
    for (const { prepared } of this.#plans.values()) prepared.destroy();
    this.#plans.clear();
  }
}
