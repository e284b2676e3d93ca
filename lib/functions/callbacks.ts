// Finds the function and the statement behind each of the engine's callbacks, and runs users' code for them.
import { listen, type Request } from "../../ffi/handles/callbacks.ts";
import { ScalarBind, ScalarCall } from "../../ffi/handles/scalar-function.ts";
import { TableBind, TableCall, TableInit } from "../../ffi/handles/table-function.ts";
import { type AsyncContext, NO_CONTEXT, runInScope } from "../async/scope.ts";
import { DuckDBError } from "../errors.ts";
import type { Instance } from "../instance/instance.ts";
import { type Execution, executionOn, executionsOf } from "../session/execution.ts";
import { type Session, sessionsOf } from "../session/session.ts";
import { thrownBy } from "./definition.ts";
import { checkNesting } from "./nesting.ts";
import type { ScalarRunner } from "./scalar.ts";
import { type Binding, bindTable } from "./table-binding.ts";
import type { TableSpec } from "./table-definition.ts";
import { Scan } from "./table-scan.ts";
import { Stopped } from "./waiting.ts";

/** A registered name and signature. Replacing the function changes `current`; the engine keeps the same id. */
export interface Slot<Implementation> {
  readonly id: number;
  readonly instance: Instance;
  current: Implementation;
}

/** The scalar functions of all databases, by id. */
export const scalarSlots: Map<number, Slot<ScalarRunner>> = new Map();

/** The table functions of all databases, by id. */
export const tableSlots: Map<number, Slot<TableSpec>> = new Map();

const bindings = new Map<number, { binding: Binding; session: Session }>();
const scans = new Map<number, Pick<Scan, "name" | "execution" | "call">>();
let lastId = 0;

// A call keeps the functions that it started with, even if they are replaced while it runs.
class Pinned {
  readonly runners = new Map<number, ScalarRunner>();
}

// A callback does not tell its connection, so at bind it is given a number that leads back to its call or session.
class Tag {
  readonly id = nextId();
}

type Work = () => Promise<void> | void;

/** An id for the engine to carry. Never 0, which it would take for a null pointer. */
export function nextId(): number {
  return ++lastId;
}

function lookUp<T>(table: ReadonlyMap<number, T>, id: number): T {
  const found = table.get(id);
  if (found) return found;
  throw new DuckDBError("Closed", "This JavaScript function belongs to a database or statement that has been closed");
}

function foreignConnection(name: string): DuckDBError {
  return new DuckDBError("InvalidInput", `Function "${name}" can be called only on a connection made by duckdb-ffi`);
}

function asyncInIndex(name: string): DuckDBError {
  return new DuckDBError("Binder", `Function "${name}" is async, so an index cannot use it`);
}

// Calls from an index belong to no statement. Only writes cause them, so with one writer its context is the right one.
function contextOfIndex(instance: Instance | undefined): AsyncContext {
  const writers = instance ? executionsOf(instance).filter(({ facts }) => !facts.readsOnly) : [];
  return writers.length === 1 ? writers[0].origin.context : NO_CONTEXT;
}

// While a synchronous call on the session `waiting` blocks the thread, other statements' functions wait,
// as any other JavaScript would.
const mustWait = (execution: Execution | undefined, waiting: object | undefined): boolean =>
  waiting !== undefined && execution !== undefined && execution.session !== waiting;

// Runs `work` for a statement, and then ends the request. If only the instance is known, as for an index's call, a
// failure is recorded for all its running statements, and the one that fails with it reports it.
function serve(request: Request, name: string, owner: Execution | Instance | undefined, work: Work): true {
  const execution = owner && "session" in owner ? owner : undefined;
  const fail = (error: unknown): void => {
    const failure = error instanceof DuckDBError ? error : thrownBy(name, error) as DuckDBError;
    if (owner && !(failure instanceof Stopped)) {
      const candidates = "session" in owner ? [owner] : executionsOf(owner);
      for (const one of candidates) if (!one.functions.stopping) one.functions.recordFailure(failure);
    }
    request.fail(String(failure.message));
  };
  try {
    if (execution?.functions.stopping) throw new Stopped();
    const pending = execution
      ? runInScope(execution.scope, work)
      : contextOfIndex(owner as Instance | undefined).runInAsyncScope(work);
    if (pending) pending.then(() => request.finish(), fail);
    else request.finish();
  } catch (error) {
    fail(error);
  }
  return true;
}

function runnerFor(slot: Slot<ScalarRunner>, execution: Execution | undefined): ScalarRunner {
  if (!execution) return slot.current;
  const { runners } = execution.extension(Pinned);
  if (!runners.has(slot.id)) runners.set(slot.id, slot.current);
  return runners.get(slot.id)!;
}

// The statement that bound a call. There is none for an index, which keeps its bound expression for later writes.
function executionTagged(tag: number, instance: Instance): Execution | undefined {
  for (const session of sessionsOf(instance).values()) {
    const execution = executionOn(session);
    if (execution && (execution.extension(Tag).id === tag || session.extension(Tag).id === tag)) return execution;
  }
}

// An index read from a file is bound by the first statement to touch it. While that one runs, the index's calls
// carry its tag. A synchronous write may be the real caller, and would deadlock if those calls had to wait for it.
function mayBeForIndex({ spec }: ScalarRunner, waiting: Session): boolean {
  return !spec.awaits && !spec.signature.volatile && !executionOn(waiting)?.facts.readsOnly;
}

function onScalarBind(request: ScalarBind, waiting: object | undefined): boolean {
  const slot = lookUp(scalarSlots, request.functionId);
  const running = executionOn(sessionsOf(slot.instance).get(request.connectionId));
  const execution = running?.functions.onlyBinding ? undefined : running;
  if (mustWait(execution, waiting)) return false;
  const { name, awaits } = runnerFor(slot, execution).spec;
  return serve(request, name, execution, () => {
    if (!execution) return;
    checkNesting(name, execution);
    execution.functions.add(name, awaits);
    const { createsIndex, keepsPlan } = execution.facts;
    if (!createsIndex) return request.tagCalls((keepsPlan ? execution.session : execution).extension(Tag).id);
    if (awaits) throw asyncInIndex(name);
  });
}

function onScalarCall(request: ScalarCall, waiting: object | undefined): boolean {
  const slot = lookUp(scalarSlots, request.functionId);
  const execution = executionTagged(request.tag, slot.instance);
  const runner = runnerFor(slot, execution), { name, awaits } = runner.spec;
  if (mustWait(execution, waiting) && !mayBeForIndex(runner, waiting as Session)) return false;
  return serve(request, name, execution ?? slot.instance, () => {
    // The binder tries calls whose arguments are constant, and goes on without the value if they fail.
    if (execution?.functions.probing) throw new Stopped();
    if (awaits && !execution) throw asyncInIndex(name);
    execution?.functions.add(name, awaits);
    return runner.call(request, execution);
  });
}

function onTableBind(request: TableBind, waiting: object | undefined): boolean {
  const { instance, current: spec } = lookUp(tableSlots, request.functionId);
  const execution = executionOn(sessionsOf(instance).get(request.connectionId));
  if (mustWait(execution, waiting)) return false;
  return serve(request, spec.name, execution, () => {
    if (!execution) throw foreignConnection(spec.name);
    checkNesting(spec.name, execution);
    if (!spec.bind) execution.functions.add(spec.name, spec.awaits);
    const { session } = execution;
    const declare = (binding: Binding): void => {
      const id = nextId();
      request.declare(binding.columns, id);
      bindings.set(id, { binding, session });
      const forget = (): void => void bindings.delete(id);
      if (execution.facts.keepsPlan) session.onDisconnect(forget);
      else execution.cleanups.add(forget);
    };
    const { probing } = execution.functions;
    if (probing && typeof spec.columns === "function") throw new Stopped();
    const binding = spec.bind ? spec.bind(request, execution) : bindTable(spec, request, !probing);
    return binding instanceof Promise ? binding.then(declare) : declare(binding);
  });
}

function onTableInit(request: TableInit, waiting: object | undefined): boolean {
  const { binding, session } = lookUp(bindings, request.bindingId);
  const execution = executionOn(session);
  if (mustWait(execution, waiting)) return false;
  const { name, awaits } = binding.spec;
  return serve(request, name, execution, () => {
    if (!execution) throw foreignConnection(name);
    const id = nextId(), projection = request.projection(), { feed } = binding;
    request.setScan(id);
    execution.cleanups.add(() => void scans.delete(id));
    if (feed) return void scans.set(id, { name, execution, call: (request) => feed(request, projection) });
    execution.functions.add(name, awaits);
    const scan = new Scan(binding, projection, execution);
    const unsubscribe = execution.cancellation.onCancel(() => runInScope(execution.scope, () => scan.abort()));
    scans.set(id, scan);
    execution.cleanups.add(() => {
      unsubscribe();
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
  listen(ScalarBind, onScalarBind);
  listen(ScalarCall, onScalarCall);
  listen(TableBind, onTableBind);
  listen(TableInit, onTableInit);
  listen(TableCall, onTableCall);
}
