import type { SpillFolder } from "../../ffi/files/spill-folder.ts";
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { isPrivate, NativeDatabase } from "../../ffi/handles/database.ts";
import {
  functionLocksReleased,
  InstanceLock,
  LockFlag,
  retryWhileOthersClose,
} from "../../ffi/handles/instance-lock.ts";
import { runSync, type Steps } from "../../ffi/steps.ts";
import { busy } from "../errors.ts";
import { Extensible } from "../extensible.ts";
import { quoteName } from "../names.ts";
import { checkOrigin, type Origin, readOrigin, recordOrigin } from "./origin.ts";
import { attachReadOnly } from "./recovery.ts";
import { applyLocale, applyLock, applyValues, reasonAgainst, type Settings, type SettingValues } from "./settings.ts";

const instances = new Map<number, Instance>();

/** One engine instance, shared by every `open` of its file. It lives as long as any of its sessions. */
export class Instance extends Extensible {
  /** Whether any JavaScript function is registered, so that the engine may call back. */
  hasFunctions = false;
  /** What to do just before the instance closes, and once it has. */
  readonly beforeClose: (() => void)[] = [];
  readonly onClose: (() => void)[] = [];
  readonly database: NativeDatabase;
  /** The same number on every thread that has the instance open. */
  readonly identity: number;
  /** How the instance was first opened. A private one, in memory, has no such record. */
  origin: Origin | undefined;
  /** Where it spills, if the binding chose the place. */
  spillFolder: SpillFolder | undefined;
  readonly #connectionSettings: SettingValues;
  // A database that only this thread can reach needs none.
  #lock: InstanceLock | undefined;
  #mayHaveFunctions = false;
  #refusesWrites = false;
  #retained = 0;
  #template: NativeConnection | undefined;
  #control: NativeConnection | undefined;

  private constructor(database: NativeDatabase, settings: Settings) {
    super();
    this.database = database;
    this.identity = database.identity;
    this.#connectionSettings = settings.connection;
  }

  /** The instances that this thread has open. */
  static all(): Instance[] {
    return [...instances.values()];
  }

  /**
   * The instance for a path, started if need be. The caller must connect to it at once.
   * An instance in memory may be given a file to `attach` read-only, as its default database.
   */
  static open(path: string, settings: Settings, attach?: string): Instance {
    return retryWhileOthersClose(() => Instance.#open(path, settings, attach));
  }

  static #open(path: string, settings: Settings, attach: string | undefined): Instance {
    const released = functionLocksReleased();
    const database = new NativeDatabase(path, settings.startup, reasonAgainst);
    const known = instances.get(database.identity);
    if (known) {
      database.closeSpare();
      checkOrigin(known.control, attach ?? path, settings, known.origin);
      return known;
    }
    const instance = new Instance(database, settings);
    try {
      if (!isPrivate(path)) instance.#takeLock(path);
      // A thread that closed just now may have left its functions in this instance, which ends if we close it too.
      if (!instance.#lock || released === functionLocksReleased()) {
        // The thread that configured the instance may have closed it since.
        const isNew = !instance.#lock || instance.#lock.isFirst() && !readOrigin(instance.control);
        if (isNew) instance.#configure(path, settings, attach);
        else instance.origin = checkOrigin(instance.control, attach ?? path, settings);
        // Tries the connection settings, so that a wrong one closes the instance again.
        if (settings.connection.size > 0) runSync(instance.connect().close());
        instance.#lock?.mark(LockFlag.CONFIGURED);
        instances.set(instance.identity, instance);
        return instance;
      }
    } catch (error) {
      runSync(instance.#close());
      throw error;
    }
    runSync(instance.#close());
    return Instance.#open(path, settings, attach);
  }

  #takeLock(path: string): void {
    this.#lock = new InstanceLock(this.identity);
    if (!this.#lock.sharedWith(LockFlag.FUNCTIONS)) return;
    throw busy(
      `Cannot open ${path}: another thread has it open with JavaScript functions, which only that thread can run. ` +
        "Close it there first, or send that thread the queries.",
    );
  }

  /** Call before registering a function. Throws if another thread's statements could reach it. */
  reserveForFunctions(): void {
    const lock = this.#lock;
    if (this.#mayHaveFunctions || !lock) return;
    retryWhileOthersClose(() => {
      lock.mark(LockFlag.FUNCTIONS);
      this.#mayHaveFunctions = !this.isOpenElsewhere;
      if (this.#mayHaveFunctions) return;
      lock.unmark(LockFlag.FUNCTIONS);
      throw busy(
        "Cannot register a function: another thread has this database open, and its statements could not run it. " +
          "Close the database there first.",
      );
    });
  }

  /** Whether another thread has it open. */
  get isOpenElsewhere(): boolean {
    return this.#lock?.sharedWith(LockFlag.NONE) ?? false;
  }

  /** Whether any thread has called `refuseWrites`. */
  get refusesWrites(): boolean {
    return this.#lock?.refusesWrites ?? this.#refusesWrites;
  }

  /** Notes, for every thread and for as long as the instance lives, that it could store wrong rows. */
  refuseWrites(): void {
    this.#refusesWrites = true;
    this.#lock?.refuseWrites();
  }

  /** A connection of the binding's own, never in a transaction. Its statements must not call JavaScript. */
  get control(): NativeConnection {
    return this.#control ??= this.database.connect();
  }

  /** A connection that runs nothing, and so has the settings that a new one would have. */
  get template(): NativeConnection {
    const plain = this.#connectionSettings.size === 0 && this.origin?.catalog === undefined;
    return plain ? this.control : this.#template ??= this.connect();
  }

  /** A new connection, with those settings of `config` that belong to a connection. */
  connect(): NativeConnection {
    const connection = this.database.connect();
    try {
      const catalog = this.origin?.catalog;
      if (catalog !== undefined) runSync(connection.run(`USE ${quoteName(catalog)}`));
      applyValues(connection, "SESSION", this.#connectionSettings);
      return connection;
    } catch (error) {
      runSync(connection.close());
      throw error;
    }
  }

  /** A new connection that keeps the instance open until `release`. */
  retain(): NativeConnection {
    const connection = this.connect();
    this.#retained++;
    return connection;
  }

  /** Call when such a connection has been closed. After the last, the instance closes. */
  *release(): Steps<void> {
    if (--this.#retained > 0) return;
    instances.delete(this.identity);
    yield* this.#close();
  }

  // The control connection outlasts the handle, so that an `open` during the checkpoint waits for a new instance, and
  // never gets this one without its functions.
  *#close(): Steps<void> {
    for (const action of this.beforeClose) action();
    if (this.#template) runSync(this.#template.close());
    yield* this.database.close(this.control, this.#lock);
    for (const action of this.onClose) action();
  }

  #configure(path: string, settings: Settings, attach: string | undefined): void {
    const { control } = this;
    applyLocale(control, settings);
    const catalog = attach && attachReadOnly(control, attach);
    applyValues(control, "GLOBAL", settings.global);
    if (!isPrivate(path)) this.origin = recordOrigin(control, attach ?? path, settings, catalog);
    applyLock(control, settings);
  }
}
