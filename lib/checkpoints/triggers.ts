// Decides when an instance's checkpoints are requested, and when one that the engine refused is tried again.
import type { Steps } from "../../ffi/steps.ts";
import type { Instance } from "../instance/instance.ts";
import { type Execution, executionsOf } from "../session/execution.ts";
import { type Failure, hooksOf } from "../session/hooks.ts";
import { rollback } from "../session/transaction-control.ts";
import type { FileEffect, StatementFacts } from "../syntax/statement-facts.ts";
import { Checkpoints } from "./checkpoints.ts";

// Whether a session has changed a table's definition, until its transaction ends.
class Migration {
  underWay = false;
}

// Whether a call was running when a write ended, so that its snapshot may be in a checkpoint's way. A read that started
// after the last write cannot be, so it does not pay for another attempt.
class Snapshot {
  isOld = false;
}

function* checkpointIfDue(execution: Execution, wrote: boolean): Steps<void> {
  const { session, session: { instance } } = execution;
  if (session.transaction.active) return;
  const checkpoints = instance.extension(Checkpoints), migration = session.extension(Migration);
  if (migration.underWay) checkpoints.request();
  migration.underWay = false;
  if (wrote) checkpoints.noteWrite();
  if (!checkpoints.pending) return;
  const others = executionsOf(instance).filter((other) => other !== execution);
  if (wrote) { for (const other of others) other.extension(Snapshot).isOld = true; }
  // Reads are watched only while a checkpoint may be waiting for one.
  const { afterStatement } = hooksOf(instance);
  afterStatement.add(afterOldRead);
  // An exclusive statement could hold up the checkpoint, and may be waiting for this call. It will try as it ends.
  if (!others.some(({ facts }) => facts.exclusive)) yield* checkpoints.attempt();
  if (!checkpoints.pending) afterStatement.delete(afterOldRead);
}

function afterOldRead(execution: Execution, { facts }: { readonly facts: StatementFacts }): Steps<void> | void {
  const snapshot = execution.extension(Snapshot);
  if (!facts.readsOnly || !snapshot.isOld || execution.session.transaction.active) return;
  snapshot.isOld = false;
  return checkpointIfDue(execution, false);
}

// Tables are dropped too often to checkpoint each time, and `open` recovers such a log unless it needs a function.
function needsCheckpoint(effect: FileEffect | undefined, hasFunctions: boolean): boolean {
  return effect === "alters" || effect === "drops an index" || effect === "drops a table" && hasFunctions;
}

function afterWrite(execution: Execution, facts: StatementFacts, failure: Failure | undefined): Steps<void> | void {
  const { session, session: { instance } } = execution, checkpoints = instance.extension(Checkpoints);
  const effect = failure ? undefined : facts.fileEffect;
  if (effect === "attaches") checkpoints.enable();
  else if (effect === "enables checkpoint at exit") checkpoints.wantAtExit(true);
  else if (effect === "disables checkpoint at exit") checkpoints.wantAtExit(false);
  if (!checkpoints.enabled) return;
  if (needsCheckpoint(effect, instance.hasFunctions)) session.extension(Migration).underWay = true;
  return checkpointIfDue(execution, true);
}

// A checkpoint may be waiting for the transaction that disconnecting would roll back.
function* beforeDisconnect(execution: Execution): Steps<void> {
  const { instance, transaction } = execution.session;
  if (!transaction.active || !instance.extension(Checkpoints).pending) return;
  try {
    (yield* rollback(execution)).destroy();
    yield* checkpointIfDue(execution, true);
  } catch {
    // The database has been invalidated, and can only be closed.
  }
}

/** Starts to make an instance's checkpoints. Safe to repeat. */
export function watchCheckpoints(instance: Instance): void {
  if (instance.origin?.file && !instance.origin.readOnly) instance.extension(Checkpoints).enable();
  const hooks = hooksOf(instance);
  hooks.afterWrite.add(afterWrite);
  hooks.beforeDisconnect.add(beforeDisconnect);
}
