// Registers functions on the engine's control connection, so that no user's rollback removes them.
import { registerScalar } from "../../ffi/handles/scalar-function.ts";
import { registerTable } from "../../ffi/handles/table-function.ts";
import { runSync } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import { DuckDBError } from "../errors.ts";
import { foldCase } from "../names.ts";
import type { Engine } from "../session/engine.ts";
import { exclusiveConflict } from "../session/session.ts";
import type { Access } from "../sql/access.ts";
import { lookUp } from "../sql/lookup.ts";
import { nextId, scalarSlots, serveCallbacks, type Slot, tableSlots } from "./callbacks.ts";
import { signatureOf } from "./definition.ts";
import type { ScalarSpec } from "./scalar-definition.ts";
import { ScalarRunner } from "./scalar.ts";
import type { TableSpec } from "./table-definition.ts";

interface Known {
  readonly name: string;
  readonly kind: string;
  readonly signature: string;
  readonly returns: string | null;
}

const KNOWN_FUNCTIONS = `SELECT function_name AS name, function_type AS kind, return_type AS returns,
  coalesce(array_to_string(parameter_types, ', '), '') || coalesce(' ...' || varargs, '') AS signature
  FROM system.main.duckdb_functions() WHERE internal OR schema_name = 'main' AND database_name = current_database()`;

const refusal = (name: string, why: string): DuckDBError =>
  new DuckDBError("Catalog", `Cannot register function "${name}": ${why}`);

class Registry {
  readonly #scalars = new Map<string, Slot<ScalarRunner>>();
  readonly #tables = new Map<string, Slot<TableSpec>>();
  #known: { asOf: number; byName: Map<string, Known[]> } | undefined;

  constructor(readonly engine: Engine) {
    serveCallbacks();
    engine.onClose.push(() => {
      for (const { id } of this.#scalars.values()) scalarSlots.delete(id);
      for (const { id } of this.#tables.values()) tableSlots.delete(id);
    });
  }

  addScalar(spec: ScalarSpec): void {
    const { name, returns, volatile, takesNulls } = spec.signature;
    const signature = signatureOf(spec.parameters) + (spec.varargs ? ` ...${signatureOf([spec.varargs])}` : "");
    const key = `${foldCase(name)}\0${signature}`;
    const slot = this.#scalars.get(key);
    const before = slot?.current.spec.signature;
    const others = slot ? [] : this.#knownAs(name);
    const other = others.find(({ kind }) => kind === "aggregate" || kind === "macro");
    if (other) {
      throw refusal(name, `the name belongs to ${other.kind === "macro" ? "a macro" : "an aggregate function"}`);
    }
    const taken = before
      ? codecOf(before.returns).sql()
      : others.find((known) => known.kind === "scalar" && known.signature === signature)?.returns;
    if (taken && taken !== codecOf(returns).sql()) {
      throw refusal(
        name,
        `${name}(${signature}) returns ${taken}, and could not be told from one that returns ${codecOf(returns).sql()}`,
      );
    }
    const current = new ScalarRunner(spec);
    const id = slot?.id ?? nextId();
    const unchanged = before?.volatile === volatile && before.takesNulls === takesNulls;
    if (!unchanged) this.#register(name, () => registerScalar(this.engine.control, id, spec.signature));
    if (slot) slot.current = current;
    else scalarSlots.set(id, this.#scalars.set(key, { id, engine: this.engine, current }).get(key)!);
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
    if (this.#knownAs(name).some(({ kind }) => kind === "table" || kind === "table_macro")) {
      throw refusal(name, "the engine has a table function or macro of that name");
    }
    const id = nextId();
    const parameters = spec.parameters.map((parameter) => parameter.spec);
    const named = [...spec.named].map(([name, { spec }]) => ({ name, spec }));
    this.#register(name, () => registerTable(this.engine.control, id, { name, parameters, named }));
    tableSlots.set(id, this.#tables.set(key, { id, engine: this.engine, current: spec }).get(key)!);
  }

  #register(name: string, register: () => boolean): void {
    if (!register()) throw refusal(name, "the engine refused it. The name may belong to another kind of function.");
    this.engine.hasFunctions = true;
    this.engine.generation++;
  }

  // The engine accepts clashes in silence. Listing its functions takes some 20 ms, so a run of registrations shares one list.
  #knownAs(name: string): Known[] {
    const { statementCount: asOf, control } = this.engine;
    if (this.#known?.asOf !== asOf) {
      const all = runSync(lookUp<Known>(control, KNOWN_FUNCTIONS));
      this.#known = { asOf, byName: Map.groupBy(all, (known) => foldCase(known.name)) };
    }
    return this.#known.byName.get(foldCase(name)) ?? [];
  }
}

function tableSignature({ parameters, named }: TableSpec): string {
  const byName = [...named].map(([name, parameter]) => `${foldCase(name)} := ${signatureOf([parameter])}`);
  return [...parameters.map((parameter) => signatureOf([parameter])), ...byName.sort()].join(", ");
}

const registries = new WeakMap<Engine, Registry>();

/** The functions of a session's database. */
export function registryOf({ session, bound }: Access): Registry {
  const { engine } = session;
  session.checkOpen(bound);
  if (session.syncCouldDeadlock(false)) throw exclusiveConflict();
  if (!registries.has(engine)) registries.set(engine, new Registry(engine));
  return registries.get(engine)!;
}
