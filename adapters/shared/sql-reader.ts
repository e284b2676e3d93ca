// Reads and edits SQL text by its tokens.
import { is, type Token, tokenize } from "../../lib/syntax/lexer.ts";

/** What a {@linkcode SqlReader} throws at SQL that it was not written for. Such SQL goes to DuckDB as it is. */
export class Unrecognized extends Error {}

/** What cannot be found is left to the engine too, which finds it or says why not. */
export function known<T>(found: T | undefined): T {
  if (found === undefined) throw new Unrecognized();
  return found;
}

/** Text that replaces part of some SQL. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Applies edits that do not overlap. */
export function applyEdits(sql: string, edits: readonly Edit[]): string {
  let edited = "", from = 0;
  for (const { start, end, text } of edits.toSorted((one, other) => one.start - other.start)) {
    edited += sql.slice(from, start) + text;
    from = end;
  }
  return edited + sql.slice(from);
}

/** Whether a token is one of these keywords or symbols. */
export const isAny = (token: Token | undefined, ...values: string[]): boolean =>
  values.some((value) => is(token, value));

/** 1 for a token that opens a bracket, and -1 for one that closes it. CASE and END count as brackets. */
export const nesting = (token: Token): number =>
  isAny(token, "(", "[", "{", "case") ? 1 : isAny(token, ")", "]", "}", "end") ? -1 : 0;

/** The content of a string in plain single quotes. */
export const stringValue = (token: Token | undefined): string | undefined =>
  token?.kind === "string" && token.value[0] === "'" ? token.value.slice(1, -1).replaceAll("''", "'") : undefined;

/** A cursor over the tokens of some SQL. A phrase is lower-case keywords or symbols, with spaces between them. */
export class SqlReader {
  readonly #sql: string;
  readonly #tokens: Token[];
  #at = 0;

  constructor(sql: string) {
    this.#sql = sql;
    this.#tokens = tokenize(sql);
  }

  get done(): boolean {
    return this.#at >= this.#tokens.length;
  }

  /** The text before the cursor. */
  get read(): string {
    return this.#sql.slice(0, this.#tokens[this.#at - 1]?.end ?? 0);
  }

  /** The first of the phrases that comes next. */
  sees(...phrases: string[]): string | undefined {
    return phrases.find((phrase) => phrase.split(" ").every((word, n) => is(this.#tokens[this.#at + n], word)));
  }

  /** The same, and moves past it. */
  take(...phrases: string[]): string | undefined {
    const phrase = this.sees(...phrases);
    if (phrase) this.#at += phrase.split(" ").length;
    return phrase;
  }

  expect(...phrases: string[]): string {
    return this.take(...phrases) ?? this.#fail();
  }

  /** Moves past one of the phrases, which must come next. */
  after(...phrases: string[]): this {
    this.expect(...phrases);
    return this;
  }

  /** Moves past a phrase, if it comes next. */
  skip(phrase: string): this {
    this.take(phrase);
    return this;
  }

  /** Checks that nothing is left. */
  end(): void {
    if (!this.done) this.#fail();
  }

  /** A name in the case that it was written in, without quotes. */
  name(): string {
    const token = this.#tokens[this.#at++];
    if (token?.kind === "word") return this.#sql.slice(token.start, token.end);
    if (token?.kind !== "name") this.#fail();
    return this.#sql.slice(token.start + 1, token.end - 1).replaceAll('""', '"');
  }

  /** A name with its catalog and schema, as far as they are written. */
  path(): string[] {
    return this.list(() => this.name(), ".");
  }

  /** Names in brackets. */
  names(): string[] {
    this.expect("(");
    const names = this.list(() => this.name());
    this.expect(")");
    return names;
  }

  /** One item or more. */
  list<T>(item: () => T, separator = ","): T[] {
    const items = [item()];
    while (this.take(separator)) items.push(item());
    return items;
  }

  string(): string {
    return stringValue(this.#tokens[this.#at++]) ?? this.#fail();
  }

  integer(): bigint {
    let digits = this.take("-") ?? "";
    while (/^\d$/.test(this.#tokens[this.#at]?.value ?? "")) digits += this.#tokens[this.#at++].value;
    return /\d/.test(digits) ? BigInt(digits) : this.#fail();
  }

  /** The text inside the brackets that come next. */
  bracketed(): string {
    this.expect("(");
    const text = this.until(")");
    this.expect(")");
    return text;
  }

  /** The text up to one of the phrases, outside all brackets, or else to the end. */
  until(...phrases: string[]): string {
    const from = this.#at;
    // Even a reserved word may be a name, after AS or a dot. So CASE hides keywords, but never a separator.
    for (let brackets = 0, cases = 0; !this.done; this.#at++) {
      const token = this.#tokens[this.#at], isSymbol = token.kind === "symbol";
      if (brackets <= 0 && (isSymbol || cases <= 0) && this.sees(...phrases)) break;
      if (isSymbol) brackets += nesting(token);
      else cases += nesting(token);
    }
    return from === this.#at ? "" : this.#sql.slice(this.#tokens[from].start, this.#tokens[this.#at - 1].end);
  }

  #fail(): never {
    throw new Unrecognized(`Cannot read this SQL: ${this.#sql}`);
  }
}

/** Splits SQL at each separator that is outside all brackets. Empty parts are left out. */
export function split(sql: string, separator: string): string[] {
  const reader = new SqlReader(sql);
  return reader.list(() => reader.until(separator), separator).filter(Boolean);
}
