// Decides when each setting of `config` is applied. The engine reads most of them before it starts. Some it accepts
// only from SQL, some belong to a connection, and several depend on the order in which they are set.
import { engine } from "../../ffi/capabilities.ts";
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { NativeDatabase } from "../../ffi/handles/database.ts";
import { checkCText } from "../../ffi/memory.ts";
import { runSync } from "../../ffi/steps.ts";
import { isPlainObject } from "../describe.ts";
import { DuckDBError, invalid } from "../errors.ts";
import { foldCase, quoteName, quoteText } from "../names.ts";

/** Values as text, by lower-case name, in the order in which they must be set. */
export type SettingValues = ReadonlyMap<string, string>;

/** The settings of one `open`, by when they are applied. */
export interface Settings {
  /** Read by the engine before it starts. */
  readonly startup: SettingValues;
  /** The time zone and calendar, set as soon as it has started. */
  readonly locale: SettingValues;
  /** Set next, for the whole instance. */
  readonly global: SettingValues;
  /** `lock_configuration`, set last. */
  readonly lock: SettingValues;
  /** Set on each new connection. */
  readonly connection: SettingValues;
}

const names = (text: string): string[] => text.trim().split(/\s+/);

// Otherwise the engine takes these from the process's environment.
const LOCALE_DEFAULTS = { timezone: "UTC", calendar: "gregorian" };

// These need a running engine, or the Parquet extension, which loads late. Set before that, `force_mbedtls_unsafe`
// and `warnings_as_errors` crash the process. Limits on file access come last, as they restrict what follows.
const GLOBAL = `binary_as_string disable_parquet_prefetching enable_geoparquet_conversion parquet_metadata_cache
  parquet_prefetch_column_gap json_geometry_format
  prefetch_all_parquet_files current_transaction_invalidation_policy force_mbedtls_unsafe logging_storage logging_level
  enabled_log_types disabled_log_types logging_mode enable_logging warnings_as_errors allowed_directories allowed_paths
  enable_external_access disabled_filesystems`;

// The profiler checks its file's name against its format, and `progress_bar_time` turns the progress bar on.
const CONNECTION = `schema search_path debug_force_external enable_caching_operators
  max_streaming_buffer_size operator_memory_limit active_grammar_extensions current_dialect tracked_metrics
  profiling_renderer_settings streaming_buffer_size enable_progress_bar_print progress_bar_time enable_progress_bar
  enable_http_logging http_logging_output log_query_path custom_profiling_settings profiling_coverage profiling_mode
  enable_profiling profile_output`;

// `block_allocator_memory` may be a share of the memory limit, and `enable_external_access` freezes the other.
const STARTUP_FIRST = "max_memory memory_limit temp_directory";

// These are one string with commas, and would take a list's brackets and quotes for part of a name.
const COMMA_SEPARATED = `disabled_compression_methods disabled_filesystems disabled_log_types disabled_optimizers
  enabled_log_types file_search_path search_path`;

// The connection settings that decide where the engine writes. Only the user may exempt them from the lock.
const WRITES_OUTPUT = "enable_http_logging log_query_path profile_output";

/** The settings that `onProgress` changes on its connection. */
export const PROGRESS_SETTINGS: readonly string[] = ["enable_progress_bar_print", "enable_progress_bar"];

// The text that the engine casts to a list of strings.
const listText = (items: readonly unknown[]): string =>
  `[${items.map((item) => `'${String(item).replace(/['\\]/g, "\\$&")}'`)}]`;

/** Whether the engine reads this text as true. */
export const isTrue = (text: string | undefined): boolean => /^(t|true|y|yes|1)$/i.test(text ?? "");

function textOf(name: string, value: unknown): string {
  if (Array.isArray(value)) return names(COMMA_SEPARATED).includes(foldCase(name)) ? value.join() : listText(value);
  if (["string", "number", "bigint", "boolean"].includes(typeof value)) return String(value);
  throw invalid(`setting "${name}"`, value, "a string, number, boolean or array of strings");
}

function readConfig(config: unknown): Map<string, string> {
  if (!isPlainObject(config)) throw invalid("config", config, "an object of settings");
  const given = new Map<string, string>();
  for (const [name, value] of Object.entries(config)) {
    if (value === undefined) continue;
    const text = textOf(name, value);
    checkCText(text, `Setting ${name}`);
    given.set(foldCase(name).replace(/^profiling_output$/, "profile_output"), text);
  }
  return given;
}

// A connection made after the lock must still get its settings. The engine always allows the search path.
function exemptFromLock(startup: Map<string, string>, connection: SettingValues): void {
  const allowed: string[] = startup.get("allowed_configs")?.match(/\w+/g) ?? [];
  const listed = ["schema", "search_path", ...allowed.map(foldCase)];
  const missing = [...connection.keys()].filter((name) => !listed.includes(name));
  const unsafe = missing.find((name) => names(WRITES_OUTPUT).includes(name));
  if (unsafe) {
    throw new DuckDBError(
      "InvalidConfiguration",
      `"${unsafe}" is set on each new connection, which lock_configuration would prevent. ` +
        `To allow it, and let SQL change it too, add allowed_configs: ["${unsafe}"].`,
    );
  }
  if (missing.length > 0) startup.set("allowed_configs", listText([...allowed, ...missing]));
}

/** Checks `config`, and sorts its settings by when they are applied. */
export function planSettings(config: unknown, readOnly: boolean): Settings {
  const rest = readConfig(config);
  if (readOnly) rest.set("access_mode", "READ_ONLY");
  const take = (wanted: string[]): Map<string, string> => {
    const taken = new Map(wanted.filter((name) => rest.has(name)).map((name) => [name, rest.get(name)!]));
    for (const name of taken.keys()) rest.delete(name);
    return taken;
  };
  // External access is cut off before the file is read, unless exceptions to it must be set first.
  const hasExceptions = rest.has("allowed_directories") || rest.has("allowed_paths");
  const accessIsLate = hasExceptions && !isTrue(rest.get("enable_external_access"));
  const global = take(names(GLOBAL).filter((name) => accessIsLate || name !== "enable_external_access"));
  const locale = take(Object.keys(LOCALE_DEFAULTS));
  const lock = take(["lock_configuration"]);
  const connection = take(names(CONNECTION));
  const startup = new Map([...take(names(STARTUP_FIRST)), ...rest]);
  if (isTrue(lock.get("lock_configuration"))) exemptFromLock(startup, connection);
  return { startup, locale, global, lock, connection };
}

/** Whether the settings open a file for reading only. */
export function isReadOnly({ startup }: Settings): boolean {
  return foldCase(startup.get("access_mode") ?? "") === "read_only";
}

/** Whether a setting's current value is `value`. */
export function hasValue(connection: NativeConnection, name: string, value: string): boolean {
  const plain = (text = ""): string => foldCase(text).replace("etc/utc", "utc");
  return plain(connection.setting(name)) === plain(value);
}

/** Sets the time zone and calendar, to UTC and Gregorian unless given. */
export function applyLocale(connection: NativeConnection, { locale }: Settings): void {
  for (const [name, usual] of Object.entries(LOCALE_DEFAULTS)) {
    // A library built without ICU has neither setting.
    const value = locale.get(name) ?? (connection.setting(name) === undefined ? undefined : usual);
    if (value === undefined || hasValue(connection, name, value)) continue;
    runSync(connection.run(`SET GLOBAL ${name} = ${quoteText(value)}`));
  }
}

/** The settings that `lock_configuration` does not cover. */
export const unlockedSettings = (connection: NativeConnection): string[] =>
  connection.setting("allowed_configs")?.match(/\w+/g) ?? [];

/** Sets `lock_configuration`, in a way that lets `onProgress` work. */
export function applyLock(connection: NativeConnection, { lock }: Settings): void {
  // Not at start-up, where the engine would then want the same list from every later `open`.
  if (engine.locksProgressPragmas && isTrue(lock.get("lock_configuration"))) {
    const unlocked = new Set([...unlockedSettings(connection), ...PROGRESS_SETTINGS]);
    applyValues(connection, "GLOBAL", new Map([["allowed_configs", listText([...unlocked])]]));
  }
  applyValues(connection, "GLOBAL", lock);
}

/** Why a start-up setting is refused. `duckdb_set_config` gives no reason, but SET does. */
export function reasonAgainst(name: string, value: string): string {
  const database = new NativeDatabase(":memory:", new Map([["threads", "1"], ["autoload_known_extensions", "false"]]));
  const connection = database.connect();
  try {
    runSync(connection.run(`SET GLOBAL ${quoteName(name)} = ${quoteText(value)}`));
    return "";
  } catch (error) {
    return `: ${(error as Error).message}`;
  } finally {
    runSync(database.close(connection, undefined));
  }
}

/** Sets values by SQL, for the whole instance or for this connection. */
export function applyValues(connection: NativeConnection, scope: "GLOBAL" | "SESSION", values: SettingValues): void {
  for (const [name, value] of values) {
    try {
      runSync(connection.run(`SET ${scope} ${name} = ${quoteText(value)}`));
    } catch (cause) {
      const message = `The engine refuses ${JSON.stringify(value)} for setting "${name}": ${(cause as Error).message}`;
      throw new DuckDBError("InvalidConfiguration", message, { cause });
    }
  }
}
