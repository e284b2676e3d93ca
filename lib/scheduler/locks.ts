// Gathers what a database is running, for `lockConflict` to judge.
import { type DatabaseFacts, lockConflict } from "./admission.ts";
import { busyError, type BusyReason } from "./busy.ts";
import { anyExclusive, type Execution, executionOn, executionsOf } from "../session/execution.ts";
import { isInside } from "../async/scope.ts";
import { type Session, sessionsOf } from "../session/session.ts";
import { WRITE } from "../syntax/statement-facts.ts";

function databaseFacts(session: Session, self: Execution | undefined): DatabaseFacts {
  const all = executionsOf(session.instance);
  const others = all.filter((execution) => execution !== self);
  const holders = [...sessionsOf(session.instance).values()].filter((one) =>
    one.transaction.active || executionOn(one) && executionOn(one) !== self
  );
  const madeByFunction = ({ scope: { outer } }: Execution): boolean =>
    outer !== undefined &&
    all.some((caller) => (caller.functions.any || caller.functions.feeding) && isInside(caller, outer));
  return {
    callsJs: others.some(({ functions }) => functions.any),
    exclusive: others.some(({ facts }) => facts.exclusive),
    resizesThreads: others.some(({ facts }) => facts.resizesThreads),
    checkpointWaits: others.some((other) =>
      other.facts.checkpoint === "forced" && holders.some((holder) => holder !== other.session)
    ),
    asyncWork: others.some(({ sync, driving }) => !sync && driving),
    holdsSnapshot: holders.some((holder) => holder !== session),
    openStream: others.some(({ stream }) => stream),
    nestedSql: self !== undefined && all.some(madeByFunction),
  };
}

/** Why this thread must not block on a session now, even for plain work. `self` is the call that would do so. */
export function syncConflict(session: Session, self?: Execution): BusyReason | undefined {
  if (anyExclusive()) return lockConflict(WRITE, true, { ...databaseFacts(session, self), nestedSql: false });
}

/** Throws if the statement that `execution` is about to run could deadlock. */
export function checkLocks(execution: Execution): void {
  if (!anyExclusive()) return;
  const { facts, sync, session } = execution;
  // A synchronous call was checked as it started, and must be able to go on to its ROLLBACK.
  const reason = lockConflict(facts, sync && facts.exclusive, databaseFacts(session, execution));
  if (reason) throw busyError(reason, execution.origin.method);
}

/** Turns the engine's refusal of a CHECKPOINT into "Busy" if a stream is open, whose snapshot is the likely cause. */
export function explainCheckpoint(execution: Execution, error: unknown): unknown {
  const refused = execution.facts.checkpoint && /Cannot CHECKPOINT: there are other/.test((error as Error)?.message);
  return refused && databaseFacts(execution.session, execution).openStream
    ? busyError("checkpoint beside stream", execution.origin.method)
    : error;
}
