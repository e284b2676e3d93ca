// Turns objects into the column lists and values of INSERT and UPDATE, for `sql.values` and `sql.set`.
import { checkCText } from "../../ffi/memory.ts";
import { inherited, isRecord } from "../codecs/records.ts";
import { invalid } from "../errors.ts";
import { MAX_PARTS } from "../limits.ts";
import { DEFAULT } from "../load/options.ts";
import { foldCase, quoteName, repeatedName } from "../names.ts";
import type { FragmentWriter } from "../parameters/fragment.ts";

type Row = Record<string, unknown>;

function checkNames(names: readonly unknown[], what: string): readonly string[] {
  for (const name of names) {
    if (typeof name !== "string" || name === "") throw invalid(what, name, "a column name that is not empty");
    checkCText(name, "The column name");
  }
  const repeated = repeatedName(names as string[]);
  if (repeated !== undefined) throw new TypeError(`Invalid ${what}: the column "${repeated}" is given twice`);
  return names as string[];
}

function checkColumns(columns: unknown, method: string): readonly string[] {
  if (!Array.isArray(columns) || columns.length === 0) {
    throw invalid(`columns for ${method}`, columns, "an array of at least one name");
  }
  return checkNames(columns, `columns for ${method}`);
}

// A listed column matches only its exact key, so that a request's `ROLE` cannot pass for a checked `role`.
const valueOf = (row: Row, name: string): unknown => Object.hasOwn(row, name) ? row[name] : inherited(row, name);

function rowsOf(given: unknown): Row[] {
  const many = typeof given === "object" && given !== null && Symbol.iterator in given && !(given instanceof Map);
  const rows: Row[] = [];
  for (const row of many ? given as Iterable<unknown> : [given]) {
    if (!isRecord(row)) throw invalid(`row ${rows.length} for sql.values()`, row, "an object");
    if (rows.push(row) > MAX_PARTS) throw invalid("rows for sql.values()", given, `at most ${MAX_PARTS}`);
  }
  if (rows.length === 0) throw new TypeError("sql.values() has nothing to write: it was given no rows");
  return rows;
}

// Every key of any row is a column. As in SQL, keys that differ only in letter case are one column.
function tabulate(rows: readonly Row[]): { names: string[]; table: unknown[][] } {
  const names: string[] = [];
  const indexes = new Map<string, number>();
  const table = rows.map((row, index) => {
    const values: unknown[] = [];
    for (const key of checkNames(Object.keys(row), `row ${index} for sql.values()`)) {
      const folded = foldCase(key);
      if (!indexes.has(folded)) indexes.set(folded, names.push(key) - 1);
      values[indexes.get(folded)!] = row[key];
    }
    return values;
  });
  if (names.length === 0) throw new TypeError("sql.values() has nothing to write: no row has a key");
  return { names, table };
}

/** Writes `("a", "b") VALUES (?, ?), (?, DEFAULT)`. */
export function writeValues(writer: FragmentWriter, given: unknown, columns: unknown): void {
  const rows = rowsOf(given);
  const listed = columns === undefined ? undefined : checkColumns(columns, "sql.values()");
  const { names, table } = listed
    ? { names: listed, table: rows.map((row) => listed.map((name) => valueOf(row, name))) }
    : tabulate(rows);
  writer.addText(`(${names.map(quoteName).join(", ")}) VALUES `);
  table.forEach((values, row) => {
    names.forEach((name, index) => {
      writer.addText(index > 0 ? ", " : row > 0 ? ", (" : "(");
      if (values[index] === undefined || values[index] === DEFAULT) writer.addText("DEFAULT");
      else writer.addItem(values[index], `"${name}" in row ${row} of sql.values()`);
    });
    writer.addText(")");
  });
}

/** Writes `"a" = ?, "b" = ?`. */
export function writeAssignments(writer: FragmentWriter, row: unknown, columns: unknown): void {
  if (!isRecord(row)) throw invalid("object for sql.set()", row, "an object");
  const names = columns === undefined
    ? checkNames(Object.keys(row), "object for sql.set()")
    : checkColumns(columns, "sql.set()");
  let count = 0;
  for (const name of names) {
    const value = valueOf(row, name);
    if (value === undefined) continue;
    writer.addText(`${count++ > 0 ? ", " : ""}${quoteName(name)} = `);
    if (value === DEFAULT) writer.addText("DEFAULT");
    else writer.addItem(value, `"${name}" of sql.set()`);
  }
  if (count > 0) return;
  const missing = columns === undefined ? "no value other than undefined" : `no value for any of ${names.join(", ")}`;
  throw new TypeError(`sql.set() has nothing to write: the object has ${missing}`);
}
