import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { NativeDatabase } from "../../ffi/handles/database.ts";
import { runSync, type Steps } from "../../ffi/steps.ts";
import { foldCase, quoteText } from "../names.ts";
import type { Execution } from "./execution.ts";
import type { Session } from "./session.ts";

const engines = new Map<number, Engine>();

// The engine would take these from the process's time zone and locale. They belong to an extension that
// loads after the configuration is read, so they are set by SQL, and locking the configuration must wait too.
const LATE_SETTINGS = { timezone: "UTC", calendar: "gregorian", lock_configuration: undefined };

/** One engine instance, shared by every `open` of its file. It lives as long as any of its sessions. */
export class Engine {
  /** The open connections, by the engine's id for them. */
  readonly sessions = new Map<number, Session>();
  /** Whether any JavaScript function is registered, so that the engine may call back. */
  hasFunctions = false;
  /** Rises whenever the catalog or a setting may have changed, which outdates what was cached under it. */
  generation = 0;
  /** Rises with every statement. Any may load an extension, and so add functions. */
  statementCount = 0;
  /** What to do when the engine closes. */
  readonly onClose: (() => void)[] = [];
  readonly #database: NativeDatabase;
  #control: NativeConnection | undefined;

  private constructor(database: NativeDatabase) {
    this.#database = database;
  }

  /** The engine for a path, opened if need be. The caller must give it a session at once. */
  static open(path: string, settings: ReadonlyMap<string, string>): Engine {
    const isLate = (name: string): boolean => Object.hasOwn(LATE_SETTINGS, foldCase(name));
    const database = new NativeDatabase(path, new Map([...settings].filter(([name]) => !isLate(name))));
    const known = engines.get(database.identity);
    const engine = known ?? new Engine(database);
    try {
      engine.#applyLateSettings(new Map([...settings].map(([name, value]) => [foldCase(name), value])), !known);
    } catch (error) {
      if (!known) runSync(engine.#close());
      throw error;
    } finally {
      if (known) runSync(database.close());
    }
    engines.set(engine.#database.identity, engine);
    return engine;
  }

  /** A connection of the binding's own, never in a transaction. Its statements must not call JavaScript. */
  get control(): NativeConnection {
    return this.#control ??= this.connect();
  }

  connect(): NativeConnection {
    return this.#database.connect();
  }

  /** Whether any connection is running a statement for which `test` holds. */
  isRunning(test: (execution: Execution) => boolean): boolean {
    for (const { execution } of this.sessions.values()) if (execution && test(execution)) return true;
    return false;
  }

  /** Forgets a session that has disconnected. After the last, the engine closes. */
  *release(connectionId: number): Steps<void> {
    this.sessions.delete(connectionId);
    if (this.sessions.size > 0) return;
    engines.delete(this.#database.identity);
    yield* this.#close();
  }

  *#close(): Steps<void> {
    if (this.#control) yield* this.#control.close();
    yield* this.#database.close();
    for (const action of this.onClose) action();
  }

  #applyLateSettings(given: ReadonlyMap<string, string>, fresh: boolean): void {
    const locked = this.control.setting("lock_configuration") === "true";
    for (const [name, usual] of Object.entries(LATE_SETTINGS)) {
      const current = this.control.setting(name)?.replace("Etc/UTC", "UTC");
      const value = given.get(name) ?? (fresh && !locked && current !== undefined ? usual : undefined);
      if (value !== undefined && value !== current) {
        runSync(this.control.run(`SET GLOBAL ${name} = ${quoteText(value)}`));
      }
    }
  }
}
