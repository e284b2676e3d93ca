import { joinLater } from "../async/scope.ts";
import type { ValueMode } from "../codecs/codec.ts";
import { checkChoice } from "../errors.ts";
import { POOL_INTERNALS, type PoolInternals } from "../internals.ts";
import { groupingCalls } from "../pool/one-call.ts";
import { type PoolOptions, rulesOf } from "../pool/options.ts";
import { VALUE_MODES } from "../query/options.ts";
import { type Access, accessTo } from "../scheduler/access.ts";
import type { Rules } from "../scheduler/rules.ts";
import { refusedMethod, untrustedRules } from "../untrusted/guard.ts";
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
    | "show"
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
  "show",
  "export",
  "insert",
  "transaction",
  "close",
] as const;

/** Makes a pool on a database. */
export function openPool(database: Access, options: PoolOptions = {}): Pool {
  const rules = rulesOf(options, database.scheduler), { valueMode = database.valueMode } = options;
  checkChoice("valueMode", valueMode, VALUE_MODES);
  const guarding = options.untrusted ? untrustedRules(database.scheduler.instance) : undefined;
  return poolWith(database, { ...rules, ...guarding }, valueMode);
}

function poolWith(database: Access, rules: Rules, valueMode: ValueMode): Pool {
  // The scheduler is what makes it a pool. A bound method adds no frame to the stack of an error.
  const scheduler = database.scheduler.connect(rules), { observe, asOneCall } = groupingCalls(database.observe);
  const handle = new ConnectionHandle(accessTo(scheduler, valueMode, database, observe));
  const internals: PoolInternals<Pool> = {
    database: database.scheduler,
    sibling(readOnly) {
      scheduler.checkOpen();
      return poolWith(database, { ...rules, readOnly }, valueMode);
    },
    joinLater,
    asOneCall,
  };
  const methods = [...METHODS, Symbol.dispose, Symbol.asyncDispose] as const;
  const methodOf = (name: typeof methods[number]): unknown =>
    rules.guard && (name === "insert" || name === "transaction")
      ? () => Promise.reject(refusedMethod(name))
      : handle[name].bind(handle);
  return Object.defineProperties({} as Pool, {
    ...Object.fromEntries(
      methods.map((name) => [name, { value: methodOf(name), writable: true, configurable: true }]),
    ),
    [POOL_INTERNALS]: { value: internals },
    closed: { get: () => handle.closed },
  });
}
