import { checkCText } from "../../ffi/memory.ts";
import { invalid } from "../errors.ts";
import { MAX_PARTS } from "../limits.ts";
import { quoteName } from "../names.ts";
import type { TableData, TableOptions } from "../tables/data.ts";
import { TableParameter } from "../tables/parameter.ts";
import { scanFunctionName } from "../tables/scan-function.ts";
import { file, type FileContents, type FileOptions } from "../files/file.ts";
import { type ClauseWriter, writeAssignments, writeValues } from "../api/row-clauses.ts";

/** SQL text with its parameters, from the {@linkcode sql} tag. */
export interface Fragment {
  /** The SQL, with `?` for each value. */
  readonly text: string;
  /** The values, in order. */
  readonly values: readonly unknown[];
}

/** One value that was put in a template. */
export interface Slot {
  readonly value: unknown;
  /** Names the value in errors, where its place in the text would say little. */
  readonly label: string | undefined;
}

/** A fragment's values in order, each with the offset of its `?` in the text. */
export interface Slots {
  readonly slots: readonly Slot[];
  readonly offsets: readonly number[];
}

// A fragment refers to those inside it and copies nothing until it is read, so building one in a loop is linear.
interface Tree {
  parts: (Slot | Tree)[];
  offsets: number[];
  /** Whether `parts` holds only slots. */
  flat: boolean;
  count: number;
  // Looking at the ends of a concatenated string would make the runtime copy all of it.
  startsWithDigit: boolean;
  endsWithMark: boolean;
}

// Only an object with this key is spliced in as SQL. Parsed JSON cannot have it, and spreading does not copy it.
const TREE = Symbol.for("duckdb-ffi.fragment.1");
// Up to this many values, `values` is a plain property. Past it, a getter.
const EAGER_VALUES = 32;

const treeOf = (fragment: object): Tree => (fragment as { [TREE]: Tree })[TREE];

/** Whether a value came from the {@linkcode sql} tag. */
export function isFragment(value: unknown): value is Fragment {
  return typeof value === "object" && value !== null && Object.hasOwn(value, TREE);
}

// Not recursive: a fragment built in a loop is as deep as the loop was long.
function flatten(tree: Tree): Slots {
  if (!tree.flat) {
    const slots: Slot[] = [], offsets: number[] = [];
    const pending: [Slot | Tree, number][] = [[tree, 0]];
    for (let next; (next = pending.pop());) {
      const [part, offset] = next;
      if ("parts" in part) {
        for (let at = part.parts.length - 1; at >= 0; at--) pending.push([part.parts[at], offset + part.offsets[at]]);
      } else {
        slots.push(part);
        offsets.push(offset);
      }
    }
    Object.assign(tree, { parts: slots, offsets, flat: true });
  }
  return { slots: tree.parts as Slot[], offsets: tree.offsets };
}

/** Where each of a fragment's values came from, and where it stands. */
export function slotsOf(fragment: Fragment): Slots {
  return flatten(treeOf(fragment));
}

function valuesOf(tree: Tree): readonly unknown[] {
  const values = flatten(tree).slots.map((slot) => slot.value);
  // Bun is slow to freeze a long array, and to read it afterwards.
  return values.length > 1000 ? values : Object.freeze(values);
}

function withLazyValues(text: string, tree: Tree): Fragment {
  let values: readonly unknown[] | undefined;
  return {
    text,
    get values(): readonly unknown[] {
      return values ??= valuesOf(tree);
    },
  };
}

class FragmentWriter implements ClauseWriter {
  #text = "";
  readonly #tree: Tree = { parts: [], offsets: [], flat: true, count: 0, startsWithDigit: false, endsWithMark: false };

  addText(text: string): void {
    this.#append(text, text[0] >= "0" && text[0] <= "9", text.endsWith("?"));
  }

  addItem(item: unknown, label?: string): void {
    const tree = this.#tree;
    if (isFragment(item)) {
      const inner = treeOf(item);
      const offset = this.#append(item.text, inner.startsWithDigit, inner.endsWithMark);
      if (inner.count === 0) return;
      tree.parts.push(inner);
      tree.offsets.push(offset);
      tree.flat = false;
      tree.count += inner.count;
    } else {
      tree.parts.push({ value: item, label });
      tree.offsets.push(this.#append("?", false, true));
      tree.count++;
    }
    if (tree.count > MAX_PARTS) throw tooManyValues();
  }

  finish(): Fragment {
    const text = this.#text, tree = this.#tree;
    const fragment = tree.count > EAGER_VALUES ? withLazyValues(text, tree) : { text, values: valuesOf(tree) };
    return Object.freeze(Object.defineProperty(fragment, TREE, { value: tree }));
  }

  // Gives the offset at which the text now stands.
  #append(text: string, startsWithDigit: boolean, endsWithMark: boolean): number {
    const tree = this.#tree;
    if (text === "") return this.#text.length;
    if (this.#text === "") tree.startsWithDigit = startsWithDigit;
    // A digit straight after `?` would be read as the parameter's number.
    if (tree.endsWithMark && startsWithDigit) this.#text += " ";
    tree.endsWithMark = endsWithMark;
    return (this.#text += text).length - text.length;
  }
}

const tooManyValues = (): RangeError => new RangeError(`Invalid SQL: it has more than ${MAX_PARTS} values`);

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
  /**
   * The columns and rows of an INSERT: `("a", "b") VALUES (?, ?), (?, DEFAULT)`. A key that is missing or `undefined`
   * is DEFAULT. With `columns`, other keys are ignored.
   */
  values(rows: object | Iterable<object>, columns?: readonly string[]): Fragment;
  /**
   * The assignments of an UPDATE: `"a" = ?, "b" = ?`. A key that is `undefined` is left out. With `columns`, other keys
   * are ignored.
   */
  set(row: object, columns?: readonly string[]): Fragment;
  /**
   * JavaScript data as a table, for one statement: an array, iterable or stream of objects, an object of arrays, or an
   * Arrow table. Types that `columns` does not state are inferred. The data is read in place while the statement runs.
   */
  table<Columns, Row = never>(data: TableData<Columns, Row>, options?: TableOptions<NoInfer<Row>>): Fragment;
  /** A parameter that stands for the path of a file with these contents, for one call: `read_csv(${sql.file(bytes)})`. */
  file(contents: FileContents, options?: FileOptions): object;
}

function tag(strings: TemplateStringsArray, ...values: unknown[]): Fragment {
  if (!Array.isArray(strings?.raw)) throw invalid("use of sql", strings, "a template, as in sql`SELECT 1`");
  const writer = new FragmentWriter();
  for (let index = 0; index <= values.length; index++) {
    // An escape that JavaScript does not know, such as \1 in a regular expression, stays as it was typed.
    writer.addText(strings[index] ?? strings.raw[index]);
    if (index < values.length) writer.addItem(values[index]);
  }
  return writer.finish();
}

function id(...parts: string[]): Fragment {
  for (const part of parts.length > 0 ? parts : [undefined]) {
    if (typeof part !== "string" || part === "") throw invalid("name for sql.id()", part, "a string that is not empty");
    checkCText(part, "The name");
  }
  return raw(parts.map(quoteName).join("."));
}

function raw(text: string): Fragment {
  if (typeof text !== "string") throw invalid("SQL text", text, "a string");
  const writer = new FragmentWriter();
  writer.addText(text);
  return writer.finish();
}

function join(items: Iterable<unknown>, separator: string | Fragment = ", "): Fragment {
  if (typeof items !== "object" || !items?.[Symbol.iterator]) throw invalid("items for sql.join()", items, "an array");
  const between = isFragment(separator) ? separator : raw(separator);
  const writer = new FragmentWriter();
  let count = 0;
  for (const item of items) {
    if (count > 0) writer.addItem(between);
    if (++count > MAX_PARTS) throw tooManyValues();
    writer.addItem(item);
  }
  return writer.finish();
}

function values(rows: object | Iterable<object>, columns?: readonly string[]): Fragment {
  const writer = new FragmentWriter();
  writeValues(writer, rows, columns);
  return writer.finish();
}

function set(row: object, columns?: readonly string[]): Fragment {
  const writer = new FragmentWriter();
  writeAssignments(writer, row, columns);
  return writer.finish();
}

// A subquery stands in more places than a function call does, such as after DESCRIBE, COPY and IN.
function table(data: unknown, options?: unknown): Fragment {
  return tag`(FROM ${raw(scanFunctionName())}(${TableParameter.of(data, options)}))`;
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
export const sql: SqlTag = Object.freeze(Object.assign(tag, { id, join, raw, values, set, table, file }));
