// Finds the calls that could only wait for ever, so that they can be refused.
import { busy, type DuckDBError } from "../errors.ts";
import type { Execution } from "./execution.ts";
import type { Lane } from "./lane.ts";
import { currentScope, isInside, type Scope } from "./scope.ts";
import type { Session } from "./session.ts";

interface Wait {
  readonly session: Session;
  readonly lane: Lane;
  /** What the waiting code runs inside, and so may be holding up. */
  readonly scope: Scope;
}

const waits = new Set<Wait>();

function holdersOf({ session: { execution, transaction, lane: outer }, lane }: Wait): object[] {
  return [execution, lane === outer && transaction?.open ? transaction : undefined].filter((holder) => !!holder);
}

// Follows a lane to its holder, and that to the lanes which its own code waits in.
function leadsBack(first: Wait): boolean {
  const holders = new Set(holdersOf(first));
  for (const holder of holders) {
    if (isInside(holder, first.scope)) return true;
    for (const wait of waits) if (isInside(holder, wait.scope)) holdersOf(wait).forEach((next) => holders.add(next));
  }
  return false;
}

/** Takes a lane when its turn comes, unless its holder is itself waiting for the caller. */
export async function waitForTurn(session: Session, lane: Lane, signal?: AbortSignal): Promise<void> {
  const scope = currentScope();
  if (!scope || lane.free) return await lane.enter(signal);
  const wait = { session, lane, scope };
  if (leadsBack(wait)) {
    throw busy(
      "Deadlock: this connection's function or transaction is waiting for the connection that the call was made " +
        "from. Give each function or transaction a connection of its own, from db.connect().",
    );
  }
  waits.add(wait);
  try {
    await lane.enter(signal);
  } finally {
    waits.delete(wait);
  }
}

const RESIZES_POOL = /^(?:\s|--.*|\/\*[^]*?\*\/)*(?:set|reset|pragma)\b[^=']*threads\b/i;
const FORCES_CHECKPOINT = /force[\s_]+checkpoint/i;

const resizesPool = ({ exclusive, text }: Execution): boolean => exclusive && RESIZES_POOL.test(text);
const forcesCheckpoint = ({ exclusive, text }: Execution): boolean => exclusive && FORCES_CHECKPOINT.test(text);

function madeByFunction({ session, scope }: Execution): boolean {
  return scope.outer !== undefined &&
    session.instance.isRunning((other) => other.callsJs && isInside(other, scope.outer));
}

const othersHoldData = (session: Session, checkpoint?: Execution): boolean =>
  [...session.instance.sessions.values()].some((other) =>
    other !== session && other !== checkpoint?.session && (other.transactionState.active || other.execution)
  );

/**
 * Why a sync call must not start: it might wait for something that another statement holds while that waits for
 * this thread. Only exclusive statements take such locks or join the engine's workers.
 */
export function syncConflict(session: Session, exclusive: boolean): DuckDBError | undefined {
  const { instance } = session;
  if (!exclusive && instance.exclusiveCount === 0) return undefined;
  const other = (test: (execution: Execution) => boolean): boolean =>
    instance.isRunning((execution) => execution.session !== session && test(execution));
  if (other(({ callsJs }) => callsJs) && (exclusive || other((execution) => execution.exclusive))) {
    return exclusiveConflict();
  }
  if (other(resizesPool)) return resizeConflict();
  // Until all transactions have ended, a forced checkpoint lets none begin.
  const holding = session.transactionState.active;
  if (other((execution) => forcesCheckpoint(execution) && (holding || othersHoldData(session, execution)))) {
    return busy("FORCE CHECKPOINT is waiting for a connection that a sync call would hold up. Use the async verb.");
  }
}

/** The error for a sync call beside a statement that calls JavaScript, where one of them is exclusive. */
export function exclusiveConflict(): DuckDBError {
  return busy(
    "Another statement on this database is calling JavaScript. Meanwhile a sync SET, PRAGMA, CHECKPOINT, ALTER or " +
      "the like could deadlock, as could any sync call beside an async one of those. Use the async verb.",
  );
}

// The change waits for the tasks that workers have begun, and a sync call would keep those from being cancelled.
function resizeConflict(): DuckDBError {
  return busy("A change of `threads` waits for other statements, which a sync call cannot do. Use the async verb.");
}

/** Throws if the statement that `execution` is about to run could deadlock. */
export function checkLocks(execution: Execution): void {
  const { session, sync, exclusive } = execution;
  const { instance } = session;
  if (instance.exclusiveCount === 0) return;
  // A change of `threads` waits for the engine's workers, and no statement can end until it is done.
  if (instance.hasFunctions && instance.isRunning(resizesPool) && instance.isRunning(madeByFunction)) {
    throw busy("The `threads` setting cannot change while a function runs SQL of its own. Set it in open()'s config.");
  }
  if (!sync || !exclusive) return;
  const conflict = syncConflict(session, true);
  if (conflict) throw conflict;
  if (resizesPool(execution) && instance.isRunning((other) => !other.sync && other.driving)) throw resizeConflict();
  if (forcesCheckpoint(execution) && othersHoldData(session)) {
    throw busy("FORCE CHECKPOINT would wait for another connection, which a sync call keeps from going on. Use run().");
  }
}
