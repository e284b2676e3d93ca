// Finds clashing names and overloads. The engine accepts them without an error, but then cannot call one or both.
import type { NativeConnection } from "../../ffi/handles/connection.ts";
import { runSync, type Steps } from "../../ffi/steps.ts";
import { hasForeignCatalog, isSystemFunction, localEntries, lookUpBuiltIn } from "../instance/catalogs.ts";
import type { Instance } from "../instance/instance.ts";
import { lookUp } from "../lookup.ts";
import { foldCase } from "../names.ts";
import { hooksOf } from "../session/hooks.ts";

/** A scalar function's types, as SQL. */
export interface Overload {
  readonly parameters: readonly string[];
  readonly varargs: string | null;
  readonly returns: string;
}

/** A function that the engine has. */
export interface Known extends Overload {
  readonly name: string;
  readonly kind: string;
}

// This query avoids scalar functions, since the user may have replaced any of them with JavaScript.
const KNOWN_FUNCTIONS = `SELECT function_name AS name, function_type AS kind, return_type AS returns,
  parameter_types AS parameters, varargs FROM system.main.duckdb_functions() WHERE internal OR schema_name = 'main'`;

// The parser or binder takes these for syntax, and never looks for a function.
const SYNTAX = new Set(
  "coalesce columns construct_array date grouping grouping_id if ifnull try unlist unnest unpack".split(" "),
);

// The kinds of function whose name a scalar function cannot share.
const NAME_OWNERS = [["macro", "a macro"], ["aggregate", "an aggregate function"], ["window", "a window function"]];

const MACRO_KINDS = new Map([["MACRO_ENTRY", "macro"], ["TABLE_MACRO_ENTRY", "table_macro"]]);

// Beside a remote catalog the engine's list cannot be used, and so the functions of extensions go unnoticed.
function* knownFunctions(connection: NativeConnection): Steps<Known[]> {
  if (!(yield* hasForeignCatalog(connection))) return yield* lookUp<Known>(connection, KNOWN_FUNCTIONS);
  const macros = (yield* localEntries(connection)).flatMap(({ type, path }) => {
    const kind = MACRO_KINDS.get(type);
    return kind && path.length === 2 && path[0] === "main"
      ? { name: path[1], kind, parameters: [], varargs: null, returns: "" }
      : [];
  });
  return [...yield* lookUpBuiltIn<Known>(KNOWN_FUNCTIONS), ...macros];
}

/** The engine's functions by name. Listing them takes some 20 ms, so a run of registrations shares one list. */
export class Catalog {
  #byName: Map<string, Known[]> | undefined;

  constructor(readonly instance: Instance) {}

  // Any statement may load an extension, and so add functions.
  readonly #forget = (): void => {
    this.#byName = undefined;
    hooksOf(this.instance).afterStatement.delete(this.#forget);
  };

  named(name: string): Known[] {
    if (!this.#byName) {
      this.#byName = Map.groupBy(this.#run(knownFunctions(this.instance.control)), (known) => foldCase(known.name));
      hooksOf(this.instance).afterStatement.add(this.#forget);
    }
    return this.#byName.get(foldCase(name)) ?? [];
  }

  /** Whether there is a table function or table macro of this name. */
  hasTableFunction(name: string): boolean {
    const { control } = this.instance;
    return this.named(name).some(({ kind }) => kind === "table" || kind === "table_macro") ||
      this.#run(hasForeignCatalog(control)) && this.#run(isSystemFunction(control, name, true));
  }

  // The end of any transaction may clean up an index, which calls the index's function.
  #run<T>(steps: Steps<T>): T {
    return runSync(steps, this.instance.hasFunctions ? { connection: this } : undefined);
  }

  /** Describes what already has this name, if that keeps a scalar function from using it. */
  ownerOfScalarName(name: string): string | undefined {
    if (SYNTAX.has(foldCase(name))) return "SQL's own syntax";
    const known = this.named(name);
    return NAME_OWNERS.find(([owner]) => known.some(({ kind }) => kind === owner))?.[1];
  }
}

/** An overload's parameters in words, such as `INTEGER, ...VARCHAR`. */
export function describeParameters({ parameters, varargs }: Overload): string {
  return (varargs === null ? parameters : [...parameters, `...${varargs}`]).join(", ");
}

// In choosing an overload, the engine looks at neither a DECIMAL's digits, an ENUM's labels nor an ARRAY's size.
function withoutSizes(type: string | null): string | undefined {
  return type?.replace(/ENUM\((?:'[^']*'|, )*\)/g, "ENUM").replace(/DECIMAL\(\d+,\d+\)/g, "DECIMAL")
    .replace(/\[\d+\]/g, "[ANY]");
}

function matchEqually(a: string | null, b: string | null): boolean {
  // A cast to JSON costs nothing, except from text.
  const other = a === "JSON" ? b : b === "JSON" ? a : null;
  return withoutSizes(a) === withoutSizes(b) || other !== null && other !== "VARCHAR" && other !== "ANY";
}

/** Whether some call would suit both overloads equally well, so that the engine would refuse it. */
export function areAlike(a: Overload, b: Overload): boolean {
  const count = Math.max(a.parameters.length, b.parameters.length);
  for (let index = 0; index < count; index++) {
    if (!matchEqually(a.parameters[index] ?? a.varargs, b.parameters[index] ?? b.varargs)) return false;
  }
  // With varargs of different types, only a call that passes none is ambiguous, so both overloads are allowed.
  return a.varargs === null || b.varargs === null || matchEqually(a.varargs, b.varargs);
}
