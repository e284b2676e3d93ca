import { isPlainObject } from "../describe.ts";
import { checkChoice, checkKeys, invalid } from "../errors.ts";
import type { Controls } from "../scheduler/call.ts";
import type { ComputedColumn, DataType, SomeType } from "../types/data-type.ts";
import type { TableName } from "./locate.ts";

/** Stands for a column's default, in a row or in a `map`. */
export const DEFAULT: unique symbol = Symbol("DEFAULT");

/**
 * Says where each column's value comes from: a type reads the record's property of that name, `type.from(get)`
 * computes it, `DEFAULT` takes the default and `null` is NULL. Columns left out take their defaults.
 */
export type ColumnMap<Row> = [keyof Row] extends [never]
  ? Readonly<Record<string, SomeType | ComputedColumn<Row> | typeof DEFAULT | null>>
  // The second member of the union allows a key that the record lacks, as long as its entry is not a plain type.
  :
    | {
      readonly [Name in keyof Row]?:
        | (unknown extends Row[Name] ? SomeType
          : DataType<unknown, Exclude<Row[Name], null | undefined | typeof DEFAULT>>)
        | ComputedColumn<Row>
        | typeof DEFAULT
        | null;
    }
    | Readonly<Record<string, ComputedColumn<Row> | typeof DEFAULT | null>>;

/** The options of an appender. */
export interface AppenderOptions<Row = unknown> {
  /** The table's schema, or the parts of a nested one. Without it the table is found as SQL would find it. */
  readonly schema?: string | readonly string[];
  /** The attached database that the table is in, or `"temp"`. */
  readonly catalog?: string;
  /** The columns that rows supply, in the order of an array row. The rest take their defaults. */
  readonly columns?: readonly string[];
  /** How to get the columns' values from a record. It is checked against the table at once. */
  readonly map?: ColumnMap<Row>;
  /** What to do with a row whose key already exists: fail (the default), skip it, or replace the existing row. */
  readonly onConflict?: "error" | "ignore" | "replace";
}

/** The options of `insert`. */
export interface InsertOptions<Row = unknown> extends AppenderOptions<Row>, Pick<Controls, "signal"> {}

/** An appender's options, checked and copied. */
export interface LoadPlan {
  readonly name: TableName;
  readonly columns: readonly string[] | undefined;
  readonly map: readonly (readonly [string, unknown])[] | undefined;
  readonly onConflict: "error" | "ignore" | "replace";
}

const KEYS = ["schema", "catalog", "columns", "map", "onConflict"];

// Each name is read once and checked at once, since the array may have getters, or be huge and sparse.
function copyNames(what: string, columns: unknown): string[] {
  const refusal = (): TypeError => invalid(what, columns, "an array of one or more names");
  if (!Array.isArray(columns) || columns.length === 0) throw refusal();
  const names: string[] = [];
  for (let index = 0, { length } = columns; index < length; index++) {
    const name: unknown = columns[index];
    if (typeof name !== "string") throw refusal();
    names.push(name);
  }
  return names;
}

/** Checks the arguments of `appender` or `insert`. `moreKeys` are further options, which the caller checks. */
export function planLoad(table: unknown, options: unknown = {}, moreKeys: readonly string[] = []): LoadPlan {
  checkKeys("options", options, [...KEYS, ...moreKeys]);
  const { schema, catalog, columns, map, onConflict = "error" } = options as AppenderOptions;
  const parts = schema === undefined ? [] : Array.isArray(schema) ? copyNames("schema", schema) : [schema as string];
  for (const [what, name] of [["table", table], ["catalog", catalog], ...parts.map((part) => ["schema", part])]) {
    const optional = name === undefined && what !== "table";
    if (!optional && (typeof name !== "string" || name === "")) {
      throw invalid(`${what} name`, name, "a string that is not empty");
    }
  }
  if (map !== undefined && !isPlainObject(map)) throw invalid("map", map, "an object by column name");
  if (map && columns) throw new TypeError("Invalid options: give columns or map, not both");
  checkChoice("onConflict", onConflict, ["error", "ignore", "replace"]);
  return {
    name: { catalog, schema: parts, table: table as string },
    columns: columns === undefined ? undefined : copyNames("columns", columns),
    map: map && Object.entries(map),
    onConflict,
  };
}
