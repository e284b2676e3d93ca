// On DuckDB 2.0, a `$name` that is given no value reads the variable of that name.
import type { Steps } from "../../ffi/steps.ts";
import { lookUp } from "../lookup.ts";
import { foldCase } from "../names.ts";
import type { Session } from "../session/session.ts";
import type { Script } from "../syntax/script.ts";
import { type Arguments, missingValue } from "./arguments.ts";

/** The names of a connection's variables, as they were written. */
export function* variableNames({ native }: Session): Steps<string[]> {
  const variables = yield* lookUp<{ name: string }>(native, "SELECT name FROM system.main.duckdb_variables()");
  return variables.map(({ name }) => name);
}

/** Throws for a parameter that has no value and is no variable, nor one that the script itself sets. */
export function* checkVariables(session: Session, script: Script, args: Arguments): Steps<void> {
  const known = new Set((yield* variableNames(session)).map((name) => `variable:${foldCase(name)}`));
  for (const { parameters, facts } of script.statements) {
    const missing = parameters.find((key) => !args.has(key) && !known.has(`variable:${key}`));
    if (missing !== undefined) throw missingValue(script, missing, args.size);
    for (const change of facts.stateChanges) if (change.action === "add") known.add(change.key);
  }
}
