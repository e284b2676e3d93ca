// The names in a check, a generated column or an index's keys. These have no subquery, so each name is one table's.
import { foldCase, quoteName } from "../../lib/names.ts";
import { is, isName, type Token, tokenize } from "../../lib/syntax/lexer.ts";
import { applyEdits, isAny } from "../shared/sql-reader.ts";

// DuckDB writes a column with one of these names in quotes.
const KEYWORDS = "and or not null is in case when then else end between distinct from with time zone true false using"
  .split(" ");

/** Whether SQL has this name anywhere outside its strings and comments. */
export const mentions = (sql: string, name: string): boolean =>
  tokenize(sql).some((token) => isName(token) && token.value === foldCase(name));

// Not a function, a type, a struct's field or a named argument.
function columnTokens(sql: string): Token[] {
  return tokenize(sql).filter((token, at, tokens) =>
    isName(token) && !isAny(token, ...KEYWORDS) && !isAny(tokens[at - 1], "as", ".", "collate") &&
    !is(tokens[at + 1], "(") && !(is(tokens[at - 1], ":") && is(tokens[at - 2], ":")) &&
    !(is(tokens[at + 1], ":") && is(tokens[at + 2], "="))
  );
}

/** Those of the columns that an expression uses. */
export function columnsIn<C extends { readonly name: string }>(sql: string, columns: readonly C[]): C[] {
  const used = new Set(columnTokens(sql).map(({ value }) => value));
  return columns.filter(({ name }) => used.has(foldCase(name)));
}

export function withColumnRenamed(sql: string, from: string, to: string): string {
  const tokens = columnTokens(sql).filter(({ value }) => value === foldCase(from));
  return applyEdits(sql, tokens.map(({ start, end }) => ({ start, end, text: quoteName(to) })));
}

/** An expression without the table's name before its columns, so that it holds under any name. */
export function unqualified(sql: string, table: string, columns: readonly { readonly name: string }[]): string {
  const tokens = tokenize(sql);
  return applyEdits(
    sql,
    tokens.flatMap((token, at) => {
      const column = tokens[at + 2];
      if (!isName(token) || token.value !== foldCase(table) || !is(tokens[at + 1], ".")) return [];
      if (!columns.some(({ name }) => foldCase(name) === column?.value)) return [];
      let first = at;
      while (is(tokens[first - 1], ".") && isName(tokens[first - 2])) first -= 2;
      return { start: tokens[first].start, end: column.start, text: "" };
    }),
  );
}
