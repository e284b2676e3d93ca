// The binding's own macros, through which SQL calls aggregates. They are TEMP, so that they work on a read-only file
// and are never written to one. Each connection therefore creates its own, before its next statement or transaction.
import type { NativeConnection } from "../../../ffi/handles/connection.ts";
import type { Steps } from "../../../ffi/steps.ts";
import { DuckDBError } from "../../errors.ts";
import type { Instance } from "../../instance/instance.ts";
import { quoteName } from "../../names.ts";
import type { ConnectionState } from "../../session/connection-state.ts";
import type { StatementFacts } from "../../syntax/statement-facts.ts";
import type { TransactionState } from "../../session/transaction-state.ts";

/** A macro that every connection should have. */
export interface Macro {
  readonly name: string;
  /** The SQL that follows its name in CREATE MACRO. */
  readonly body: string;
  /** What to tell the user if the engine's error is about this macro. `text` is the statement that failed. */
  advice(message: string, text: string): string | undefined;
}

const NONE: readonly Macro[] = [];
const macrosOf = new WeakMap<Instance, readonly Macro[]>();

/** Sets the macros of all an instance's connections. Only those that are new objects are created again. */
export function setMacros(instance: Instance, macros: readonly Macro[]): void {
  macrosOf.set(instance, macros);
}

/** Keeps one connection's macros up to date. They do not count as its state, since every connection gets the same. */
export class ConnectionMacros {
  #committed = NONE;
  // A rollback would undo those created in a transaction, so they count only while it is open.
  #uncommitted: { readonly transaction: object; readonly macros: readonly Macro[] } | undefined;
  #creating = false;

  constructor(
    private readonly instance: Instance,
    private readonly native: NativeConnection,
    private readonly transaction: TransactionState,
    private readonly state: ConnectionState,
  ) {}

  /** Whether {@linkcode update} has anything to do. */
  get outdated(): boolean {
    return this.#wanted !== this.#present;
  }

  /** Whether a macro is being created. The engine then binds its functions, though no statement is using them. */
  get creating(): boolean {
    return this.#creating;
  }

  get #wanted(): readonly Macro[] {
    return macrosOf.get(this.instance) ?? NONE;
  }

  get #present(): readonly Macro[] {
    const uncommitted = this.#uncommitted;
    return uncommitted && uncommitted.transaction === this.transaction.id ? uncommitted.macros : this.#committed;
  }

  /** Creates the macros that are missing or have changed. */
  *update(): Steps<void> {
    const macros = this.#wanted, present = new Set(this.#present), transaction = this.transaction.id;
    for (const macro of macros) if (!present.has(macro)) yield* this.#create(macro);
    if (transaction) this.#uncommitted = { transaction, macros };
    else this.#committed = macros;
  }

  /** Notes that a statement has run. If it was a DROP MACRO, it may have dropped one of these. */
  noteStatement({ stateChanges }: StatementFacts): void {
    for (const change of stateChanges) {
      if (change.action !== "drop" || change.kind !== "functions") continue;
      this.#committed = NONE;
      this.#uncommitted = undefined;
    }
  }

  /** Adds advice to a statement's error if that is about one of the macros. Returns the error. */
  explain(error: unknown, text: string): unknown {
    if (!(error instanceof DuckDBError)) return error;
    const advice = this.#wanted.map((macro) => macro.advice(error.message, text)).find((found) => found);
    if (advice) error.message = `${advice}\n\n${error.message}`;
    return error;
  }

  *#create({ name, body }: Macro): Steps<void> {
    // A temporary macro of the user's own hides an aggregate, as it would a scalar function.
    const create = this.state.mayHave("functions", name) ? "TEMP MACRO IF NOT EXISTS" : "OR REPLACE TEMP MACRO";
    this.#creating = true;
    try {
      yield* this.native.run(`CREATE ${create} ${quoteName(name)}${body}`);
    } catch (error) {
      // A transaction that is older than the macro's function cannot see it. This error does not abort it.
      if (!this.transaction.active || (error as DuckDBError).kind !== "Catalog") throw error;
    } finally {
      this.#creating = false;
    }
  }
}
