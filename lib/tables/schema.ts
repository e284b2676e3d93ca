// Decides the columns of a table of JavaScript values, from the values and from the types that the user stated.
import { checkCText } from "../../ffi/memory.ts";
import { columnDestination, DuckDBError, located } from "../errors.ts";
import { isRow, propertyOf } from "../functions/table-chunks.ts";
import type { TableColumn } from "../functions/table-definition.ts";
import { describe } from "../describe.ts";
import { keepAlive } from "../generate.ts";
import { foldCase, repeatedName } from "../names.ts";
import { type AlikeRows, alikeRows } from "./alike-rows.ts";
import { Budget, Fields, MAX_COLUMNS, STATE_THE_TYPE, TooComplex, type TypeTracker } from "./inference.ts";

// The runtimes do not optimize much longer functions.
const MAX_COMPILED_COLUMNS = 200;

/** What the user said about some data. */
export interface Declaration {
  /** How messages refer to it: `sql.table()`, or `table "people"`. */
  readonly label: string;
  /** The `columns` option, by name. */
  readonly stated: ReadonlyMap<string, TableColumn>;
}

/** The error for data that cannot be a table. */
export function unusable({ label }: Declaration, problem: string, options?: ErrorOptions): DuckDBError {
  return new DuckDBError("InvalidInput", `Cannot read ${label}: ${problem}`, options);
}

const tooManyColumns = (declaration: Declaration): DuckDBError =>
  unusable(declaration, `it has more than ${MAX_COLUMNS} columns. If its keys are data, make them values instead.`);

/** The SQL names for the data's keys. An empty key is named by its position, as `read_csv` does. */
export function columnNames(keys: readonly string[], declaration: Declaration): string[] {
  if (keys.length > MAX_COLUMNS) throw tooManyColumns(declaration);
  if (keys.length === 0) {
    throw unusable(declaration, "the data is empty, so its columns are unknown. State them with the `columns` option.");
  }
  const names = keys.map((key, index) => key || `column${index}`);
  for (const name of names) checkCText(name, `A column name of ${declaration.label}`);
  const repeated = repeatedName(names);
  if (repeated === undefined) return names;
  const first = names.find((name) => foldCase(name) === foldCase(repeated));
  const why = first === repeated ? "" : ", since SQL ignores letter case";
  throw unusable(declaration, `the columns "${first}" and "${repeated}" have the same name${why}. Rename one.`);
}

/** Infers the columns of rows or arrays. Once they are resolved, it checks that later rows fit them. */
export class Schema {
  readonly #budget = new Budget();
  readonly #fields = new Fields(this.#budget, this);
  /** Whether `from()` computes every stated column, so that rows may be anything. */
  readonly allComputed: boolean;
  #names: string[] | undefined;

  constructor(readonly declaration: Declaration) {
    const stated = [...declaration.stated.values()];
    this.allComputed = stated.length > 0 && stated.every(({ get }) => get);
  }

  /** Notes `rows[start]` up to `rows[end - 1]`. Earlier rows must have been noted. Only before `resolve`. */
  addRows(rows: readonly unknown[], start: number, end: number): void {
    const addAlike = start > 0 ? this.#loopForRowsLike(rows[start - 1]) : undefined;
    for (let index = start; index < end; index++) {
      if (addAlike) index = addAlike(rows, index, end);
      if (index < end) this.addRow(rows[index], index);
    }
  }

  addRow(row: unknown, index: number): void {
    if ((row as object | null)?.constructor !== Object && !this.#checkRow(row, index)) return;
    try {
      this.#fields.add(row as object, 0);
    } catch (error) {
      this.#recover(error, this.#fields.failed, index);
      this.addRow(row, index);
    }
  }

  /** Notes `values[start]` up to `values[end - 1]` of one column. */
  addValues(key: string, values: readonly unknown[], start: number, end: number): void {
    const column = this.#fields.get(key, values);
    for (let index = start; index < end;) {
      try {
        for (; index < end; index++) column.add(values[index], 0);
      } catch (error) {
        this.#recover(error, column, index);
      }
    }
  }

  /** The tracker of one column. */
  column(key: string): TypeTracker {
    return this.#fields.get(key, {});
  }

  admit(column: TypeTracker): void {
    if (this.#names) throw new NewColumn(column.key);
    if (this.declaration.stated.has(column.key)) column.stopTracking();
    if (this.#fields.byKey.size >= MAX_COLUMNS) throw tooManyColumns(this.declaration);
  }

  /** Fixes the columns of the rows seen. With `moreRows`, later ones will be passed to `addRow` as they are read. */
  resolve(moreRows: boolean): TableColumn[] {
    const { stated } = this.declaration;
    for (const key of stated.keys()) this.column(key);
    const columns = [...this.#fields.byKey.values()];
    const names = this.#names = columnNames(columns.map(({ key }) => key), this.declaration);
    return columns.map((column, index) => {
      const { key } = column, name = names[index];
      if (stated.has(key)) return stated.get(key)!;
      const spec = column.resolve();
      if (!moreRows && !column.needsConversion && key === name) return { name, spec };
      return { name, spec, get: (row) => column.convert(isRow(row) ? propertyOf(row, key) : undefined) };
    });
  }

  #loopForRowsLike(row: unknown): AlikeRows | undefined {
    const keys = isRow(row) && !ArrayBuffer.isView(row) ? Object.keys(row) : [];
    if (keys.length === 0 || keys.length > MAX_COMPILED_COLUMNS) return;
    keepAlive("a schema", () => {
      const schema = new Schema({ label: "", stated: new Map() });
      return [schema, schema.column("")];
    });
    return alikeRows(row as object, keys.map((key) => this.column(key)));
  }

  // An item that is not an object has no columns of its own, which is fine if from() computes them all.
  #checkRow(row: unknown, index: number): boolean {
    if (isRow(row) && !ArrayBuffer.isView(row)) return true;
    if (this.allComputed) return false;
    const advice = Array.isArray(row)
      ? "For a Map, give map.values(). To read arrays, state every column in `columns` with from(), " +
        "as in t.integer.from((row) => row[0])."
      : "For a single column, give { name: values }.";
    throw unusable(this.declaration, `row ${index} is ${describe(row)}, expected an object. ${advice}`);
  }

  // Returns only if the value should be added again.
  #recover(error: unknown, column: TypeTracker | undefined, row: number): void {
    const columns = [...this.#fields.byKey.values()];
    if (error instanceof NewColumn) {
      throw unusable(this.declaration, `row ${row} has the new key "${error.key}" (${STATE_THE_TYPE})`);
    }
    if (!column) throw error;
    if (error instanceof TooComplex && !this.#names) {
      const widest = (a: TypeTracker, b: TypeTracker): TypeTracker => b.fieldCount > a.fieldCount ? b : a;
      return (error.tooManyFields ? columns.reduce(widest) : column).stopTracking();
    }
    if (error instanceof TooComplex) {
      throw unusable(this.declaration, `row ${row} has a value for "${column.key}" that is too deep or too large`);
    }
    const index = columns.indexOf(column);
    throw located(error, columnDestination(this.declaration.label, this.#names?.[index] ?? column.key, index), row);
  }
}

class NewColumn {
  constructor(readonly key: string) {}
}
