import { checkChoice } from "../errors.ts";
import { type PoolOptions, rulesOf } from "../pool/options.ts";
import { VALUE_MODES } from "../query/options.ts";
import { type Access, accessTo } from "../scheduler/access.ts";
import { type Connection, ConnectionHandle } from "./connection.ts";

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
  const { scheduler } = database, rules = rulesOf(options, scheduler);
  const { valueMode = database.valueMode } = options;
  checkChoice("valueMode", valueMode, VALUE_MODES);
  // The scheduler is what makes it a pool. A bound method adds no frame to the stack of an error.
  const handle = new ConnectionHandle(accessTo(scheduler.connect(rules), valueMode, database));
  const methods = [...METHODS, Symbol.dispose, Symbol.asyncDispose] as const;
  return Object.defineProperties({} as Pool, {
    ...Object.fromEntries(
      methods.map((name) => [name, { value: handle[name].bind(handle), writable: true, configurable: true }]),
    ),
    closed: { get: () => handle.closed },
  });
}
