// On DuckDB 2.0, a `$name` that is given no value reads the variable of that name.
import type { Steps } from "../../ffi/steps.ts";
import { lookUp } from "../lookup.ts";
import { foldCase } from "../names.ts";
import type { Session } from "../session/session.ts";
import type { Script } from "../syntax/script.ts";
import { type Arguments, missingValue } from "./arguments.ts";

/** Throws for a parameter that has no value and is no variable, nor one that the script itself sets. */
export function* checkVariables({ native }: Session, script: Script, args: Arguments): Steps<void> {
  const variables = yield* lookUp<{ name: string }>(native, "SELECT name FROM system.main.duckdb_variables()");
  const known = new Set(variables.map(({ name }) => `variable:${foldCase(name)}`));
  for (const { parameters, facts } of script.statements) {
    const missing = parameters.find((key) => !args.has(key) && !known.has(`variable:${key}`));
    if (missing !== undefined) throw missingValue(script, missing, args.size);
    for (const change of facts.stateChanges) if (change.action === "add") known.add(change.key);
  }
}
