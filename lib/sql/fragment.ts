import { checkCText } from "../../ffi/memory.ts";
import { invalid } from "../errors.ts";
import { MAX_PARTS } from "../limits.ts";
import { quoteName } from "../names.ts";

/** A piece of SQL with its parameters, from the {@linkcode sql} tag. */
export interface Fragment {
  /** The SQL, with `?` for each value. */
  readonly text: string;
  /** The values, in order. */
  readonly values: readonly unknown[];
}

// Only what the tag made is spliced in as SQL. An object that merely looks like it, as from JSON, is a value.
const made = new WeakSet<object>();

/** Whether a value came from the {@linkcode sql} tag. */
export function isFragment(value: unknown): value is Fragment {
  return made.has(value as object);
}

function fragment(text: string, values: readonly unknown[] = []): Fragment {
  // Bun is slow to freeze a long array, and to read it afterwards.
  const result = Object.freeze({ text, values: values.length > 1000 ? values : Object.freeze(values) });
  made.add(result);
  return result;
}

const tooManyValues = (): RangeError => new RangeError(`Invalid SQL: it has more than ${MAX_PARTS} values`);

function interleave(textAt: (index: number) => string, items: readonly unknown[]): Fragment {
  const values: unknown[] = [];
  let [text, afterValue] = ["", false];
  const add = (piece: string): void => {
    if (piece === "") return;
    // A digit straight after `?` would be read as the parameter's number.
    text += afterValue && /^\d/.test(piece) ? ` ${piece}` : piece;
    afterValue = piece.endsWith("?");
  };
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    add(textAt(index));
    add(isFragment(item) ? item.text : "?");
    const more = isFragment(item) ? item.values : [item];
    if (values.length + more.length > MAX_PARTS) throw tooManyValues();
    for (const value of more) values.push(value);
  }
  add(textAt(items.length));
  return fragment(text, values);
}

/** The type of the {@linkcode sql} tag. */
export interface SqlTag {
  /** Makes a fragment. Values become parameters; fragments nest. */
  (strings: TemplateStringsArray, ...values: unknown[]): Fragment;
  /** A name in quotes, or several joined by dots: `sql.id("main", "my table")`. */
  id(...parts: string[]): Fragment;
  /** Values or fragments, with `separator` between them. The separator is SQL. */
  join(items: Iterable<unknown>, separator?: string | Fragment): Fragment;
  /** Text spliced in as it is. Never give it a user's input. */
  raw(text: string): Fragment;
}

function tag(strings: TemplateStringsArray, ...values: unknown[]): Fragment {
  if (!Array.isArray(strings?.raw)) throw invalid("use of sql", strings, "a template, as in sql`SELECT 1`");
  // An escape that JavaScript does not know, such as \1 in a regular expression, stays as it was typed.
  return interleave((index) => strings[index] ?? strings.raw[index], values);
}

function id(...parts: string[]): Fragment {
  for (const part of parts.length > 0 ? parts : [undefined]) {
    if (typeof part !== "string" || part === "") throw invalid("name for sql.id()", part, "a string that is not empty");
    checkCText(part, "The name");
  }
  return fragment(parts.map(quoteName).join("."));
}

function raw(text: string): Fragment {
  if (typeof text !== "string") throw invalid("SQL text", text, "a string");
  return fragment(text);
}

function join(items: Iterable<unknown>, separator: string | Fragment = ", "): Fragment {
  if (typeof items !== "object" || !items?.[Symbol.iterator]) throw invalid("items for sql.join()", items, "an array");
  const between = isFragment(separator) ? separator : raw(separator);
  const parts: unknown[] = [];
  for (const item of items) {
    if (parts.length > 0) parts.push(between);
    if (parts.push(item) > MAX_PARTS * 2) throw tooManyValues();
  }
  return interleave(() => "", parts);
}

/**
 * Makes SQL whose values are parameters, and so can never become SQL.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { open, sql } from "duckdb-ffi";
 *
 * using db = open();
 * const row = db.firstSync(sql`SELECT ${"it's"} AS ${sql.id("a word")}, 2 IN (${sql.join([1, 2])}) AS found`);
 * assert.deepEqual(row, { "a word": "it's", found: true });
 * ```
 */
export const sql: SqlTag = Object.freeze(Object.assign(tag, { id, join, raw }));
