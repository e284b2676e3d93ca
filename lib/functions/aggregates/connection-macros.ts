// The binding's own macros, through which SQL calls aggregates. They are TEMP, so that they work on a read-only file
// and are never written to one. Each connection therefore creates its own, before its next statement or transaction.
import type { Steps } from "../../../ffi/steps.ts";
import { hasForeignCatalog, isSystemFunction } from "../../instance/catalogs.ts";
import { lookUp } from "../../lookup.ts";
import { quoteName, quoteText } from "../../names.ts";
import type { Execution } from "../../session/execution.ts";
import type { Session } from "../../session/session.ts";
import type { StatementFacts } from "../../syntax/statement-facts.ts";

/** A macro that every connection should have. */
export interface Macro {
  readonly name: string;
  /** The function that its body calls, and how many overloads that has. */
  readonly calls: { readonly name: string; readonly overloads: number };
  /** The SQL that follows its name in CREATE MACRO. */
  readonly body: string;
  /** What to tell the user if the engine's error is about this macro. `text` is the statement that failed. */
  advice(message: string, text: string): string | undefined;
}

const NONE: readonly Macro[] = [];

/** Keeps one connection's macros up to date. They do not count as its state, since every connection gets the same. */
export class ConnectionMacros {
  readonly #session: Session;
  #committed = NONE;
  // A rollback would undo those created in a transaction, so they count only while it is open.
  #uncommitted: { readonly transaction: object; readonly macros: readonly Macro[] } | undefined;

  constructor(session: Session) {
    this.#session = session;
  }

  /** The steps that create those of `macros` that the connection lacks, if it lacks any. */
  update(execution: Execution, macros: readonly Macro[]): Steps<void> | void {
    const uncommitted = this.#uncommitted;
    const present = uncommitted && uncommitted.transaction === this.#session.transaction.id
      ? uncommitted.macros
      : this.#committed;
    if (present !== macros) return execution.shield(execution.functions.bindOnly(this.#add(macros, new Set(present))));
  }

  /** Notes that a statement has run. If it was a DROP MACRO, it may have dropped one of these. */
  noteStatement({ stateChanges }: StatementFacts): void {
    if (!stateChanges.some((change) => change.action === "drop" && change.kind === "functions")) return;
    this.#committed = NONE;
    this.#uncommitted = undefined;
  }

  *#add(macros: readonly Macro[], present: ReadonlySet<Macro>): Steps<void> {
    const transaction = this.#session.transaction.id;
    for (const macro of macros) if (!present.has(macro)) yield* this.#create(macro);
    if (transaction) this.#uncommitted = { transaction, macros };
    else this.#committed = macros;
  }

  *#create({ name, calls, body }: Macro): Steps<void> {
    const { state, native, transaction } = this.#session;
    // A temporary macro of the user's own hides an aggregate, as it would a scalar function.
    const create = state.mayHave("functions", name) ? "TEMP MACRO IF NOT EXISTS" : "OR REPLACE TEMP MACRO";
    // A transaction that is older than the function cannot see it, and the error could abort the transaction.
    if (transaction.active && !(yield* this.#sees(calls))) return;
    yield* native.run(`CREATE ${create} ${quoteName(name)}${body}`);
  }

  *#sees({ name, overloads }: Macro["calls"]): Steps<boolean> {
    const { native } = this.#session;
    if (yield* hasForeignCatalog(native)) return yield* isSystemFunction(native, name, false);
    const listed = `SELECT 1 FROM system.main.duckdb_functions() WHERE function_name = ${quoteText(name)}`;
    return (yield* lookUp(native, listed)).length >= overloads;
  }
}
