// Registers functions on the instance's control connection, so that no user's rollback removes them.
import { registerScalar } from "../../ffi/handles/scalar-function.ts";
import { registerTable } from "../../ffi/handles/table-function.ts";
import { codecOf } from "../codecs/table.ts";
import { DuckDBError } from "../errors.ts";
import type { Instance } from "../instance/instance.ts";
import { foldCase } from "../names.ts";
import { TableFunctions } from "../query/writing-functions.ts";
import type { Access } from "../scheduler/access.ts";
import { busyError } from "../scheduler/busy.ts";
import { syncConflict } from "../scheduler/locks.ts";
import { executionOn } from "../session/execution.ts";
import { hooksOf } from "../session/hooks.ts";
import { outdatePlans } from "../session/plans.ts";
import { is, tokenize } from "../syntax/lexer.ts";
import { nextId, scalarSlots, serveCallbacks, type Slot, tableSlots } from "./callbacks.ts";
import { areAlike, Catalog, describeParameters, type Overload } from "./clashes.ts";
import { signatureOf } from "./definition.ts";
import type { ScalarSpec } from "./scalar-definition.ts";
import { ScalarRunner } from "./scalar.ts";
import type { TableSpec } from "./table-definition.ts";

/** The error for a function that cannot be registered. */
export const refusal = (name: string, why: string): DuckDBError =>
  new DuckDBError("Catalog", `Cannot register function "${name}": ${why}`);

/** One instance's JavaScript functions. */
export class Registry {
  readonly #scalars = new Map<string, Slot<ScalarRunner>>();
  readonly #tables = new Map<string, Slot<TableSpec>>();
  readonly #reserved = new Map<string, string>();
  // The lower-case names of the table functions and async functions, which keep the engine's threads waiting.
  readonly #slow = new Set<string>();
  readonly #catalog: Catalog;

  constructor(readonly instance: Instance) {
    this.#catalog = new Catalog(instance);
    serveCallbacks();
    hooksOf(instance).seemsToWait.add(({ text }) =>
      this.#slow.size > 0 &&
      tokenize(text).some((token, at, tokens) => is(tokens[at + 1], "(") && this.#slow.has(token.value))
    );
    instance.onClose.push(() => {
      for (const { id, current } of this.#scalars.values()) {
        scalarSlots.delete(id);
        current.retire();
      }
      for (const { id } of this.#tables.values()) tableSlots.delete(id);
    });
  }

  addScalar(spec: ScalarSpec): void {
    const owner = this.#reserved.get(foldCase(spec.name));
    if (owner) throw refusal(spec.name, `the name belongs to ${owner}`);
    this.addOverload(spec);
  }

  /** Keeps `addScalar` from using a name. `owner` says in words what has it. */
  reserve(name: string, owner: string): void {
    this.#reserved.set(foldCase(name), owner);
  }

  /** Whether an aggregate or the like has reserved this name. */
  isReserved(name: string): boolean {
    return this.#reserved.has(foldCase(name));
  }

  /** What has this name among the scalar functions, in words. */
  ownerOf(name: string): string | undefined {
    return this.#catalog.ownerOfScalarName(name) ?? this.#reserved.get(foldCase(name)) ??
      (this.#overloadsOf(name).length > 0 ? "a scalar function" : undefined);
  }

  /** How many table functions, or else scalar functions, of this lower-case name are JavaScript's. */
  countOverloads(name: string, ofTables: boolean): number {
    return ofTables ? Number(this.#tables.has(name)) : this.#ownOverloads(name).length;
  }

  /** Adds or replaces a scalar function, whoever has reserved its name. */
  addOverload(spec: ScalarSpec): void {
    const { name, volatile, takesNulls } = spec.signature;
    const overload = overloadOf(spec);
    const key = keyOf(spec);
    const slot = this.#scalars.get(key);
    const before = slot?.current.spec.signature;
    this.#checkOverload(name, overload, slot ? [overloadOf(slot.current.spec)] : this.#overloadsOf(name));
    const current = new ScalarRunner(spec);
    const id = slot?.id ?? nextId();
    const unchanged = before?.volatile === volatile && before.takesNulls === takesNulls;
    if (!unchanged) this.#register(name, () => registerScalar(this.instance.control, id, spec.signature));
    if (spec.awaits) this.#slow.add(foldCase(spec.name));
    slot?.current.retire();
    if (slot) slot.current = current;
    else scalarSlots.set(id, this.#scalars.set(key, { id, instance: this.instance, current }).get(key)!);
  }

  addTable(spec: TableSpec): void {
    const { name } = spec;
    const key = foldCase(name);
    const slot = this.#tables.get(key);
    if (slot) {
      const [before, now] = [slot.current, spec].map(tableSignature);
      if (before !== now) {
        throw refusal(name, `it exists with the parameters (${before}), which cannot change to (${now})`);
      }
      slot.current = spec;
      return;
    }
    if (this.#catalog.hasTableFunction(name)) {
      throw refusal(name, "the engine has a table function or macro of that name");
    }
    const id = nextId();
    const parameters = spec.parameters.map((parameter) => parameter.spec);
    const named = [...spec.named].map(([name, { spec }]) => ({ name, spec }));
    this.#register(name, () => registerTable(this.instance.control, id, { name, parameters, named }));
    tableSlots.set(id, this.#tables.set(key, { id, instance: this.instance, current: spec }).get(key)!);
    this.#slow.add(key);
    this.instance.extension(TableFunctions).readers.add(key);
  }

  #register(name: string, register: () => boolean): void {
    this.instance.reserveForFunctions();
    if (!register()) throw refusal(name, "the engine refused it. The name may belong to another kind of function.");
    this.instance.hasFunctions = true;
    outdatePlans(this.instance);
  }

  #overloadsOf(name: string): Overload[] {
    const owner = this.#catalog.ownerOfScalarName(name);
    if (owner) throw refusal(name, `the name belongs to ${owner}`);
    return [
      ...this.#ownOverloads(name).map(overloadOf),
      ...this.#catalog.named(name).filter(({ kind }) => kind === "scalar"),
    ];
  }

  #ownOverloads(name: string): ScalarSpec[] {
    const prefix = `${foldCase(name)}\0`;
    return [...this.#scalars].filter(([key]) => key.startsWith(prefix)).map(([, { current }]) => current.spec);
  }

  #checkOverload(name: string, overload: Overload, others: Overload[]): void {
    const show = (one: Overload): string => `${name}(${describeParameters(one)}) returning ${one.returns}`;
    if (others.some((other) => show(other) === show(overload))) return;
    const rival = others.find((other) => areAlike(other, overload));
    if (rival) throw refusal(name, `the engine could not choose between ${show(overload)} and ${show(rival)}`);
  }
}

/** What tells one overload from the others. */
export function keyOf(spec: ScalarSpec): string {
  return `${foldCase(spec.signature.name)}\0${describeParameters(overloadOf(spec))}`;
}

function overloadOf({ signature: { parameters, varargs, returns } }: ScalarSpec): Overload {
  return {
    parameters: parameters.map((spec) => codecOf(spec).sql()),
    varargs: varargs ? codecOf(varargs).sql() : null,
    returns: codecOf(returns).sql(),
  };
}

function tableSignature({ parameters, named }: TableSpec): string {
  const byName = [...named].map(([name, parameter]) => `${foldCase(name)} := ${signatureOf([parameter])}`);
  return [...parameters.map((parameter) => signatureOf([parameter])), ...byName.sort()].join(", ");
}

/** Throws unless a call of `method` may add a function to a connection's database now. Returns the instance. */
export function checkRegistering({ scheduler, bound }: Access, method: string): Instance {
  const { instance, session } = scheduler;
  scheduler.checkOpen(bound);
  // The caller may be a function of the very statement that holds the catalog's lock.
  const running = executionOn(session);
  const conflict = running?.facts.exclusive && running.functions.any ? "exclusive" : syncConflict(session, running);
  if (conflict) throw busyError(conflict, method);
  return instance;
}
