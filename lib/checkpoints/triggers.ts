// Decides when an instance's checkpoints are requested, and when one that the engine refused is tried again.
import type { Steps } from "../../ffi/steps.ts";
import { type Execution, executionsOf } from "../session/execution.ts";
import type { Session } from "../session/session.ts";
import type { CallFacts, StatementFacts } from "../syntax/statement-facts.ts";

// The sessions that have changed a table's definition, until their transaction ends.
const migrating = new WeakSet<Session>();
// The calls that were running when a write ended, whose snapshots may be in a checkpoint's way. A read that started
// after the last write cannot be, so it does not pay for another attempt.
const olderCalls = new WeakSet<Execution>();

function* checkpointIfDue(session: Session, wrote: boolean, execution?: Execution): Steps<void> {
  const { instance, instance: { checkpoints } } = session;
  if (session.transaction.active) return;
  if (migrating.delete(session)) checkpoints.request();
  if (wrote) checkpoints.noteWrite();
  if (!checkpoints.pending || !wrote && !olderCalls.delete(execution!)) return;
  const others = executionsOf(instance).filter((other) => other !== execution);
  if (wrote) others.forEach((other) => olderCalls.add(other));
  // An exclusive statement could hold up the checkpoint, and may be waiting for this call. It will try as it ends.
  if (!others.some(({ facts }) => facts.exclusive)) yield* checkpoints.attempt();
}

/** Makes the checkpoint, if any, that is due now that a statement has ended. Never throws. */
export function* checkpointAfterStatement(
  execution: Execution,
  facts: StatementFacts,
  succeeded: boolean,
): Steps<void> {
  const { session, session: { instance: { checkpoints, hasFunctions } } } = execution;
  const effect = succeeded ? facts.fileEffect : undefined;
  if (effect === "attaches") checkpoints.enable();
  else if (effect === "enables checkpoint at exit") checkpoints.wantAtExit(true);
  else if (effect === "disables checkpoint at exit") checkpoints.wantAtExit(false);
  if (!checkpoints.enabled) return;
  // Tables are dropped too often to checkpoint each time, and `open` recovers such a log unless it needs a function.
  if (effect === "alters" || effect === "drops a table" && hasFunctions) migrating.add(session);
  yield* checkpointIfDue(session, !facts.readsOnly, execution);
}

function* runThenCheckpoint<T>(execution: Execution, steps: Steps<T>): Steps<T> {
  try {
    return yield* steps;
  } finally {
    yield* checkpointIfDue(execution.session, true, execution);
  }
}

/** Adds the same to the steps of a whole call, for the writes that are not SQL: appends, and a transaction's end. */
export function withCheckpoint<T>(execution: Execution, { readsOnly }: CallFacts, steps: Steps<T>): Steps<T> {
  return readsOnly || !execution.session.instance.checkpoints.enabled ? steps : runThenCheckpoint(execution, steps);
}

/** Disconnects a session. If a checkpoint may be waiting for its transaction, rolls that back and checkpoints first. */
export function* checkpointAndDisconnect(session: Session): Steps<void> {
  if (session.instance.checkpoints.pending && session.transaction.active) {
    try {
      (yield* session.transaction.end("ROLLBACK")).destroy();
      yield* checkpointIfDue(session, true);
    } catch {
      // The database has been invalidated, and can only be closed.
    }
  }
  yield* session.disconnect();
}
