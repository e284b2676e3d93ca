// When a commit runs out of memory, the engine keeps some of its rows, and stores them in place of the table's next
// ones. Only a new instance is rid of them, so from then on no write may be acknowledged.
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import { is, tokenize } from "../syntax/lexer.ts";
import type { ParsedStatement } from "../syntax/script.ts";
import type { Execution } from "./execution.ts";
import { hooksOf, runHook } from "./hooks.ts";

// The engine gives every failed commit the same kind, so only its words tell why. A failure to spill is one of memory.
const OUT_OF_MEMORY = new RegExp(
  '^(?:\\w+ Error: |\\{"exception_type":"\\w+","exception_message":")?Failed to commit: ' +
    "(?:(?:could not|failed to) (?:allocate|re-allocate|pin|reserve|offload)|allocation failure|" +
    'failed to create directory|(?:could not|cannot) \\w+ (?:from )?file \\\\?"[^\\n]*duckdb_temp_)',
  "i",
);

/** The error for a write after such a commit. `what` says what became of it. */
export function writesRefused(what: string): DuckDBError {
  return new DuckDBError(
    "OutOfMemory",
    `${what}: a commit on this database ran out of memory, after which DuckDB can store wrong rows. Close every ` +
      "handle on it and open the database again, with a higher memory_limit. Reads and backup() still work.",
  );
}

/** Runs steps that may commit a write. Steps that give a result must come with a way to `discard` it. */
export function* committing<T>(
  execution: Execution,
  text: string,
  steps: Steps<T>,
  discard?: (value: T) => void,
): Steps<T> {
  const { instance, transaction } = execution.session;
  let value: T;
  try {
    value = yield* steps;
  } catch (error) {
    if (error instanceof DuckDBError && error.kind === "Transaction" && OUT_OF_MEMORY.test(error.message)) {
      instance.refuseWrites();
    }
    yield* runHook(hooksOf(instance).writeFailed, execution, error, text);
    throw error;
  }
  if (transaction.active || !instance.refusesWrites) return value;
  // Another connection's commit failed while these steps ran.
  discard?.(value);
  throw writesRefused("This write was committed, but its rows must be checked");
}

/** Runs the steps of a statement that writes, unless writes are refused. Whatever stores rows must go through here. */
export function* writing<T>(
  execution: Execution,
  text: string,
  steps: () => Steps<T>,
  discard?: (value: T) => void,
): Steps<T> {
  const { session } = execution;
  if (session.instance.refusesWrites) throw writesRefused("Cannot write");
  const value = yield* committing(execution, text, steps(), discard);
  session.transaction.noteWrite();
  return value;
}

function copiesOut(text: string): boolean {
  let depth = 0;
  const direction = tokenize(text).find((token) => {
    depth += Number(is(token, "(")) - Number(is(token, ")"));
    return is(token, "returning") || depth === 0 && (is(token, "to") || is(token, "from"));
  });
  return is(direction, "to");
}

/** Whether a statement counts as a write. Those that readers need, or that save the data, do not. */
export function mayStore({ facts, keyword, text }: ParsedStatement): boolean {
  if (facts.readsOnly) return false;
  return keyword === "copy" ? !copiesOut(text) : !/^(set|reset|use|prepare|deallocate|export)$/.test(keyword);
}
