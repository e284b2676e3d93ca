import type { ValueMode } from "../codecs/codec.ts";
import { type Connection, ConnectionHandle } from "./connection.ts";
import { checkChoice, checkKeys, invalid } from "../errors.ts";
import { type Access, accessTo } from "../scheduler/access.ts";
import { VALUE_MODES } from "../query/options.ts";

/** The options of `db.pool()`. */
export interface PoolOptions {
  /** How many reads may run at once. The default is the engine's `threads`, and at least 4. */
  readonly max?: number;
  /** Which JavaScript values stand for SQL's, where a call does not say. The default is the database's. */
  readonly valueMode?: ValueMode;
  /**
   * How many milliseconds a write waits for a transaction that is running no SQL, before it fails as `"Busy"`. This
   * ends a deadlock that the pool cannot see, such as a transaction awaiting a job that writes. The default is no limit.
   */
  readonly busyTimeout?: number;
}

/**
 * A connection's async methods, for any number of callers. Reads run side by side. Writes and transactions run one at
 * a time, so they never conflict with each other. SQL that would leave state on a connection is refused, except
 * inside `transaction`.
 */
export interface Pool extends
  Pick<
    Connection,
    | "query"
    | "first"
    | "run"
    | "columns"
    | "stream"
    | "chunks"
    | "export"
    | "insert"
    | "transaction"
    | "close"
    | "closed"
  >,
  Disposable,
  AsyncDisposable {}

const MIN_READERS = 4;
const METHODS = [
  "query",
  "first",
  "run",
  "columns",
  "stream",
  "chunks",
  "export",
  "insert",
  "transaction",
  "close",
] as const;

/** Makes a pool on a database. */
export function openPool(database: Access, options: PoolOptions = {}): Pool {
  checkKeys("options", options, ["max", "valueMode", "busyTimeout"]);
  const { scheduler } = database, { max, busyTimeout, valueMode = database.valueMode } = options;
  checkChoice("valueMode", valueMode, VALUE_MODES);
  if (max !== undefined && !(Number.isInteger(max) && max >= 1 || max === Infinity)) {
    throw invalid("max", max, "a whole number from 1");
  }
  if (busyTimeout !== undefined && !(typeof busyTimeout === "number" && busyTimeout > 0)) {
    throw invalid("busyTimeout", busyTimeout, "a number of milliseconds above 0");
  }
  scheduler.checkOpen();
  const readers = max ?? Math.max(Number(scheduler.instance.control.setting("threads")), MIN_READERS);
  // The scheduler is what makes it a pool. A bound method adds no frame to the stack of an error.
  const handle = new ConnectionHandle(accessTo(scheduler.connect(readers, busyTimeout), valueMode, database));
  const methods = [...METHODS, Symbol.dispose, Symbol.asyncDispose] as const;
  return Object.defineProperties({} as Pool, {
    ...Object.fromEntries(
      methods.map((name) => [name, { value: handle[name].bind(handle), writable: true, configurable: true }]),
    ),
    closed: { get: () => handle.closed },
  });
}
