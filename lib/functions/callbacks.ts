// Finds the function and the statement behind each of the engine's callbacks, and runs users' code for them.
import type { Request } from "../../ffi/handles/callbacks.ts";
import { type ScalarBind, type ScalarCall, serveScalarFunctions } from "../../ffi/handles/scalar-function.ts";
import {
  serveTableFunctions,
  type TableBind,
  type TableCall,
  type TableInit,
} from "../../ffi/handles/table-function.ts";
import { DuckDBError } from "../errors.ts";
import type { Engine } from "../session/engine.ts";
import type { Execution } from "../session/execution.ts";
import { runInScope } from "../session/scope.ts";
import type { Session } from "../session/session.ts";
import { parseScript } from "../sql/script.ts";
import { thrownBy } from "./definition.ts";
import type { ScalarRunner } from "./scalar.ts";
import type { TableSpec } from "./table-definition.ts";
import { type Binding, bindTable, Scan } from "./table-scan.ts";

/** A registered name and signature. Replacing the function changes `current`; the engine keeps the same id. */
export interface Slot<Implementation> {
  readonly id: number;
  readonly engine: Engine;
  current: Implementation;
}

/** The scalar functions of all databases, by id. */
export const scalarSlots: Map<number, Slot<ScalarRunner>> = new Map();

/** The table functions of all databases, by id. */
export const tableSlots: Map<number, Slot<TableSpec>> = new Map();

const bindings = new Map<number, { binding: Binding; session: Session }>();
const scans = new Map<number, Scan>();
// A statement keeps the function that it started with, though that be replaced while it runs.
const pinned = new WeakMap<Execution, Map<number, ScalarRunner>>();
let lastId = 0;

/** An id for the engine to carry. Never 0, which it would take for a null pointer. */
export function nextId(): number {
  return ++lastId;
}

function lookUp<T>(table: ReadonlyMap<number, T>, id: number): T {
  const found = table.get(id);
  if (found) return found;
  throw new DuckDBError("Closed", "This JavaScript function belongs to a database or statement that has been closed");
}

function outside(name: string): DuckDBError {
  return new DuckDBError("InvalidInput", `Function "${name}" can be called only by a statement of the binding's own`);
}

// While a sync call holds the thread, other statements' functions wait, as any other JavaScript would.
const mustWait = (execution: Execution | undefined, waiting: object | undefined): boolean =>
  waiting !== undefined && execution !== undefined && execution.session !== waiting;

// Runs `work` as part of a statement, and ends the request once that is done or has failed.
function serve(
  request: Request,
  name: string,
  execution: Execution | undefined,
  work: () => Promise<void> | void,
): true {
  const fail = (error: unknown): void => {
    const failure = error instanceof DuckDBError ? error : thrownBy(name, error) as DuckDBError;
    if (!execution?.abandoned) execution?.recordFailure(failure);
    request.fail(String(failure.message));
  };
  try {
    if (execution?.abandoned) throw new DuckDBError("Interrupt", "The statement was stopped");
    const pending = execution ? runInScope(execution.scope, work) : work();
    if (pending) pending.then(() => request.finish(), fail);
    else request.finish();
  } catch (error) {
    fail(error);
  }
  return true;
}

function runnerFor(slot: Slot<ScalarRunner>, execution: Execution | undefined): ScalarRunner {
  if (!execution) return slot.current;
  let runners = pinned.get(execution);
  if (!runners) pinned.set(execution, runners = new Map());
  if (!runners.has(slot.id)) runners.set(slot.id, slot.current);
  return runners.get(slot.id)!;
}

function onScalarBind(request: ScalarBind, waiting: object | undefined): boolean {
  const slot = lookUp(scalarSlots, request.functionId);
  const execution = slot.engine.sessions.get(request.connectionId)?.execution;
  if (mustWait(execution, waiting)) return false;
  const { name, spec } = runnerFor(slot, execution);
  return serve(request, name, execution, () => {
    execution?.useFunction(name, spec.awaits);
    // An index keeps its bound expression, and runs it for whichever connection writes later.
    const forIndex = execution?.exclusive && parseScript(execution.text).pieces[0]?.keyword === "create";
    if (!forIndex) return request.tagCalls();
    if (spec.awaits) throw new DuckDBError("Binder", `Function "${name}" is async, so an index cannot use it`);
  });
}

function onScalarCall(request: ScalarCall, waiting: object | undefined): boolean {
  const slot = lookUp(scalarSlots, request.functionId);
  const tagged = slot.engine.sessions.get(request.connectionId)?.execution;
  if (mustWait(tagged, waiting)) return false;
  const execution = tagged ?? (waiting as Session | undefined)?.execution;
  const runner = runnerFor(slot, execution);
  return serve(request, runner.name, execution, () => {
    if (runner.spec.awaits && !execution) throw outside(runner.name);
    if (tagged || runner.spec.awaits) execution!.useFunction(runner.name, runner.spec.awaits);
    return runner.call(request, execution);
  });
}

function onTableBind(request: TableBind, waiting: object | undefined): boolean {
  const { engine, current: spec } = lookUp(tableSlots, request.functionId);
  const execution = engine.sessions.get(request.connectionId)?.execution;
  if (mustWait(execution, waiting)) return false;
  return serve(request, spec.name, execution, () => {
    if (!execution) throw outside(spec.name);
    execution.useFunction(spec.name, spec.awaits);
    const { session } = execution;
    const binding = bindTable(spec, request);
    const id = nextId();
    request.declare(binding.columns, id);
    bindings.set(id, { binding, session });
    const forget = (): void => void bindings.delete(id);
    // Only SQL's own PREPARE keeps a plan that calls JavaScript beyond its statement.
    if (parseScript(execution.text).pieces[0]?.keyword === "prepare") session.onClose.add(forget);
    else execution.defer(forget);
  });
}

function onTableInit(request: TableInit, waiting: object | undefined): boolean {
  const { binding, session: { execution } } = lookUp(bindings, request.bindingId);
  if (mustWait(execution, waiting)) return false;
  const { name, awaits } = binding.spec;
  return serve(request, name, execution, () => {
    if (!execution) throw outside(name);
    execution.useFunction(name, awaits);
    const id = nextId();
    const scan = new Scan(binding, request.projection(), execution);
    const unsubscribe = execution.onCancel(() => scan.abort());
    scans.set(id, scan);
    request.setScan(id);
    execution.defer(() => {
      unsubscribe();
      scans.delete(id);
      return scan.close();
    });
  });
}

function onTableCall(request: TableCall, waiting: object | undefined): boolean {
  const scan = lookUp(scans, request.scanId);
  return !mustWait(scan.execution, waiting) && serve(request, scan.name, scan.execution, () => scan.call(request));
}

/** Starts serving the engine's callbacks. Safe to repeat. */
export function serveCallbacks(): void {
  serveScalarFunctions(onScalarBind, onScalarCall);
  serveTableFunctions(onTableBind, onTableInit, onTableCall);
}
