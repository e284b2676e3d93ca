// Splits SQL into tokens, as the engine's scanner does. It finds no errors: those are the engine's to report.
import { foldCase } from "../names.ts";

/** A token, and where it stands in its text. Spaces and comments are not tokens. */
export interface Token {
  /** A `word` is a keyword or a bare name, and a `name` is in double quotes. Each digit of a number is a `symbol`. */
  readonly kind: "word" | "name" | "string" | "parameter" | "symbol";
  /** A word or name in lower case, without quotes. A parameter as `?`, `$1` or `$Name`. Anything else as written. */
  readonly value: string;
  readonly start: number;
  readonly end: number;
}

// The engine turns these spaces into plain ones before it parses. All other non-ASCII characters are letters.
// So are control characters to DuckDB 2.0, where 1.5 refuses them.
const SPACE = "\\u00a0\\u2000-\\u200b\\u202f\\u205f\\u2060\\u3000\\ufeff";
const LETTER = `(?:[a-z_]|[^\\0-\\x7f${SPACE}])`;
const CONTROL = "[\\x01-\\x08\\x0e-\\x1f\\x7f]";
const WORD_REST = `[^\\0\\t-\\r -#%-/:-@[-^\`{-~${SPACE}]*`;
// The groups: a comment's start, a string's or name's opening quote, a positional parameter, a word.
const TOKEN = new RegExp(
  [
    "(--[^\\n\\r]*|/\\*)",
    `(e?'|"|\\$(?:${LETTER}(?:${LETTER}|\\d)*)?\\$)`,
    "([$?]\\d(?:_?\\d)*|\\?)",
    `((?:${LETTER}|${CONTROL})${WORD_REST})`,
    `[^ \\t\\n\\r\\f\\v${SPACE}]`,
  ].join("|"),
  "gi",
);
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

function afterQuoted(text: string, opening: string, at: number): number {
  if (opening[0] === "$") return after(text, opening, at);
  if (opening.length > 1) return afterEscapeString(text, at);
  do at = after(text, opening, at); while (text[at] === opening && ++at);
  return at;
}

// A word or name comes back in the case that it was written in.
function readToken(text: string, from: number): Token | undefined {
  TOKEN.lastIndex = from;
  for (let match; (match = TOKEN.exec(text));) {
    const start = match.index, end = TOKEN.lastIndex;
    if (match[1]) {
      if (match[1] === "/*") TOKEN.lastIndex = afterComment(text, end);
      // A comment that is never closed counts as SQL, so that the engine gets to refuse it.
      if (TOKEN.lastIndex > text.length) return { kind: "symbol", value: "/*", start, end: text.length };
    } else if (match[2]) {
      const close = afterQuoted(text, match[2], end);
      return match[2] === '"'
        ? { kind: "name", value: text.slice(end, close - 1).replaceAll('""', '"'), start, end: close }
        : { kind: "string", value: text.slice(start, close), start, end: close };
    } else {
      return { kind: match[3] ? "parameter" : match[4] ? "word" : "symbol", value: match[0], start, end };
    }
  }
}

/** Whether a token is a keyword or a name, bare or in quotes. */
export function isName(token: Token | undefined): boolean {
  return token?.kind === "word" || token?.kind === "name";
}

/** Whether a token is this keyword or symbol. */
export function is(token: Token | undefined, value: string): boolean {
  return token?.value === value && token.kind !== "name";
}

/** Whether a token is a parameter. */
export const isParameter = (token: Token): boolean => token.kind === "parameter";

/** The first token at or after `from`. */
export function nextToken(text: string, from: number): Token | undefined {
  const token = readToken(text, from);
  if (!token) return undefined;
  const { kind, value, start, end } = token;
  if (isName(token)) return { kind, value: foldCase(value), start, end };
  const name = value === "$" ? readToken(text, end) : undefined;
  return isName(name) ? { kind: "parameter", value: `$${name!.value}`, start, end: name!.end } : token;
}

/** All the tokens of a text. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let token = nextToken(text, 0); token; token = nextToken(text, token.end)) tokens.push(token);
  return tokens;
}

/** A word or name of `text`, without quotes, in the case in which it is written. */
export function spellingOf({ kind, start, end }: Token, text: string): string {
  return kind === "name" ? text.slice(start + 1, end - 1).replaceAll('""', '"') : text.slice(start, end);
}

/** 1 for a token that opens a bracket, -1 for one that closes it, and otherwise 0. */
export function nesting({ kind, value }: Token): number {
  return kind !== "symbol" ? 0 : "([{".includes(value) ? 1 : ")]}".includes(value) ? -1 : 0;
}

/** The index of the token that closes the bracket at `open`, or -1. */
export function closing(tokens: readonly Token[], open: number): number {
  for (let at = open, depth = 0; at < tokens.length; at++) if ((depth += nesting(tokens[at])) === 0) return at;
  return -1;
}
