import { fileURLToPath } from "node:url";
import { libraryVersion } from "../../ffi/handles/database.ts";
import { checkCText } from "../../ffi/memory.ts";
import { ensureLoaded } from "../../ffi/native.ts";
import { needStack } from "../../ffi/steps.ts";
import { callerOf } from "../async/stacks.ts";
import { backup } from "../backup/backup.ts";
import { watchCheckpoints } from "../checkpoints/triggers.ts";
import type { ValueMode } from "../codecs/codec.ts";
import { watchConstraints } from "../constraints/violations.ts";
import { checkChoice, checkKeys, invalid } from "../errors.ts";
import { watchIndexNames } from "../indexes/reused-names.ts";
import { openInstance } from "../instance/open.ts";
import { planSettings } from "../instance/settings.ts";
import { merging } from "../merge/merge.ts";
import { observerFor, type QueryEvent } from "../observe/on-query.ts";
import type { PoolOptions } from "../pool/options.ts";
import { VALUE_MODES } from "../query/options.ts";
import { type Access, accessTo } from "../scheduler/access.ts";
import type { Controls } from "../scheduler/call.ts";
import { Scheduler } from "../scheduler/scheduler.ts";
import { registerScanBeforeBegin } from "../tables/scan-function.ts";
import { type Connection, ConnectionHandle } from "./connection.ts";
import { warnOfIgnored } from "./ignored-options.ts";
import { openPool, type Pool } from "./pool.ts";

/** The options of {@linkcode open}. */
export interface OpenOptions {
  /** Opens a file for reading only, which other processes may do at the same time. */
  readonly readOnly?: boolean;
  /**
   * DuckDB's settings, in any order, such as `{ threads: 4, memory_limit: "1GB" }`. Those that belong to a connection,
   * such as `search_path`, are set on every connection. `TimeZone` is UTC unless given.
   */
  readonly config?: Readonly<Record<string, string | number | bigint | boolean | readonly string[] | undefined>>;
  /** Which JavaScript values stand for SQL's, where a call does not say. The default is `"exact"`. */
  readonly valueMode?: ValueMode;
  /** Called once as each call ends, on every connection and pool, in the async context of whoever made the call. */
  readonly onQuery?: (event: QueryEvent) => unknown;
}

/** A database, and its first connection. Closing it closes the others. */
export interface Database extends Connection {
  /** Another connection, with transactions and temporary tables of its own, for work side by side. */
  connect(): Connection;
  /** For servers: reads run side by side on reused connections, and writes and transactions one at a time. */
  pool(options?: PoolOptions): Pool;
  /**
   * Writes a new file with every commit made before the call, while reads and writes go on. It refuses a path that
   * exists, and leaves nothing behind if it fails. Attached databases are not included.
   */
  backup(path: string | URL, options?: Controls): Promise<void>;
}

class DatabaseHandle extends ConnectionHandle implements Database {
  readonly #access: Access;

  constructor(access: Access) {
    super(access);
    this.#access = access;
  }

  connect(options?: unknown): Connection {
    warnOfIgnored("connect", options);
    const { scheduler, valueMode } = this.#access;
    return new ConnectionHandle(accessTo(scheduler.connect(), valueMode, this.#access));
  }

  pool(options?: PoolOptions): Pool {
    return openPool(this.#access, options);
  }

  async backup(path: string | URL, options?: Controls): Promise<void> {
    const attachStack = callerOf(this.backup);
    try {
      await backup(this.#access.scheduler, pathOf(path, "path"), options);
    } catch (error) {
      throw attachStack(error);
    }
  }
}

function pathOf(given: unknown, what: string): string {
  const path =
    given instanceof URL && given.protocol === "file:" || typeof given === "string" && given.startsWith("file://")
      ? fileURLToPath(given)
      : given;
  if (typeof path !== "string") throw invalid(what, given, "a string or a file URL");
  checkCText(path, "The path");
  return path;
}

/**
 * Opens a database file, creating it if need be, or with no path a new database in memory. One file opened
 * twice in a process is one instance.
 *
 * Do not read or copy the file from this process while it is open: on Linux and macOS that drops its lock.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { open } from "duckdb-ffi";
 *
 * using db = open();
 * assert.deepEqual(await db.query("SELECT 6 * ?::INTEGER AS answer", [7]), [{ answer: 42 }]);
 * ```
 */
export function open(path: string | URL = ":memory:", options: OpenOptions = {}): Database {
  checkKeys("options", options, ["readOnly", "config", "valueMode", "onQuery"]);
  const { readOnly = false, config = {}, valueMode = "exact" } = options;
  checkChoice("readOnly", readOnly, [true, false]);
  checkChoice("valueMode", valueMode, VALUE_MODES);
  const observe = observerFor(options.onQuery);
  needStack();
  try {
    const instance = openInstance(pathOf(path, "path"), planSettings(config, readOnly));
    watchCheckpoints(instance);
    watchIndexNames(instance);
    watchConstraints(instance);
    registerScanBeforeBegin(instance);
    const scheduler = new Scheduler(instance);
    scheduler.wrapWrite = merging;
    return new DatabaseHandle(accessTo(scheduler, valueMode, undefined, observe));
  } catch (error) {
    throw callerOf(open)(error);
  }
}

/** Uses another libduckdb than the installed one. Call it before anything else. */
export function loadLibrary(path: string | URL): void {
  ensureLoaded(pathOf(path, "library path"));
}

/** The version of the libduckdb in use, such as `"v1.5.6"`. */
export function engineVersion(): string {
  return libraryVersion();
}
