import { Claim, Mark, retiredClaims } from "../../ffi/handles/claims.ts";
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { isPrivate, NativeDatabase } from "../../ffi/handles/database.ts";
import { ensureLoaded } from "../../ffi/native.ts";
import { runSync, type Steps } from "../../ffi/steps.ts";
import { busy, DuckDBError } from "../errors.ts";
import { foldCase, quoteText } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import type { Session } from "../session/session.ts";

const instances = new Map<number, Instance>();

// The engine would take these from the process's time zone and locale. They belong to an extension that
// loads after the configuration is read, so they are set by SQL, and locking the configuration must wait too.
const LATE_SETTINGS = { timezone: "UTC", calendar: "gregorian", lock_configuration: undefined };

/** One engine instance, shared by every `open` of its file. It lives as long as any of its sessions. */
export class Instance {
  /** The open connections, by the engine's id for them. */
  readonly sessions = new Map<number, Session>();
  /** Whether any JavaScript function is registered, so that the engine may call back. */
  hasFunctions = false;
  /** Rises whenever the catalog or a setting may have changed, which outdates what was cached under it. */
  generation = 0;
  /** Rises with every statement. Any may load an extension, and so add functions. */
  statementCount = 0;
  /** How many exclusive statements are running. Nearly always none, which spares each call a look at all the others. */
  exclusiveCount = 0;
  /** What to do when the engine closes. */
  readonly onClose: (() => void)[] = [];
  readonly #database: NativeDatabase;
  readonly #identity: number;
  // A database that only this thread can reach needs none.
  #claim: Claim | undefined;
  #mayHaveFunctions = false;
  #control: NativeConnection | undefined;

  private constructor(database: NativeDatabase) {
    this.#database = database;
    this.#identity = database.identity;
  }

  /** The engine for a path, opened if need be. The caller must give it a session at once. */
  static open(path: string, settings: ReadonlyMap<string, string>): Instance {
    ensureLoaded();
    const isLate = (name: string): boolean => Object.hasOwn(LATE_SETTINGS, foldCase(name));
    const late = new Map([...settings].map(([name, value]) => [foldCase(name), value]));
    const retired = retiredClaims();
    const database = new NativeDatabase(path, new Map([...settings].filter(([name]) => !isLate(name))));
    const known = instances.get(database.identity);
    if (known) {
      database.closeSpare();
      known.#checkLateSettings(late);
      return known;
    }
    const instance = new Instance(database);
    try {
      if (!isPrivate(path)) instance.#claimInstance(path);
      // A thread that closed just now may have left its functions in this instance, which ends if we let go too.
      if (!instance.#claim || retired === retiredClaims()) {
        if (instance.#claim?.isFirst() ?? true) instance.#applyLateSettings(late);
        else instance.#checkLateSettings(late);
        instance.#claim?.mark(Mark.CONFIGURED);
        instances.set(instance.#identity, instance);
        return instance;
      }
    } catch (error) {
      runSync(instance.#close());
      throw error;
    }
    runSync(instance.#close());
    return Instance.open(path, settings);
  }

  #claimInstance(path: string): void {
    this.#claim = new Claim(this.#identity);
    if (!this.#claim.sharedWith(Mark.FUNCTIONS)) return;
    throw busy(
      `Cannot open ${path}: another thread has it open with JavaScript functions, which only that thread can run. ` +
        "Close it there first, or send that thread the queries.",
    );
  }

  /** Comes before a function is registered. Throws if another thread's statements could reach it. */
  claimForFunctions(): void {
    if (this.#mayHaveFunctions || !this.#claim) return;
    this.#claim.mark(Mark.FUNCTIONS);
    this.#mayHaveFunctions = !this.#claim.sharedWith(Mark.NONE);
    if (this.#mayHaveFunctions) return;
    this.#claim.unmark(Mark.FUNCTIONS);
    throw busy(
      "Cannot register a function: another thread has this database open, and its statements could not run it. " +
        "Close the database there first. A Worker that ended without closing it still counts.",
    );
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
    instances.delete(this.#identity);
    yield* this.#close();
  }

  // The control connection outlasts the handle, so that an `open` during the checkpoint waits for a new instance, and
  // never gets this one without its functions.
  *#close(): Steps<void> {
    yield* this.#database.close(this.control, this.#claim);
    for (const action of this.onClose) action();
  }

  #differs(name: string, value: string): boolean {
    const plain = (text = ""): string => foldCase(text).replace("etc/utc", "utc");
    return plain(this.control.setting(name)) !== plain(value);
  }

  #applyLateSettings(given: ReadonlyMap<string, string>): void {
    const { control } = this;
    for (const [name, usual] of Object.entries(LATE_SETTINGS)) {
      const value = given.get(name) ?? (control.setting(name) === undefined ? undefined : usual);
      if (value === undefined || !this.#differs(name, value)) continue;
      runSync(control.run(`SET GLOBAL ${name} = ${quoteText(value)}`));
    }
  }

  // As the engine does for its other settings: a second `open` must not change the answers that the first gets.
  #checkLateSettings(given: ReadonlyMap<string, string>): void {
    for (const name of Object.keys(LATE_SETTINGS)) {
      const value = given.get(name);
      if (value === undefined || !this.#differs(name, value)) continue;
      throw new DuckDBError(
        "Connection",
        `Cannot open the database with a different configuration: it is open with ${name} = ` +
          `${this.control.setting(name)}, not ${value}`,
      );
    }
  }
}
