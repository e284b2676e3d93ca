// The `sql` tag and its helpers.
import { checkCText } from "../../ffi/memory.ts";
import { invalid } from "../errors.ts";
import { file, type FileContents, type FileOptions } from "../files/file.ts";
import { MAX_PARTS } from "../limits.ts";
import { quoteName } from "../names.ts";
import {
  type Fragment,
  FragmentWriter,
  isFragment,
  tag,
  tooManyValues,
  type TypedFragment,
} from "../parameters/fragment.ts";
import type { TableData, TableOptions } from "../tables/data.ts";
import { TableParameter } from "../tables/parameter.ts";
import { scanFunctionName } from "../tables/scan-function.ts";
import { literalText } from "./literal.ts";
import { writeAssignments, writeValues } from "./row-clauses.ts";

/** The type of the {@linkcode sql} tag. */
export interface SqlTag {
  /** Makes a fragment. Values become parameters; fragments nest. */
  (strings: TemplateStringsArray, ...values: unknown[]): Fragment;
  /** The same, for a query whose rows are of the type `Row`. Nothing checks that. */
  <Row>(strings: TemplateStringsArray, ...values: unknown[]): TypedFragment<Row>;
  /** The first form again, since `ReturnType<typeof sql>` takes the last. */
  (strings: TemplateStringsArray, ...values: unknown[]): Fragment;
  /** A name in quotes, or several joined by dots: `sql.id("main", "my table")`. */
  id(...parts: string[]): Fragment;
  /** Values or fragments, with `separator` between them. The separator is SQL. */
  join(items: Iterable<unknown>, separator?: string | Fragment): Fragment;
  /**
   * A value written into the text, safely quoted, for where DuckDB takes no parameter: ATTACH, CREATE VIEW and the like.
   * Put no quotes around it.
   */
  literal(value: string | number | bigint | boolean | null): Fragment;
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

function literal(value: unknown): Fragment {
  return raw(literalText(value));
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
export const sql: SqlTag = Object.freeze(
  Object.assign(tag, { id, join, literal, raw, values, set, table, file }),
) as SqlTag;
