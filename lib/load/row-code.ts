// Generates the functions that copy one row's values into a buffer's builders.
import { isPlainObject } from "../describe.ts";
import { DuckDBError, located } from "../errors.ts";
import { compileShared, literal, propertyRead, repeat } from "../generate.ts";
import { nameFinder } from "../names.ts";
import type { Field } from "./layout.ts";
import { DEFAULT } from "./options.ts";
import type { RowBuffer } from "./row-buffer.ts";

/** Copies `source` to the builders' row `row`. `rowNumber` is the row's number in error messages. */
export type WriteRow = (source: unknown, row: number, rowNumber: number) => void;

/** Like {@linkcode WriteRow}, for objects of one shape. For any other value it writes nothing and returns false. */
export type WriteShapedRow = (source: unknown, row: number, rowNumber: number) => boolean;

/**
 * Throws if `value` would put a NULL in a NOT NULL column. `undefined` stands for the column's default.
 * The engine would notice only at the flush, and would then refuse the whole batch.
 */
export function checkNotNull({ table, column, destination }: Field, value: unknown, rowNumber: number): void {
  if (!column.notNull || value !== null && (value !== undefined || column.hasDefault)) return;
  const error = new DuckDBError(
    "Constraint",
    `Cannot write ${destination.description} in row ${rowNumber}: got no value, but it is NOT NULL`,
  );
  throw Object.assign(error, { constraint: { type: "notNull", table, columns: [column.name] } });
}

const HELPERS = { DEFAULT, checkNotNull, located };

// `read` gives the source code for a field's value. `guard` is code that runs first, and may return false.
function generate(
  buffer: RowBuffer,
  table: string,
  read: (field: number) => string,
  guard = "",
  rowClass?: unknown,
): WriteShapedRow {
  const { fields, omitted } = buffer;
  const declare = (at: number): string =>
    `const b${at} = buffer.builders[${at}], d${at} = buffer.omitted[${at}], get${at} = fields[${at}].from;`;
  const copy = (at: number): string =>
    `field = ${at}; value = ${read(at)};
    if (typeof value === "symbol" && value === DEFAULT) value = undefined;
    ${fields[at].column.notNull ? `if (value == null) checkNotNull(fields[${at}], value, rowNumber);` : ""}
    ${omitted[at] ? `d${at}[row] = value === undefined ? 1 : 0;` : ""}
    b${at}.set(row, value);`;
  return compileShared<(buffer: RowBuffer, helpers: typeof HELPERS, rowClass?: unknown) => WriteShapedRow>(
    `${table} ${fields.map(({ column }) => column.spec.id)}`,
    "buffer, helpers, rowClass",
    `const { DEFAULT, checkNotNull, located } = helpers, { fields } = buffer;
    ${repeat(fields.length, declare)}
    return function (source, row, rowNumber) {
      ${guard}
      let field = 0, value;
      try {
        ${repeat(fields.length, copy)}
      } catch (error) {
        throw located(error, fields[field].destination, rowNumber);
      }
      return true;
    };`,
  )(buffer, HELPERS, rowClass);
}

/** The writer for an array in the fields' order or, if the fields come from a `map`, for a record. */
export function rowWriter(buffer: RowBuffer, table: string): WriteRow {
  return generate(buffer, table, (at) => {
    const { from } = buffer.fields[at];
    if (from === undefined) return `source[${at}]`;
    return from === null ? "null" : typeof from === "string" ? propertyRead("source", from) : `get${at}(source)`;
  });
}

/**
 * A writer for objects with the same class and keys as `sample`, a row that was accepted. It reads them by name,
 * which is faster than matching each key to its column. There is none for a sample whose keys do not tell its columns.
 */
export function shapedRowWriter(buffer: RowBuffer, table: string, sample: object): WriteShapedRow | undefined {
  const names = buffer.fields.map(({ column }) => column.name);
  const find = nameFinder(names);
  const keys: string[] = [];
  for (const key in sample) keys.push(key);
  const keyOfField = new Map(keys.map((key) => [find(key), key]));
  // A key for a generated column, two keys for one column, or a key that hides the class.
  if (keyOfField.has(undefined) || keyOfField.size < keys.length || keys.includes("constructor")) return;
  // A class may supply the other columns through getters.
  const absent = names.filter((name, at) => !keyOfField.has(at) && !(name in Object.prototype));
  if (absent.length > 0 && !isPlainObject(sample)) return;
  const guard = `if (typeof source !== "object" || source === null || source.constructor !== rowClass) return false;
    let count = 0;
    for (const key in source) {
      switch (count++) {
        ${repeat(keys.length, (at) => `case ${at}: if (key === ${literal(keys[at])}) continue; break;`)}
      }
      return false;
    }
    if (count !== ${keys.length}${absent.map((name) => ` || ${literal(name)} in source`).join("")}) return false;`;
  const read = (at: number): string => keyOfField.has(at) ? `source[${literal(keyOfField.get(at)!)}]` : "undefined";
  return generate(buffer, table, read, guard, sample.constructor);
}
