import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { lookUpTable } from "../../ffi/handles/table-lookup.ts";
import type { Steps } from "../../ffi/steps.ts";
import { hasForeignCatalog } from "../instance/catalogs.ts";
import type { Instance } from "../instance/instance.ts";
import { lookUp } from "../lookup.ts";
import { foldCase, quoteText } from "../names.ts";
import type { StateChange, TemporaryKind } from "../syntax/statement-facts.ts";

type Temporary = ReadonlyMap<TemporaryKind, ReadonlySet<string>>;

interface Baseline {
  readonly keys: ReadonlySet<string>;
  readonly temporary: Temporary;
  readonly settings: ReadonlyMap<string, ReturnType<NativeConnection["scopedSetting"]>>;
}

const includes = (temporary: Temporary | undefined, kind: TemporaryKind, name?: string): boolean =>
  [...temporary?.get(kind) ?? []].some((created) => foldCase(created) === foldCase(name ?? created));

/**
 * What sets a connection apart from a new one, other than its transaction: temporary objects, variables, prepared
 * statements, a random seed and settings. In doubt, it has state.
 */
export class ConnectionState {
  readonly #keys = new Set<string>();
  // The names that temporary objects were created with. The binding's own and PIVOT's are never among them.
  readonly #temporary = new Map<TemporaryKind, Set<string>>();
  // The kinds whose objects may be gone, by a DROP or a rollback.
  readonly #toRecheck = new Set<TemporaryKind>();
  // What a pool's setup left, which does not count as state. Changing or removing any of it does.
  #baseline: Baseline | undefined;
  #settingUp = false;

  constructor(private readonly instance: Instance, private readonly native: NativeConnection) {}

  get isEmpty(): boolean {
    return this.#keys.size === 0 && this.#temporary.size === 0 && !this.#settingUp;
  }

  /** Whether the statements that run now are making the state that this connection starts with. */
  get settingUp(): boolean {
    return this.#settingUp;
  }

  startBaseline(): void {
    this.#settingUp = true;
  }

  /** Takes the present state as that of a new connection. */
  finishBaseline(): void {
    const names = [...this.#keys].flatMap((key) => /^setting:(.*)/s.exec(key)?.[1] ?? []);
    const settings = new Map(names.map((name) => [name, this.native.scopedSetting(name)]));
    this.#baseline = { keys: new Set(this.#keys), temporary: new Map(this.#temporary), settings };
    for (const collection of [this.#keys, this.#temporary, this.#toRecheck]) collection.clear();
    this.#settingUp = false;
  }

  /** Whether {@linkcode recheck} has anything to do. */
  get needsRecheck(): boolean {
    return this.#toRecheck.size > 0;
  }

  /** Whether the user may have a temporary object of this kind, and of this name if one is given. */
  mayHave(kind: TemporaryKind, name?: string): boolean {
    return includes(this.#temporary, kind, name) || includes(this.#baseline?.temporary, kind, name);
  }

  /** Notes what a statement did. A query that failed may still have called a function such as `setseed`. */
  apply(change: StateChange, succeeded: boolean, inTransaction: boolean): void {
    if (change.action === "add" && (succeeded || !change.key.includes(":"))) this.#keys.add(change.key);
    if (!succeeded) return;
    const removesBaseline = change.action === "remove"
      ? this.#baseline?.keys.has(change.key)
      : change.action === "drop" && includes(this.#baseline?.temporary, change.kind, change.name);
    if (removesBaseline) this.#keys.add("baseline");
    if (change.action === "remove") this.#keys.delete(change.key);
    else if (change.action === "set") this.#compareSetting(change.name);
    else if (change.action === "drop" && this.#temporary.has(change.kind)) this.#toRecheck.add(change.kind);
    else if (change.action === "rename") {
      for (const kind of ["tables", "views"] as const) this.#temporary.get(kind)?.add(change.name);
    } else if (change.action === "create") {
      this.#temporary.set(change.kind, (this.#temporary.get(change.kind) ?? new Set<string>()).add(change.name));
      if (inTransaction) this.#toRecheck.add(change.kind);
    }
  }

  /** Asks the engine which temporary objects are left. The connection must be in no transaction. */
  *recheck(): Steps<void> {
    for (const kind of this.#toRecheck) {
      this.#toRecheck.delete(kind);
      try {
        if (!(yield* this.#hasAny(kind))) this.#temporary.delete(kind);
      } catch {
        // The user's statement has succeeded, and the objects may still be there.
      }
    }
  }

  *#hasAny(kind: TemporaryKind): Steps<boolean> {
    const { native } = this,
      names = [...this.#temporary.get(kind)!],
      isRelation = kind === "tables" || kind === "views";
    // The list would visit a remote catalog. Only it can find the tables of rejected rows, whose names may vary.
    if (isRelation && !names.includes("reject_errors") && (yield* hasForeignCatalog(native))) {
      for (const name of names) if (yield* lookUpTable(native, "temp", "main", name)) return true;
      return false;
    }
    // Of the other kinds, the binding or PIVOT may have made some.
    const filter = isRelation
      ? "NOT internal"
      : `${kind.slice(0, -1)}_name COLLATE nocase IN (${names.map(quoteText)})`;
    const list = `SELECT 1 FROM system.main.duckdb_${kind}() WHERE database_name = 'temp' AND ${filter} LIMIT 1`;
    return (yield* lookUp(native, list)).length > 0;
  }

  #compareSetting(name: string): void {
    const own = this.native.scopedSetting(name);
    const usual = this.#baseline?.settings.get(name) ?? this.instance.template.scopedSetting(name);
    if (own.text === usual.text && own.scope === usual.scope) this.#keys.delete(`setting:${name}`);
    else this.#keys.add(`setting:${name}`);
  }
}
