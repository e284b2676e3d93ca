// Postgres's SQL that may stand anywhere in a statement, raw fragments included, and that DuckDB would refuse or read
// differently.
import { is, isName, type Token, tokenize } from "../../lib/syntax/lexer.ts";
import { applyEdits, type Edit, isAny, nesting } from "./sql-reader.ts";

// Most statements have none of these words, and are not worth splitting into tokens.
const WORTH_READING = /\b(i?like|jsonb|current_(date|time|timestamp)|localtime(stamp)?)\b/i;

// In an upsert's SET, DuckDB takes these keywords for the names of columns.
const CLOCKS = new Map([
  ["current_timestamp", "get_current_timestamp()"],
  ["current_date", "current_date()"],
  ["current_time", "get_current_time()"],
  ["localtimestamp", "current_localtimestamp()"],
  ["localtime", "current_localtime()"],
]);

const isCast = (tokens: readonly Token[], at: number): boolean => is(tokens[at], ":") && is(tokens[at + 1], ":");

// Past the token, or all that it opens.
function skip(tokens: readonly Token[], at: number): number {
  let depth = 0;
  do depth += nesting(tokens[at++]); while (depth > 0 && at < tokens.length);
  return at;
}

// Past one value, with its calls, subscripts, fields and casts.
function skipValue(tokens: readonly Token[], at: number): number {
  if (at < tokens.length) at = skip(tokens, at);
  while (at < tokens.length) {
    if (isAny(tokens[at], "(", "[")) at = skip(tokens, at);
    else if (isAny(tokens[at], ".", "collate")) at += 2;
    else if (isCast(tokens, at)) at += is(tokens[at + 3], "varying") ? 4 : 3;
    // A number's further digits, or the rest of a string or of a typed literal.
    else if (/^\d$/.test(tokens[at].value) || tokens[at].kind === "string") at++;
    else break;
  }
  return Math.min(at, tokens.length);
}

// Past the pattern of LIKE: values, joined by the operators that give text and bind more tightly than LIKE.
function skipPattern(tokens: readonly Token[], at: number): number {
  for (;;) {
    at = skipValue(tokens, at);
    if (is(tokens[at], "|") && is(tokens[at + 1], "|")) at += 2;
    else if (is(tokens[at], "-") && is(tokens[at + 1], ">")) at += is(tokens[at + 2], ">") ? 3 : 2;
    else return at;
  }
}

// DuckDB's LIKE has no escape character by default, and is faster without one.
function escapeClause(tokens: readonly Token[], like: number, parameters: readonly unknown[]): Edit | undefined {
  // `SELECT * LIKE` picks columns, and `(LIKE t)` copies them.
  if (isAny(tokens[like - 1], "*", "(", ",") || isAny(tokens[like + 1], "any", "all", "some")) return undefined;
  const end = skipPattern(tokens, like + 1), pattern = tokens.slice(like + 1, end);
  const mayEscape = (token: Token): boolean => {
    const text = token.kind === "parameter" ? parameters[Number(token.value.slice(1)) - 1] : token.value;
    return isName(token) || typeof text !== "string" || text.includes("\\");
  };
  if (is(tokens[end], "escape") || !pattern.some(mayEscape)) return undefined;
  return { start: tokens[end - 1].end, end: tokens[end - 1].end, text: " escape '\\'" };
}

// For Postgres `||` merges two documents. DuckDB would join their text, so there it is left to refuse the type.
function isJsonbType(tokens: readonly Token[], at: number, brackets: readonly number[]): boolean {
  if (isCast(tokens, at - 2)) return !is(tokens[at + 1], "|") && !is(tokens[at - 4], "|");
  return is(tokens[at - 1], "as") && isAny(tokens[brackets.at(-1)! - 1], "cast", "try_cast");
}

/** The statement as DuckDB needs it. A parameter that is not a string may be any value. */
export function translateSql(sql: string, parameters: readonly unknown[] = []): string {
  if (!WORTH_READING.test(sql)) return sql;
  const tokens = tokenize(sql), edits: Edit[] = [], brackets: number[] = [];
  let inUpsert = false;
  tokens.forEach((token, at) => {
    if (is(token, "(")) brackets.push(at);
    else if (is(token, ")")) brackets.pop();
    else if (is(token, "update") && isAny(tokens[at - 1], "do", "then")) inUpsert = true;
    else if (isAny(token, "returning", ";")) inUpsert = false;
    if (token.kind !== "word" || is(tokens[at - 1], ".")) return;

    if (token.value === "jsonb" && isJsonbType(tokens, at, brackets)) edits.push({ ...token, text: "json" });
    if (is(tokens[at - 1], "as")) return;
    const escape = isAny(token, "like", "ilike") && escapeClause(tokens, at, parameters);
    if (escape) edits.push(escape);
    const clock = CLOCKS.get(token.value), isCall = is(tokens[at + 1], "(");
    // DuckDB's clocks always give microseconds, and take no precision.
    const hasPrecision = isCall && /^\d$/.test(tokens[at + 2]?.value) && is(tokens[at + 3], ")");
    if (clock && hasPrecision) edits.push({ start: token.start, end: tokens[at + 3].end, text: clock });
    else if (clock && inUpsert && !isCall) edits.push({ ...token, text: clock });
  });
  return applyEdits(sql, edits);
}
