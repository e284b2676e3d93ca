// Tells what the owner made from what the engine or an extension brought.
import type { Steps } from "../../ffi/steps.ts";
import { Registry } from "../functions/registry.ts";
import { hasForeignCatalog, isSystemFunction, localEntries, lookUpBuiltIn } from "../instance/catalogs.ts";
import { lookUp } from "../lookup.ts";
import { foldCase, quoteName, quoteText } from "../names.ts";
import { Generation } from "../session/plans.ts";
import type { Session } from "../session/session.ts";

interface KnownFunction {
  readonly name: string;
  readonly kind: string;
  readonly internal: boolean;
}

// These use no scalar function, since the owner may have replaced any of them.
const FUNCTIONS = "SELECT function_name AS name, function_type AS kind, internal FROM system.main.duckdb_functions()";
const VIEWS = "SELECT view_name AS name FROM system.main.duckdb_views() WHERE internal";

interface Lists {
  /** Whether a catalog is attached that the engine's lists must not visit. */
  foreign?: boolean;
  views?: Set<string>;
  functions?: Map<string, KnownFunction[]>;
}

function* localFunctions({ native }: Session): Steps<KnownFunction[]> {
  const macros = (yield* localEntries(native)).filter(({ type }) => type.endsWith("MACRO_ENTRY"))
    .map(({ type, path }) => ({ name: path.at(-1)!, kind: foldCase(type), internal: false }));
  return [...yield* lookUpBuiltIn<KnownFunction>(FUNCTIONS), ...macros];
}

/** What one pool knows of its database's catalog. Each list takes some 20 ms, so it is kept until that changes. */
export class KnownCatalog {
  #asOf: number | undefined;
  #lists: Lists = {};

  /** Whether the engine has a view of this name, in any of its own schemas. */
  *isBuiltInView(session: Session, name: string): Steps<boolean> {
    const lists = yield* this.#current(session);
    if (!lists.views) {
      const views = lists.foreign
        ? lookUpBuiltIn<{ name: string }>(VIEWS)
        : lookUp<{ name: string }>(session.native, VIEWS);
      lists.views = new Set((yield* views).map(({ name }) => foldCase(name)));
    }
    return lists.views.has(name);
  }

  /** Whether a name can only mean a macro or JavaScript function of the owner's, wherever the binder looks for it. */
  *isOwnFunction(session: Session, name: string, inFrom: boolean): Steps<boolean> {
    const lists = yield* this.#current(session), { instance, native, state } = session;
    lists.functions ??= Map.groupBy(
      yield* lists.foreign ? localFunctions(session) : lookUp<KnownFunction>(native, FUNCTIONS),
      (one) => foldCase(one.name),
    );
    const overloads =
      lists.functions.get(name)?.filter(({ kind }) => kind !== "pragma" && kind.startsWith("table") === inFrom) ?? [];
    const registry = instance.hasFunctions ? instance.extension(Registry) : undefined;
    const registered = registry?.countOverloads(name, inFrom) ?? 0;
    const internal = overloads.filter(({ internal }) => internal).length;
    // The engine counts JavaScript functions among its own.
    if (!lists.foreign) return overloads.length > 0 && internal <= registered;
    // Our own list lacks those, an extension's, and temporary macros.
    if (registered > 0) return internal === 0;
    const isMacro = overloads.length > internal || state.mayHave("functions", name) ||
      !inFrom && !!registry?.isReserved(name);
    return isMacro && !(yield* isSystemFunction(native, name, inFrom));
  }

  // A list that arrives after the catalog has changed goes into an object that has been dropped.
  *#current({ instance, native }: Session): Steps<Lists> {
    const { value } = instance.extension(Generation);
    if (value !== this.#asOf) this.#lists = {};
    this.#asOf = value;
    const lists = this.#lists;
    lists.foreign ??= yield* hasForeignCatalog(native);
    return lists;
  }
}

/** Whether the engine finds a table or view by this name. Unlike FROM, this never takes the name for a file's. */
export function* isTable({ native }: Session, parts: readonly string[]): Steps<boolean> {
  // The engine reads a doubled quote in this argument otherwise than in SQL.
  if (parts.some((part) => part.includes('"'))) return false;
  try {
    yield* native.run(`FROM system.main.pragma_table_info(${quoteText(parts.map(quoteName).join("."))}) LIMIT 0`);
    return true;
  } catch (error) {
    if ((error as { kind?: string }).kind === "Interrupt") throw error;
    return false;
  }
}
