// Registers functions on the instance's control connection, so that no user's rollback removes them.
import { registerScalar } from "../../ffi/handles/scalar-function.ts";
import { registerTable } from "../../ffi/handles/table-function.ts";
import { codecOf } from "../codecs/table.ts";
import { DuckDBError } from "../errors.ts";
import { foldCase } from "../names.ts";
import type { Instance } from "../instance/instance.ts";
import { busyError } from "../scheduler/busy.ts";
import { executionOn } from "../session/execution.ts";
import { syncConflict } from "../scheduler/locks.ts";
import { setMacros } from "./aggregates/connection-macros.ts";
import type { Access } from "../scheduler/access.ts";
import { TableCatalog } from "../tables/catalog.ts";
import { registerScanFunction } from "../tables/scan-function.ts";
import type { AggregateSpec } from "./aggregates/definition.ts";
import { AggregateMacros } from "./aggregates/macros.ts";
import { nextId, scalarSlots, serveCallbacks, type Slot, tableSlots } from "./callbacks.ts";
import { areAlike, Catalog, describeParameters, type Overload } from "./clashes.ts";
import { signatureOf } from "./definition.ts";
import type { ScalarSpec } from "./scalar-definition.ts";
import { ScalarRunner } from "./scalar.ts";
import type { TableSpec } from "./table-definition.ts";

const refusal = (name: string, why: string): DuckDBError =>
  new DuckDBError("Catalog", `Cannot register function "${name}": ${why}`);

class Registry {
  readonly #scalars = new Map<string, Slot<ScalarRunner>>();
  readonly #tables = new Map<string, Slot<TableSpec>>();
  readonly #aggregates = new AggregateMacros();
  readonly #catalog: Catalog;

  constructor(readonly instance: Instance) {
    this.#catalog = new Catalog(instance);
    serveCallbacks();
    // For `sql.table`. Later, a statement that is waiting for a function might hold the lock that this needs.
    registerScanFunction(instance);
    instance.onClose.push(() => {
      for (const { id, current } of this.#scalars.values()) {
        scalarSlots.delete(id);
        current.retire();
      }
      for (const { id } of this.#tables.values()) tableSlots.delete(id);
    });
  }

  addScalar(spec: ScalarSpec): void {
    const { name } = spec.signature;
    const aggregate = this.#aggregates.userOf(name);
    if (aggregate !== undefined) throw refusal(name, `the name belongs to the aggregate "${aggregate}"`);
    this.#addOverload(spec);
  }

  /** Registers an aggregate as a scalar function of a list, and a macro that calls it. */
  addAggregate(spec: AggregateSpec): void {
    const { name } = spec.aggregate;
    if (!this.#aggregates.has(name)) {
      for (const one of [name, spec.signature.name]) {
        const owner = this.#catalog.ownerOfScalarName(one) ?? this.#ownerAmongScalars(one);
        if (owner) {
          throw refusal(name, `the name ${one === name ? "" : `"${one}", which it needs, `}belongs to ${owner}`);
        }
      }
    }
    // With `t.any`, different parameters can make the same function of a list.
    const rival = this.#scalars.get(keyOf(spec))?.current.spec.aggregate ?? spec.aggregate;
    const [before, now] = [rival, spec.aggregate].map(({ parameters }) => signatureOf(parameters));
    if (before !== now) {
      throw refusal(name, `the engine could not choose between ${name}(${now}) and ${name}(${before})`);
    }
    this.#addOverload(spec);
    setMacros(this.instance, this.#aggregates.add(spec.aggregate));
  }

  #ownerAmongScalars(name: string): string | undefined {
    const aggregate = this.#aggregates.userOf(name);
    if (aggregate !== undefined) return `the aggregate "${aggregate}"`;
    return this.#overloadsOf(name).length > 0 ? "a scalar function" : undefined;
  }

  #addOverload(spec: ScalarSpec): void {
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
    if (spec.awaits) this.instance.slowFunctions.add(foldCase(spec.aggregate?.name ?? name));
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
    if (this.#catalog.named(name).some(({ kind }) => kind === "table" || kind === "table_macro")) {
      throw refusal(name, "the engine has a table function or macro of that name");
    }
    const id = nextId();
    const parameters = spec.parameters.map((parameter) => parameter.spec);
    const named = [...spec.named].map(([name, { spec }]) => ({ name, spec }));
    this.#register(name, () => registerTable(this.instance.control, id, { name, parameters, named }));
    tableSlots.set(id, this.#tables.set(key, { id, instance: this.instance, current: spec }).get(key)!);
    this.instance.slowFunctions.add(key);
    TableCatalog.of(this.instance).resolveNames();
  }

  #register(name: string, register: () => boolean): void {
    this.instance.reserveForFunctions();
    if (!register()) throw refusal(name, "the engine refused it. The name may belong to another kind of function.");
    this.instance.hasFunctions = true;
    this.instance.generation++;
  }

  #overloadsOf(name: string): Overload[] {
    const owner = this.#catalog.ownerOfScalarName(name);
    if (owner) throw refusal(name, `the name belongs to ${owner}`);
    const ours = [...this.#scalars].filter(([key]) => key.startsWith(`${foldCase(name)}\0`));
    return [
      ...ours.map(([, slot]) => overloadOf(slot.current.spec)),
      ...this.#catalog.named(name).filter(({ kind }) => kind === "scalar"),
    ];
  }

  #checkOverload(name: string, overload: Overload, others: Overload[]): void {
    const show = (one: Overload): string => `${name}(${describeParameters(one)}) returning ${one.returns}`;
    if (others.some((other) => show(other) === show(overload))) return;
    const rival = others.find((other) => areAlike(other, overload));
    if (rival) throw refusal(name, `the engine could not choose between ${show(overload)} and ${show(rival)}`);
  }
}

function keyOf(spec: ScalarSpec): string {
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

const registries = new WeakMap<Instance, Registry>();

/** The functions of a connection's database, for a call of `method` that adds one. */
export function registryOf({ scheduler, bound }: Access, method: string): Registry {
  const { instance, session } = scheduler;
  scheduler.checkOpen(bound);
  // The caller may be a function of the very statement that holds the catalog's lock.
  const running = executionOn(session);
  const conflict = running?.facts.exclusive && running.functions.any ? "exclusive" : syncConflict(session, running);
  if (conflict) throw busyError(conflict, method);
  if (!registries.has(instance)) registries.set(instance, new Registry(instance));
  return registries.get(instance)!;
}
