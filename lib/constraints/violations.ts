// Gives an error its `constraint`. The engine tells only in words, and puts users' values there unquoted. So
// a message that can be read in more than one way is checked against the catalog, and what stays in doubt is left out.
import type { ViolatedConstraint } from "../../ffi/errors.ts";
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import type { Instance } from "../instance/instance.ts";
import { foldCase, quoteName } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import { hooksOf } from "../session/hooks.ts";
import { isName, tokenize } from "../syntax/lexer.ts";
import { type Definition, type KeyColumns, parseDefinition, readDefinitions } from "./definitions.ts";

// Each is anchored at both ends of what the engine wrote, so only the first group can hold a value.
const DUPLICATE = /^Duplicate key "(.*)" violates (primary|unique)(?: key)? constraint\.[^"]*$/s;
const FOREIGN = /^Violates foreign key constraint because key "(.*)" (?:does not exist|is still referenced)[^"]*$/s;
const UNNAMED_DUPLICATE = /^(?:PRIMARY KEY or UNIQUE constraint violation|Data contains duplicates|Duplicate key)/;
const NOT_NULL = /^NOT NULL constraint failed: (.*)$/s;
const CHECK = /^CHECK constraint failed on table (.*?) with expression /s;

function wordsOf({ message }: DuckDBError): string {
  // With the setting errors_as_json.
  const text: string = message.startsWith("{") ? JSON.parse(message).exception_message : message;
  return text.replace(/^(?:\w+ Error: )?(?:Failed to commit: )?/, "");
}

function only<T>(readings: readonly T[]): T | undefined {
  return new Set(readings.map((reading) => JSON.stringify(reading))).size === 1 ? readings[0] : undefined;
}

// Whether `text` could be "a: 1, b: 2" for these columns. An expression is printed with parentheses.
function couldName(text: string, columns: KeyColumns): boolean {
  let at = 0;
  return columns.every((name, index) => {
    const label = name === undefined ? "(" : `${index > 0 ? ", " : ""}${name}: `, found = text.indexOf(label, at);
    at = found + label.length;
    return index > 0 || name === undefined ? found >= 0 : found === 0;
  });
}

// DuckDB 2.0 quotes some names.
const spellings = (name: string): string[] => [name, quoteName(name)];
const unquoted = (name: string): string => /^".*"$/s.test(name) ? name.slice(1, -1).replaceAll('""', '"') : name;

function* columnsIn(key: string, kind: string, tables: () => Steps<Definition[]>): Steps<{ columns?: string[] }> {
  const labels = key.split(": ");
  if (labels.length === 2 && /^\w+$/.test(labels[0])) return { columns: [labels[0]] };
  const keys = (yield* tables()).flatMap((table) => parseDefinition(table).keys);
  const columns = only(keys.filter((it) => it.kind === kind && couldName(key, it.columns)).map((it) => it.columns));
  return columns?.every((name) => name !== undefined) ? { columns: [...columns] } : {};
}

function* columnNamed(path: string, tables: () => Steps<Definition[]>): Steps<{ table?: string; columns?: string[] }> {
  const parts = path.split(".");
  if (parts.length === 2) return { table: unquoted(parts[0]), columns: [unquoted(parts[1])] };
  const isPath = (table: string, column: string): boolean =>
    spellings(table).some((first) => spellings(column).some((second) => `${first}.${second}` === path));
  const readings = (yield* tables()).flatMap((definition) => {
    const { table } = definition, columns = parseDefinition(definition).columns;
    return columns.filter((name) => isPath(table, name)).map((name) => ({ table, columns: [name] }));
  });
  return only(readings) ?? {};
}

function* constraintOf(
  { session }: Execution,
  words: string,
  statement: string,
): Steps<ViolatedConstraint | undefined> {
  // The tables that the statement names. A foreign key's error may be about one that refers to those.
  function* tables(referring = false): Steps<Definition[]> {
    const named = new Set(tokenize(statement).filter(isName).map(({ value }) => value));
    try {
      return (yield* readDefinitions(session)).filter(({ table, sql }) =>
        named.has(foldCase(table)) || referring && sql.includes("REFERENCES") &&
          tokenize(sql).some(({ value }, at, all) => named.has(value) && all[at + 1]?.value === "(")
      );
    } catch {
      // The statement's own error matters more.
      return [];
    }
  }
  let match;
  if ((match = DUPLICATE.exec(words))) return { type: "unique", ...yield* columnsIn(match[1], match[2], tables) };
  if ((match = FOREIGN.exec(words))) {
    return { type: "foreignKey", ...yield* columnsIn(match[1], "foreign", () => tables(true)) };
  }
  if ((match = NOT_NULL.exec(words))) return { type: "notNull", ...yield* columnNamed(match[1], tables) };
  if ((match = CHECK.exec(words))) return { type: "check", table: unquoted(match[1]) };
  if (UNNAMED_DUPLICATE.test(words)) return { type: "unique" };
}

function* addConstraint(execution: Execution, error: unknown, statement: string): Steps<void> {
  if (!(error instanceof DuckDBError) || error.constraint) return;
  if (error.kind !== "Constraint" && error.kind !== "Transaction") return;
  const found = yield* execution.shield(constraintOf(execution, wordsOf(error), statement));
  // The rest are conditions too: a generated column that cannot be computed, or the ERROR action of a MERGE.
  if (found || error.kind === "Constraint") Object.assign(error, { constraint: found ?? { type: "check" } });
}

/** Has the errors of an instance's writes say which constraint failed. Safe to repeat. */
export function watchConstraints(instance: Instance): void {
  hooksOf(instance).writeFailed.add(addConstraint);
}
