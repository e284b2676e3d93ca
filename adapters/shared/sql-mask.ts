// Lets regular expressions work on SQL without ever matching inside a string, a quoted name or a comment.
import { tokenize } from "../../lib/syntax/lexer.ts";

export { quoteName, quoteText as quoteString } from "../../lib/names.ts";

/** Matches one name in masked SQL, quoted or not. */
export const NAME = String.raw`(?:"\d+"|[\w\u0080-\uffff]+)`;
/** Matches a name with any catalog and schema before it. */
export const QUALIFIED_NAME = String.raw`${NAME}(?:\.${NAME})*`;

/** A tag for a case-insensitive pattern over masked SQL. */
export function pattern(parts: TemplateStringsArray, ...patterns: string[]): RegExp {
  return new RegExp(String.raw(parts, ...patterns), "i");
}

/** Replaces each quoted name by `"7"` and each string by `'7'`, and back. Equal texts get equal numbers. */
export class SqlMask {
  readonly #texts: string[] = [];
  readonly #numbers = new Map<string, number>();

  /** Masks SQL. Comments are dropped, and each run of white space becomes one space. */
  hide(sql: string): string {
    return tokenize(sql).map(({ kind, start, end }, index, tokens) => {
      const text = sql.slice(start, end), space = index > 0 && tokens[index - 1].end < start ? " " : "";
      if (kind !== "name" && kind !== "string") return space + text;
      if (!this.#numbers.has(text)) this.#numbers.set(text, this.#texts.push(text) - 1);
      const quote = kind === "name" ? '"' : "'";
      return space + quote + this.#numbers.get(text) + quote;
    }).join("");
  }

  /** The SQL that masked text stands for. */
  show(masked: string): string {
    return masked.replace(/(["'])(\d+)\1/g, (match, _quote, number) => this.#texts[number] ?? match);
  }

  /** The content of one masked name or string, without its quotes. */
  unquote(masked: string): string {
    const text = this.show(masked), quote = text[0];
    return quote === '"' || quote === "'" ? text.slice(1, -1).replaceAll(quote + quote, quote) : text;
  }

  /** Whether two masked names mean the same to DuckDB, which ignores letter case even in quotes. */
  sameName(one: string, other: string): boolean {
    return this.unquote(one).toLowerCase() === this.unquote(other).toLowerCase();
  }
}

/** Splits masked SQL at each separator that is outside all brackets. Empty parts are left out. */
export function splitOutsideBrackets(masked: string, separator: string): string[] {
  const parts = [];
  let depth = 0, start = 0;
  for (let at = 0; at < masked.length; at++) {
    if ("([{".includes(masked[at])) depth++;
    else if (")]}".includes(masked[at])) depth--;
    else if (masked[at] === separator && depth === 0) {
      parts.push(masked.slice(start, at));
      start = at + 1;
    }
  }
  return [...parts, masked.slice(start)].map((part) => part.trim()).filter(Boolean);
}
