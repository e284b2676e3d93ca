// Which of a table's columns the rows supply, and from where.
import { codecOf } from "../codecs/table.ts";
import { columnDestination, type Destination, DuckDBError, TypeMismatchError } from "../errors.ts";
import { nameFinder } from "../names.ts";
import { columnParts } from "../types/data-type.ts";
import { DEFAULT, type LoadPlan } from "./options.ts";
import type { Target, TargetColumn } from "./target.ts";

/** A column that rows supply. */
export interface Field {
  readonly table: string;
  readonly column: TargetColumn;
  readonly destination: Destination;
  /** With a `map`: the record's property, the function that computes the value, or `null` for NULL. */
  readonly from?: string | ((record: unknown) => unknown) | null;
}

function fieldFinder(target: Target): (name: string) => Field {
  const names = target.columns.map((column) => column.name);
  const [find, findGenerated] = [nameFinder(names), nameFinder(target.generated.map((column) => column.name))];
  const used = new Set<number>();
  return (name) => {
    const index = find(name);
    const problem = index !== undefined
      ? used.has(index) && "it is named twice"
      : findGenerated(name) === undefined
      ? `there is no such column. The columns are ${names.join(", ")}`
      : "it is generated";
    if (problem) {
      throw new DuckDBError("Binder", `Cannot append to column "${name}" of table "${target.name.table}": ${problem}`);
    }
    used.add(index!);
    const column = target.columns[index!];
    const { table } = target.name;
    return { table, column, destination: columnDestination(`table "${table}"`, column.name, column.index) };
  };
}

function mappedField(field: Field, key: string, entry: unknown): Field {
  if (entry === null) return { ...field, from: null };
  const { spec, get } = columnParts(entry, `map entry "${key}"`);
  const [provided, expected] = [spec, field.column.spec].map((type) => codecOf(type).sql());
  // `t` cannot state a GEOMETRY's coordinate system, which does not affect how a value is written.
  if (provided === expected.replace(/\bGEOMETRY\('(?:[^']|'')*'\)/g, "GEOMETRY") || provided === expected) {
    return { ...field, from: get ?? key };
  }
  const { description, column, columnIndex } = field.destination;
  throw new TypeMismatchError(`Cannot map ${description}: the map says ${provided}, but the column is ${expected}`, {
    column,
    columnIndex,
    row: undefined,
    path: "",
    expected,
    provided,
  });
}

/** Checks `columns` or `map` against the table, and returns the fields of a row. */
export function fieldsOf(target: Target, { columns, map }: LoadPlan): Field[] {
  const find = fieldFinder(target);
  if (!map) return (columns ?? target.columns.map((column) => column.name)).map(find);
  return map.flatMap(([key, entry]) => {
    const field = find(key);
    return entry === DEFAULT ? [] : [mappedField(field, key, entry)];
  });
}
