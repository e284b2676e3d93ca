// A query that calls a table function is a write, unless that function is known to only read. An extension's may do
// anything, such as compact a lake. This must be settled before the call has a connection.
import { runSync } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { localEntries } from "../instance/catalogs.ts";
import { foldCase } from "../names.ts";
import { syncConflict } from "../scheduler/locks.ts";
import type { Scheduler } from "../scheduler/scheduler.ts";
import { Generation } from "../session/plans.ts";
import type { Session } from "../session/session.ts";
import type { ParsedStatement, Script } from "../syntax/script.ts";
import { isKnownReader } from "../syntax/table-functions.ts";

// For each table macro's name, the table functions that any macro of that name calls.
type Macros = Map<string, Set<string>>;

function add(macros: Macros, name: string, calls: Iterable<string>): void {
  macros.set(name, new Set([...macros.get(name) ?? [], ...calls]));
}

function* callsIn(node: unknown): Generator<string> {
  if (typeof node !== "object" || node === null) return;
  const { type, function: called } = node as { type?: unknown; function?: { function_name?: string } };
  if (type === "TABLE_FUNCTION") yield foldCase(called?.function_name ?? "");
  for (const part of Object.values(node)) yield* callsIn(part);
}

/** What is known of an instance's own table functions and macros. */
export class TableFunctions {
  /** The lower-case names of those that are JavaScript's. */
  readonly readers = new Set<string>();
  // Those in this thread's SQL, which the catalog may not show: they can be temporary, uncommitted or still queued.
  readonly #seen: Macros = new Map();
  #stored: Macros = new Map();
  #asOf: number | undefined;

  /** A statement with the facts of a write, if it may call a function that writes. */
  resolve(statement: ParsedStatement, session: Session): ParsedStatement {
    const { facts, facts: { createsMacro, tableFunctions } } = statement;
    if (createsMacro !== undefined) add(this.#seen, createsMacro, tableFunctions);
    if (createsMacro !== undefined || this.#onlyRead(tableFunctions, session)) return statement;
    return {
      ...statement,
      facts: { ...facts, readsOnly: false, repeatable: false, changesCatalog: true, runsToEnd: true },
    };
  }

  #onlyRead(names: readonly string[], session: Session): boolean {
    const reached = new Set(names);
    for (const name of reached) {
      if (isKnownReader(name) || this.readers.has(name)) continue;
      const seen = this.#seen.get(name), stored = this.#storedMacros(session).get(name);
      if (!seen && !stored) return false;
      for (const called of [...seen ?? [], ...stored ?? []]) reached.add(called);
    }
    return true;
  }

  // When the engine cannot be asked without a deadlock, or fails, its last answer has to do.
  #storedMacros(session: Session): Macros {
    const { instance } = session, { value } = instance.extension(Generation);
    if (value === this.#asOf || syncConflict(session)) return this.#stored;
    try {
      const entries = runSync(localEntries(instance.control), instance.hasFunctions ? { connection: this } : undefined);
      this.#stored = new Map();
      for (const entry of entries) {
        if (entry.type === "TABLE_MACRO_ENTRY") add(this.#stored, foldCase(entry.path.at(-1)!), callsIn(entry));
      }
      this.#asOf = value;
    } catch (error) {
      if (!(error instanceof DuckDBError)) throw error;
    }
    return this.#stored;
  }
}

const needsResolving = ({ facts }: ParsedStatement): boolean =>
  facts.tableFunctions.length > 0 || facts.createsMacro !== undefined;

/** A script in which each query that may write has the facts of a write. */
export function withWritingFunctions(script: Script, scheduler: Scheduler): Script {
  if (!script.statements.some(needsResolving) || scheduler.lifecycle.isClosed) return script;
  const functions = scheduler.instance.extension(TableFunctions);
  const statements = script.statements.map((statement) => functions.resolve(statement, scheduler.session));
  if (statements.every((statement, index) => statement === script.statements[index])) return script;
  return { ...script, statements, facts: { ...script.facts, readsOnly: false } };
}
