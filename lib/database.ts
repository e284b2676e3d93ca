import { fileURLToPath } from "node:url";
import { libraryVersion } from "../ffi/handles/database.ts";
import { checkCText } from "../ffi/memory.ts";
import { ensureLoaded } from "../ffi/native.ts";
import { needStack } from "../ffi/steps.ts";
import type { ValueMode } from "./codecs/codec.ts";
import { type Connection, ConnectionHandle } from "./connection.ts";
import { isPlainObject } from "./describe.ts";
import { checkChoice, checkKeys, invalid } from "./errors.ts";
import { callerOf } from "./session/caller.ts";
import { closeWith } from "./session/closing.ts";
import { Instance } from "./instance/instance.ts";
import { Session } from "./session/session.ts";
import { Access } from "./sql/access.ts";
import { VALUE_MODES } from "./sql/options.ts";

/** The options of {@linkcode open}. */
export interface OpenOptions {
  /** Opens a file for reading alone, which other processes may do at the same time. */
  readonly readOnly?: boolean;
  /** DuckDB's settings, such as `{ threads: 4, memory_limit: "1GB" }`. `TimeZone` is UTC unless given. */
  readonly config?: Readonly<Record<string, string | number | bigint | boolean | readonly string[] | undefined>>;
  /** Which JavaScript values stand for SQL's, where a call does not say. The default is `"exact"`. */
  readonly valueMode?: ValueMode;
}

/** A database, and its first connection. Closing it closes the others. */
export interface Database extends Connection {
  /** Another connection, with transactions and temporary tables of its own, for work side by side. */
  connect(): Connection;
}

function accessTo(session: Session, valueMode: ValueMode, parent?: Access): Access {
  const access = new Access(session, valueMode, parent);
  closeWith(access, session);
  return access;
}

class DatabaseHandle extends ConnectionHandle implements Database {
  readonly #access: Access;

  constructor(access: Access) {
    super(access);
    this.#access = access;
  }

  connect(): Connection {
    const { session, valueMode } = this.#access;
    needStack();
    session.checkOpen();
    return new ConnectionHandle(accessTo(new Session(session.instance, session), valueMode, this.#access));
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

// The text that the engine casts to a list of strings.
const listText = (items: readonly unknown[]): string =>
  `[${items.map((item) => `'${String(item).replace(/['\\]/g, "\\$&")}'`)}]`;

function settingsOf({ readOnly, config = {} }: OpenOptions): Map<string, string> {
  checkChoice("readOnly", readOnly, [true, false]);
  if (!isPlainObject(config)) throw invalid("config", config, "an object of settings");
  const settings = new Map<string, string>();
  for (const [name, value] of Object.entries(config)) {
    if (Array.isArray(value)) settings.set(name, listText(value));
    else if (["string", "number", "bigint", "boolean"].includes(typeof value)) settings.set(name, String(value));
    else if (value !== undefined) {
      throw invalid(`setting "${name}"`, value, "a string, number, boolean or array of strings");
    }
  }
  if (readOnly) settings.set("access_mode", "READ_ONLY");
  return settings;
}

/**
 * Opens a database file, creating it if need be, or with no path a new database in memory. One file opened
 * twice in a process is one engine instance.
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
  checkKeys("options", options, ["readOnly", "config", "valueMode"]);
  const { valueMode = "exact" } = options;
  checkChoice("valueMode", valueMode, VALUE_MODES);
  needStack();
  try {
    const instance = Instance.open(pathOf(path, "path"), settingsOf(options));
    return new DatabaseHandle(accessTo(new Session(instance), valueMode));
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
