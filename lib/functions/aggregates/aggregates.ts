import type { Steps } from "../../../ffi/steps.ts";
import { DuckDBError } from "../../errors.ts";
import type { Instance } from "../../instance/instance.ts";
import { foldCase } from "../../names.ts";
import type { Execution } from "../../session/execution.ts";
import { hooksOf } from "../../session/hooks.ts";
import { signatureOf } from "../definition.ts";
import { keyOf, refusal, Registry } from "../registry.ts";
import { ConnectionMacros, type Macro } from "./connection-macros.ts";
import type { AggregateSpec } from "./definition.ts";
import type { AggregateShape } from "./groups.ts";
import { macroOf } from "./macros.ts";

/** One instance's aggregates. */
export class Aggregates {
  readonly #registry: Registry;
  // By folded name, then by the key of their function of a list.
  readonly #overloads = new Map<string, Map<string, AggregateShape>>();
  #macros: readonly Macro[] = [];

  constructor(instance: Instance) {
    this.#registry = instance.extension(Registry);
    const hooks = hooksOf(instance);
    const update = (execution: Execution): Steps<void> | void =>
      execution.session.extension(ConnectionMacros).update(execution, this.#macros);
    hooks.beforeBegin.add(update);
    hooks.beforeStatement.add((execution, { facts }) => facts.transaction ? undefined : update(execution));
    hooks.afterWrite.add(({ session }, facts) => session.extension(ConnectionMacros).noteStatement(facts));
    hooks.explain.add((error, text) => {
      if (!(error instanceof DuckDBError)) return;
      const advice = this.#macros.map((macro) => macro.advice(error.message, text)).find((found) => found);
      if (advice) error.message = `${advice}\n\n${error.message}`;
    });
  }

  /** Registers an aggregate as a scalar function of a list, and a macro that calls it. */
  add(spec: AggregateSpec): void {
    const { aggregate, aggregate: { name } } = spec, names = [name, spec.signature.name];
    const overloads = this.#overloads.get(foldCase(name)) ?? new Map<string, AggregateShape>();
    for (const one of overloads.size === 0 ? names : []) {
      const owner = this.#registry.ownerOf(one);
      if (owner) throw refusal(name, `the name ${one === name ? "" : `"${one}", which it needs, `}belongs to ${owner}`);
    }
    // With `t.any`, different parameters can make the same function of a list.
    const rival = overloads.get(keyOf(spec));
    const [before, now] = [rival ?? aggregate, aggregate].map(({ parameters }) => signatureOf(parameters));
    if (before !== now) {
      throw refusal(name, `the engine could not choose between ${name}(${now}) and ${name}(${before})`);
    }
    this.#registry.addOverload(spec);
    for (const one of names) this.#registry.reserve(one, `the aggregate "${name}"`);
    this.#overloads.set(foldCase(name), overloads.set(keyOf(spec), aggregate));
    // Replacing only the JavaScript function gives connections nothing to do.
    if (rival) return;
    const others = this.#macros.filter((macro) => foldCase(macro.name) !== foldCase(name));
    this.#macros = [...others, macroOf([...overloads.values()])];
  }
}
