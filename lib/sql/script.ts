// Finds the statements and parameters in SQL text. The C API tells neither where a statement starts nor
// whether it commits or rolls back, and it numbers parameters afresh in each statement.
import { checkCText } from "../../ffi/memory.ts";
import { DuckDBError } from "../errors.ts";
import { foldCase } from "../names.ts";

/** One statement of a script. */
export interface ParsedStatement {
  /** Its SQL. Positional parameters are renumbered `$1`, `$2`, … within it. */
  readonly text: string;
  /** Its first word in lower case, or "(". */
  readonly keyword: string;
  /** For each of its parameters, the script's: a position from 1, or a name in lower case. */
  readonly parameters: readonly (number | string)[];
  readonly hasPivot: boolean;
  readonly hasReturning: boolean;
}

/** SQL text, taken apart. */
export interface Script {
  readonly text: string;
  readonly statements: readonly ParsedStatement[];
  /** The label of each parameter, such as `$1` or `$name`, by position or by lower-case name. */
  readonly parameters: ReadonlyMap<number | string, string>;
}

// The engine turns these spaces into plain ones before it parses. All other non-ASCII characters are letters.
const SPACE = "\\u00a0\\u2000-\\u200b\\u202f\\u205f\\u2060\\u3000\\ufeff";
const LETTER = `(?:[a-z_]|[^\\0-\\x7f${SPACE}])`;
const WORD_REST = `[^\\0-#%-/:-@[-^\`{-\\x7f${SPACE}]*`;
const TOKEN = new RegExp(
  [
    "--[^\\n\\r]*|/\\*|e?'|\"",
    `\\$(?:${LETTER}(?:${LETTER}|\\d)*)?\\$`,
    `[$?]\\d(?:_?\\d)*|${LETTER}${WORD_REST}`,
    `[^ \\t\\n\\r\\f${SPACE}]`,
  ].join("|"),
  "gi",
);
const WORD = new RegExp(`^${LETTER}`, "i");
const CONTINUED_STRING = /[ \t\f]*(?:--[^\n\r]*)?[\n\r](?:[ \t\n\r\f]|--[^\n\r]*[\n\r])*'/y;

function after(text: string, closing: string, from: number): number {
  const at = text.indexOf(closing, from);
  return at < 0 ? text.length : at + closing.length;
}

// Past the text's end, if the comment is never closed.
function afterComment(text: string, at: number): number {
  for (let depth = 1; depth > 0 && at <= text.length;) {
    const step = text.startsWith("/*", at) ? 1 : text.startsWith("*/", at) ? -1 : 0;
    depth += step;
    at += step === 0 ? 1 : 2;
  }
  return at;
}

function afterEscapeString(text: string, at: number): number {
  while (at < text.length) {
    const character = text[at++];
    if (character === "\\" || character === "'" && text[at] === "'") at++;
    else if (character === "'") {
      CONTINUED_STRING.lastIndex = at;
      if (!CONTINUED_STRING.test(text)) break;
      at = CONTINUED_STRING.lastIndex;
    }
  }
  return Math.min(at, text.length);
}

function afterQuoted(text: string, quote: string, at: number): number {
  do at = after(text, quote, at); while (text[at] === quote && ++at);
  return at;
}

// Where a token really ends, if it opens a string, a quoted name or a comment.
function endOf(token: string, text: string, at: number): number {
  if (token === "'" || token === '"') return afterQuoted(text, token, at);
  if (token.length > 1 && token[0] === "$" && token.endsWith("$")) return after(text, token, at);
  return token === "/*" ? afterComment(text, at) : token === "e'" || token === "E'" ? afterEscapeString(text, at) : at;
}

class StatementBuilder {
  keyword = "";
  hasPivot = false;
  hasReturning = false;
  readonly #numbers = new Map<number | string, number>();
  #text = "";

  constructor(readonly source: string, private copiedTo: number) {}

  addParameter(key: number | string, start: number, end: number): void {
    if (!this.#numbers.has(key)) this.#numbers.set(key, this.#numbers.size + 1);
    if (typeof key === "string") return;
    // Unlike `?`, `$1` would run together with a word beside it.
    const gap = (at: number): string => /[\w$\x80-\uffff]/.test(this.source[at] ?? "") ? " " : "";
    this.#text += `${this.source.slice(this.copiedTo, start)}${gap(start - 1)}$${this.#numbers.get(key)}${gap(end)}`;
    this.copiedTo = end;
  }

  finish(end: number): ParsedStatement {
    const { keyword, hasPivot, hasReturning } = this;
    // The engine overlooks a no-break space that ends its text.
    const text = this.#text + this.source.slice(this.copiedTo, end) + (this.source[end - 1] === "\u00a0" ? " " : "");
    return { text, keyword, hasPivot, hasReturning, parameters: [...this.#numbers.keys()] };
  }
}

// The name that a token spells, bare or in quotes.
function nameIn(token: string): string | undefined {
  if (token[0] === '"') return token.slice(1, -1).replaceAll('""', '"');
  return WORD.test(token) && !token.includes("'") ? token : undefined;
}

function scan(text: string): Script {
  const statements: ParsedStatement[] = [];
  const parameters = new Map<number | string, string>();
  let parsed = new StatementBuilder(text, 0);
  let [highest, previous] = [0, ""];
  TOKEN.lastIndex = 0;
  for (let match; (match = TOKEN.exec(text));) {
    const token = match[0];
    const end = TOKEN.lastIndex = endOf(token, text, TOKEN.lastIndex);
    // A comment that is never closed counts as SQL, so that the engine gets to refuse it.
    if (token === "/*" && end <= text.length || token.startsWith("--")) continue;
    const before = previous;
    previous = token;
    if (token === ";") {
      if (parsed.keyword) statements.push(parsed.finish(match.index));
      parsed = new StatementBuilder(text, end);
      continue;
    }
    parsed.keyword ||= foldCase(token);
    parsed.hasPivot ||= /^pivot(_wider)?$/i.test(token);
    // Even a reserved word is a mere name after AS, a dot or a dollar sign.
    parsed.hasReturning ||= /^returning$/i.test(token) && !/^(as|\.|\$)$/i.test(before) && parsed.keyword !== "explain";
    // The parameters of SQL's own PREPARE are filled by its EXECUTE.
    if (parsed.keyword === "prepare") continue;
    const name = before === "$" ? nameIn(text.slice(match.index, end)) : undefined;
    if (name === undefined && token !== "?" && !/^[$?]\d/.test(token)) continue;
    const key = name !== undefined ? foldCase(name) : token === "?" ? highest + 1 : parseInt(token.slice(1));
    if (typeof key === "number") highest = Math.max(highest, key);
    if (!parameters.has(key)) parameters.set(key, `$${name ?? key}`);
    parsed.addParameter(key, match.index, end);
  }
  if (parsed.keyword) statements.push(parsed.finish(text.length));
  return { text, statements, parameters };
}

const MAX_REMEMBERED = 500;
const MAX_REMEMBERED_LENGTH = 4000;
const remembered = new Map<string, Script>();

/** Takes SQL text apart. It finds no syntax errors: those are the engine's to report. */
export function parseScript(text: string): Script {
  let script = remembered.get(text);
  if (script) return script;
  checkCText(text, "The SQL");
  script = scan(text);
  if (new Set([...script.parameters.keys()].map((key) => typeof key)).size > 1) {
    throw new DuckDBError("InvalidInput", "The SQL mixes positional parameters (? or $1) with named ones ($name)");
  }
  if (remembered.size >= MAX_REMEMBERED) remembered.clear();
  if (text.length <= MAX_REMEMBERED_LENGTH) remembered.set(text, script);
  return script;
}

const READING = new Set(
  "select from with values table ( pivot pivot_wider unpivot pivot_longer describe desc show summarize".split(" "),
);
const WRITING = new Set("insert update delete merge truncate copy".split(" "));

/** Whether a statement starts as a query does. With WITH, it may still end as a write. */
export function isQuery({ keyword }: ParsedStatement): boolean {
  return READING.has(keyword);
}

/** Whether a statement touches rows alone, and neither the catalog nor a setting. */
export function leavesCatalogAlone({ keyword }: ParsedStatement): boolean {
  return READING.has(keyword) || WRITING.has(keyword) || keyword === "explain";
}

/** Whether a statement may take locks that every other needs, or stop and start the engine's threads. */
export function isExclusive(parsed: ParsedStatement): boolean {
  if (parsed.keyword === "create") return /\bindex\b/i.test(parsed.text);
  if (parsed.keyword === "explain") return /\b(set|reset|pragma|alter|checkpoint)\b/i.test(parsed.text);
  return leavesCatalogAlone(parsed)
    ? /checkpoint\s*\(/i.test(parsed.text)
    : !/^(prepare|execute|use)$/.test(parsed.keyword);
}
