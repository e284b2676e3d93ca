// Finds the statements and parameters in SQL text. The C API does not tell where a statement starts, and it numbers
// parameters afresh in each statement.
import { engine } from "../../ffi/capabilities.ts";
import { checkCText } from "../../ffi/memory.ts";
import { DuckDBError } from "../errors.ts";
import { foldCase } from "../names.ts";
import { classify, explained } from "./classify.ts";
import { is, isParameter, nextToken, type Token, tokenize } from "./lexer.ts";
import type { CallFacts, StatementFacts } from "./statement-facts.ts";

/** One statement of a script. */
export interface ParsedStatement {
  /** Its SQL. Positional parameters are renumbered `$1`, `$2`, … within it. */
  readonly text: string;
  /** Where in the script `text` starts, where its first token starts, and where it ends, before any semicolon. */
  readonly offset: number;
  readonly start: number;
  readonly end: number;
  /** Its first word in lower case, or "(". */
  readonly keyword: string;
  /** For each of its parameters, the script's: a position from 1, or a name in lower case. */
  readonly parameters: readonly (number | string)[];
  readonly hasPivot: boolean;
  readonly hasReturning: boolean;
  readonly facts: StatementFacts;
  /** How many lines the binding has put before the user's SQL in `text`. */
  readonly linesAdded?: number;
  /** The user's SQL alone, if the binding has put its own around it. */
  readonly unwrapped?: string;
}

/** SQL text, split into statements. */
export interface Script {
  readonly text: string;
  readonly statements: readonly ParsedStatement[];
  /** The label of each parameter, such as `$1` or `$name`, by position or by lower-case name. */
  readonly parameters: ReadonlyMap<number | string, string>;
  readonly facts: CallFacts;
}

type Key = number | string;

// A number, unless the parameter is named. A bare `?` has none of its own.
function writtenKey({ value, start }: Token, text: string): Key | undefined {
  if (value === "?") return undefined;
  if (!/\d/.test(text[start + 1])) return foldCase(value.slice(1));
  // Before the PEG parser, `$1_0` is `$1`.
  return parseInt(engine.pegParser ? value.slice(1).replaceAll("_", "") : value.slice(1));
}

// Renumbers the positional parameters from 1. `resolve` gives a parameter's key, or SQL to put in its place.
function renumber(
  source: string,
  from: number,
  to: number,
  placeholders: readonly Token[],
  resolve: (token: Token) => Key | { readonly sql: string },
): Pick<ParsedStatement, "text" | "parameters"> {
  const numbers = new Map<Key, number>();
  // Unlike `?`, `$1` would run together with a word beside it.
  const gap = (at: number): string => /[\w$\x80-\uffff]/.test(source[at] ?? "") ? " " : "";
  let text = "";
  for (const token of placeholders) {
    const key = resolve(token);
    if (typeof key !== "object" && !numbers.has(key)) numbers.set(key, numbers.size + 1);
    if (typeof key === "string") continue;
    const replacement = typeof key === "object" ? key.sql : `$${numbers.get(key)}`;
    text += source.slice(from, token.start) + gap(token.start - 1) + replacement + gap(token.end);
    from = token.end;
  }
  // The engine overlooks a no-break space that ends its text.
  text += source.slice(from, to) + (source[to - 1] === "\u00a0" ? " " : "");
  return { text, parameters: [...numbers.keys()] };
}

// One in parentheses belongs to a CTE. Even a reserved word is a mere name after AS or a dot.
function hasOwnReturning(tokens: readonly Token[]): boolean {
  let depth = 0;
  return tokens.some((token, at) => {
    depth += Number(is(token, "(")) - Number(is(token, ")"));
    return depth === 0 && is(token, "returning") && !is(tokens[at - 1], "as") && !is(tokens[at - 1], ".");
  });
}

function scan(text: string): Script {
  const statements: ParsedStatement[] = [];
  const parameters = new Map<Key, string>();
  let highest = 0;

  function resolve(token: Token): Key {
    const key = writtenKey(token, text) ?? highest + 1;
    if (typeof key === "number") highest = Math.max(highest, key);
    if (!parameters.has(key)) parameters.set(key, typeof key === "number" ? `$${key}` : token.value);
    return key;
  }

  for (let offset = 0; offset < text.length;) {
    const tokens: Token[] = [];
    let token = nextToken(text, offset);
    for (; token && !is(token, ";"); token = nextToken(text, token.end)) tokens.push(token);
    const end = token?.start ?? text.length;
    if (tokens.length > 0) {
      const explains = is(tokens[0], "explain");
      // The parameters of SQL's own PREPARE are filled by its EXECUTE.
      const placeholders = is(tokens[explains ? explained(tokens).at : 0], "prepare") ? [] : tokens.filter(isParameter);
      if (engine.trimsStatements) offset = tokens[0].start;
      const renumbered = renumber(text, offset, end, placeholders, resolve);
      statements.push({
        text: renumbered.text,
        offset,
        start: tokens[0].start,
        end,
        keyword: tokens[0].value,
        parameters: renumbered.parameters,
        hasPivot: tokens.some((token) => is(token, "pivot") || is(token, "pivot_wider")),
        hasReturning: !explains && hasOwnReturning(tokens),
        facts: classify(tokens),
      });
    }
    offset = end + 1;
  }
  const facts = {
    readsOnly: statements.every(({ facts }) => facts.readsOnly),
    mayLeaveState: statements.some(({ facts }) => facts.mayLeaveState),
  };
  return { text, statements, parameters, facts };
}

const MAX_CACHED = 500;
const MAX_CACHED_LENGTH = 4000;
const cache = new Map<string, Script>();

/** Splits SQL text into statements. It finds no syntax errors: those are the engine's to report. */
export function parseScript(text: string): Script {
  let script = cache.get(text);
  if (script) return script;
  checkCText(text, "The SQL");
  script = scan(text);
  if (new Set([...script.parameters.keys()].map((key) => typeof key)).size > 1) {
    throw new DuckDBError("InvalidInput", "The SQL mixes positional parameters (? or $1) with named ones ($name)");
  }
  if (cache.size >= MAX_CACHED) cache.clear();
  if (text.length <= MAX_CACHED_LENGTH) cache.set(text, script);
  return script;
}

/** A statement with SQL in place of some of its parameters, which `literals` gives by their keys. */
export function withLiterals(statement: ParsedStatement, literals: ReadonlyMap<Key, string>): ParsedStatement {
  const { text, parameters } = statement;
  if (!parameters.some((key) => literals.has(key))) return statement;
  const replaced = renumber(text, 0, text.length, tokenize(text).filter(isParameter), (token) => {
    const written = writtenKey(token, text)!;
    const key = typeof written === "number" ? parameters[written - 1] : written;
    return literals.has(key) ? { sql: literals.get(key)! } : key;
  });
  return { ...statement, ...replaced };
}
