import type { ValueMode } from "../codecs/codec.ts";
import { checkChoice, checkKeys, invalid } from "../errors.ts";
import type { Fragment } from "../parameters/fragment.ts";
import type { Rules } from "../scheduler/rules.ts";
import type { Scheduler } from "../scheduler/scheduler.ts";
import { runsSetup } from "./setup.ts";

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
  /**
   * How many milliseconds each call may take, its time in the queue included, before it fails as `AbortSignal.timeout`
   * does. For a stream or export, until its first rows. In a transaction, for the wait and for each statement.
   */
  readonly timeout?: number;
  /** After how many milliseconds a stream or export that nobody reads is ended. Its next read throws a `TimeoutError`. */
  readonly idleTimeout?: number;
  /** A result with more rows is stopped there, with an error of kind `"OutOfRange"`. A stream first gives that many. */
  readonly maxRows?: number;
  /** SQL that each of the pool's connections runs before its first call, such as `USE lake`. No other handle sees it. */
  readonly setup?: string | Fragment;
  /**
   * If `false`, only calls through `tx` are part of a transaction. Inside its function, a read through the pool sees
   * what has been committed, and a write through the pool is `"Busy"` at once.
   */
  readonly joinTransactions?: boolean;
  /**
   * If `true`, a write outside a transaction takes its place in the queue only once its async rows or `sql.file` have
   * all arrived. Later writes may then overtake it.
   */
  readonly bufferUploads?: boolean;
  /**
   * If `true`, the pool runs queries and nothing else, and they can reach no file, setting or log. It is for SQL that
   * someone else wrote, and needs a database that was opened with `enable_external_access: false`.
   */
  readonly untrusted?: boolean;
}

const MIN_READERS = 4;
const KEYS = [
  "max",
  "valueMode",
  "busyTimeout",
  "timeout",
  "idleTimeout",
  "maxRows",
  "setup",
  "joinTransactions",
  "bufferUploads",
  "untrusted",
];

function milliseconds(name: string, given: unknown = Infinity): number {
  if (typeof given === "number" && given > 0) return given;
  throw invalid(name, given, "a number of milliseconds above 0");
}

function count(name: string, given: unknown = Infinity): number {
  if (typeof given === "number" && (Number.isInteger(given) && given >= 1 || given === Infinity)) return given;
  throw invalid(name, given, "a whole number from 1");
}

/** Checks a pool's options, and returns the rules for its scheduler. */
export function rulesOf(options: PoolOptions, database: Scheduler): Rules {
  checkKeys("options", options, KEYS);
  const { max, setup, joinTransactions = true, bufferUploads = false } = options;
  checkChoice("joinTransactions", joinTransactions, [true, false]);
  checkChoice("bufferUploads", bufferUploads, [true, false]);
  checkChoice("untrusted", options.untrusted, [true, false]);
  database.checkOpen();
  return {
    max: max === undefined
      ? Math.max(Number(database.instance.control.setting("threads")), MIN_READERS)
      : count("max", max),
    busyTimeout: milliseconds("busyTimeout", options.busyTimeout),
    timeout: milliseconds("timeout", options.timeout),
    idleTimeout: milliseconds("idleTimeout", options.idleTimeout),
    maxRows: count("maxRows", options.maxRows),
    joinTransactions,
    bufferUploads,
    prepareSession: setup === undefined ? undefined : runsSetup(setup, database),
  };
}
