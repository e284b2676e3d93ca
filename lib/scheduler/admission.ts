// Decides what a call may do, from facts alone.
import type { StreamStatus } from "../session/open-stream.ts";
import type { StatementFacts } from "../syntax/statement-facts.ts";
import type { BusyReason } from "./busy.ts";

/** A call, and who is making it. */
export interface Caller {
  readonly readsOnly: boolean;
  readonly sync: boolean;
  /** Whether a function or source made it, and so may be holding the place that it would wait for. */
  readonly nested: boolean;
  /** Set if the connection is waiting for the caller, directly or by way of other connections. */
  readonly awaitedBy: "own function" | "deadlock" | "outside transaction" | "piped stream" | undefined;
  readonly inSyncTransaction: boolean;
}

/** A connection or a pool, as one caller finds it. */
export interface ConnectionFacts {
  readonly pooled: boolean;
  /** Whether a new connection would give this caller the same answers. */
  readonly stateless: boolean;
  /** Whether no earlier call is running or queued. */
  readonly free: boolean;
  readonly stream: StreamStatus | undefined;
}

/** What a call may do. */
export type Admission =
  | "run"
  | "queue"
  | "buffer the stream"
  | "use a spare"
  | "queue for a spare"
  | { readonly busy: BusyReason };

/** Where and when a call runs. One that queues is asked about again when it reaches the front. */
export function admit(caller: Caller, connection: ConnectionFacts): Admission {
  const { sync } = caller, { stream } = connection;
  const movable = caller.readsOnly && connection.stateless;
  const spareOr = (busy: BusyReason): Admission => movable ? "use a spare" : { busy };

  if (connection.pooled && movable) return sync || caller.nested ? "use a spare" : "queue for a spare";
  if (caller.awaitedBy) return spareOr(caller.awaitedBy);
  if (caller.inSyncTransaction && !sync) return { busy: "async in sync transaction" };
  if (!connection.free) return sync ? spareOr("work in flight") : "queue";
  if (stream === undefined) return "run";
  if (stream === "awaits") return spareOr("stream awaits");
  if (stream === "too long") return spareOr("stream too long");
  return stream === "fetching" && sync ? spareOr("work in flight") : "buffer the stream";
}

/** What is running on a database's other connections. */
export interface DatabaseFacts {
  readonly callsJs: boolean;
  readonly exclusive: boolean;
  readonly resizesThreads: boolean;
  /** A FORCE CHECKPOINT is waiting for a transaction or call to end. */
  readonly checkpointWaits: boolean;
  /** An async call is in the engine. */
  readonly asyncWork: boolean;
  /** A transaction or call is open. */
  readonly holdsSnapshot: boolean;
  readonly openStream: boolean;
  /** A statement that a function made is running, which may be the one that is asked about. */
  readonly nestedSql: boolean;
}

/**
 * Why a statement must not start: it could wait in the engine for something that is itself waiting for this thread.
 * There is no conflict unless it or another is exclusive.
 */
export function lockConflict(statement: StatementFacts, sync: boolean, others: DatabaseFacts): BusyReason | undefined {
  // A change of `threads` waits for the engine's workers, and no statement can end until it is done.
  if (others.nestedSql && (statement.resizesThreads || others.resizesThreads)) return "threads under a function";
  // Until all transactions have ended, a forced checkpoint lets none begin.
  if (statement.checkpoint === "forced" && others.openStream) return "checkpoint beside stream";
  if (!sync) return undefined;
  if (others.callsJs && (statement.exclusive || others.exclusive)) return "exclusive";
  if (others.resizesThreads || statement.resizesThreads && others.asyncWork) return "resizing threads";
  if (others.checkpointWaits || statement.checkpoint === "forced" && others.holdsSnapshot) return "forced checkpoint";
}
