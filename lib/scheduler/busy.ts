// The reasons for which a call is "Busy", each with its way out. docs/reference/servers.md has the same list.
import { busy, type DuckDBError, useAsync } from "../errors.ts";

const ANOTHER_CONNECTION = "Use another connection, from db.connect().";
const WITH_STATE = "in a transaction or has temporary objects, variables or settings of its own";

const MESSAGES = {
  "own function": () =>
    "A function or insert source cannot write through the connection that is calling it, nor read through it while " +
    `that is ${WITH_STATE}. Read the rows with query() beforehand, or use another connection, from db.connect().`,
  "deadlock": () =>
    "Deadlock: this connection's function or transaction is waiting for the connection that the call was made from. " +
    "Give each function or transaction a connection of its own, from db.connect().",
  "outside transaction": () =>
    "This write was made from inside a transaction's function, but through a pool with joinTransactions: false, so it " +
    "would wait for that transaction. Write through the transaction's own handle, or after it has ended.",
  "piped stream": () =>
    "This stream is queued behind a call or transaction that seems to be waiting for its rows. It cannot run beside " +
    `that, since it writes, or the connection is ${WITH_STATE}. ${ANOTHER_CONNECTION}`,
  "idle transaction": () =>
    "This write waited for a transaction that ran no SQL for all of busyTimeout, and that may be waiting for it. " +
    "Inside a transaction, write through the transaction's own handle. If it is only slow, raise busyTimeout.",
  "async in sync transaction": () =>
    "An async call cannot be part of transactionSync(). Use transaction() instead, or a synchronous method.",
  "work in flight": (instead: string) =>
    `The connection has async work in flight, which a synchronous call cannot wait for. ${instead}`,
  "stream awaits": () =>
    `The connection has an open stream that awaits JavaScript, and is ${WITH_STATE}. End the stream first. ` +
    ANOTHER_CONNECTION,
  "stream too long": () =>
    `The connection has an open stream that did not end within 1 GiB or 10 s. It must be read to its end, since it ` +
    `writes, or the connection is ${WITH_STATE}. ${ANOTHER_CONNECTION}`,
  "exclusive": (instead: string) =>
    "Another statement on this database is calling JavaScript. Meanwhile a synchronous SET, PRAGMA, CHECKPOINT, ALTER " +
    `or the like could deadlock, as could any synchronous call beside an async one of those. ${instead}`,
  "resizing threads": (instead: string) =>
    `A change of \`threads\` waits for other statements, which a synchronous call would hold up. ${instead}`,
  "threads under a function": () =>
    "The `threads` setting cannot change while a function runs SQL of its own. Set it in open()'s config.",
  "forced checkpoint": (instead: string) =>
    `FORCE CHECKPOINT waits for another connection, which a synchronous call would hold up. ${instead}`,
  "checkpoint beside stream": () =>
    "Cannot checkpoint while a stream is open on this database. Read it to its end or call its return() first.",
} satisfies Record<string, (instead: string) => string>;

/** Why a call cannot run. */
export type BusyReason = keyof typeof MESSAGES;

/** The error for a call of `method` that cannot run. */
export function busyError(reason: BusyReason, method: string): DuckDBError {
  return busy(MESSAGES[reason](useAsync(method)));
}
