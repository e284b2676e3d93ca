// An array of objects, or an object of arrays, as a table.
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { PAUSE, type Steps } from "../../ffi/steps.ts";
import { isNumberArray, type NumberArray } from "../codecs/codec.ts";
import { codecOf } from "../codecs/table.ts";
import { describe } from "../describe.ts";
import { columnDestination, located } from "../errors.ts";
import type { TableColumn } from "../functions/table-definition.ts";
import type { Execution } from "../session/execution.ts";
import { isDataType, partsOf } from "../types/data-type.ts";
import { setColumn } from "../vectors/batches.ts";
import type { Column } from "../vectors/rows.ts";
import { itemType } from "./inference.ts";
import { columnNames, type Declaration, Schema, unusable } from "./schema.ts";
import type { ColumnReader, TableSource } from "./source.ts";

const ROWS_BETWEEN_PAUSES = 8192;

function* inSlices(count: number, execution: Execution, visit: (start: number, end: number) => void): Steps<void> {
  for (let start = 0; start < count; start += ROWS_BETWEEN_PAUSES) {
    if (start > 0) yield PAUSE;
    execution.cancellation.throwIfCancelled();
    visit(start, Math.min(start + ROWS_BETWEEN_PAUSES, count));
  }
}

// The columns of a result of `query`, with those that are stated in their place or after them.
function resultColumns(rows: object, declaration: Declaration): TableColumn[] | undefined {
  const { columns } = rows as { columns?: Column[] };
  if (!Array.isArray(columns) || columns.length === 0 || !columns.every((column) => isDataType(column?.type))) return;
  const own = columns.map(({ name, type }) => [name, { name, spec: partsOf(type, "type").spec }] as const);
  const all = new Map<string, TableColumn>([...own, ...declaration.stated]);
  const names = columnNames([...all.keys()], declaration);
  return Array.from(all.values(), (column, index) => ({ ...column, name: names[index] }));
}

/** An array of objects, which must not grow or shrink from now on. */
export function* rowsSource(
  rows: readonly unknown[],
  declaration: Declaration,
  execution: Execution,
): Steps<TableSource> {
  const schema = new Schema(declaration);
  const known = rows.length === 0 && !schema.allComputed && resultColumns(rows, declaration);
  if (known) return { columns: known, rowCount: 0, open: () => [] };
  yield* inSlices(rows.length, execution, (start, end) => schema.addRows(rows, start, end));
  return { columns: schema.resolve(false), rowCount: rows.length, open: () => rows };
}

/** Refuses a `columns` option that names a column which data stored by column lacks, or that uses `from()`. */
export function checkStated(keys: readonly string[], declaration: Declaration): void {
  for (const { name, get } of declaration.stated.values()) {
    if (get) throw unusable(declaration, `column "${name}" uses from(), which needs rows, but the data is in columns`);
    if (!keys.includes(name)) {
      throw unusable(declaration, `the \`columns\` option names "${name}", but the data has ${keys.join(", ")}`);
    }
  }
}

type Values = unknown[] | NumberArray;

function commonLength(entries: readonly [string, unknown][], declaration: Declaration): number {
  for (const [key, values] of entries) {
    if (!Array.isArray(values) && !isNumberArray(values)) {
      const problem = `column "${key}" is ${describe(values)}, expected an array or a typed array`;
      throw unusable(declaration, `${problem}. For a single row, give [row].`);
    }
    const [firstKey, { length }] = entries[0] as [string, Values];
    if (values.length !== length) {
      throw unusable(declaration, `column "${key}" has ${values.length} values, but "${firstKey}" has ${length}`);
    }
  }
  return (entries[0]?.[1] as Values | undefined)?.length ?? 0;
}

/** An object of equally long arrays or typed arrays. */
export function* columnsSource(given: object, declaration: Declaration, execution: Execution): Steps<TableSource> {
  const entries = Object.entries(given) as [string, Values][];
  if (entries.length === 0) return yield* rowsSource([], declaration, execution);
  const keys = entries.map(([key]) => key), names = columnNames(keys, declaration);
  const rowCount = commonLength(entries, declaration);
  checkStated(keys, declaration);
  const schema = new Schema(declaration);
  const isInferred = (key: string, values: Values): values is unknown[] =>
    Array.isArray(values) && !declaration.stated.has(key);
  for (const [key, values] of entries) {
    schema.column(key);
    if (!isInferred(key, values)) continue;
    yield* inSlices(rowCount, execution, (start, end) => schema.addValues(key, values, start, end));
  }
  const columns = entries.map(([key, values], index) => ({
    name: names[index],
    spec: isInferred(key, values)
      ? schema.column(key).resolve()
      : declaration.stated.get(key)?.spec ?? itemType(values),
  }));

  function reader(index: number): ColumnReader {
    const [key, values] = entries[index], tracker = schema.column(key);
    const converts = isInferred(key, values) && tracker.needsConversion;
    const builder = codecOf(columns[index].spec).builder(false).reserve(VECTOR_SIZE);
    const destination = columnDestination(declaration.label, names[index], index);
    return {
      read(first, count): void {
        if (values.length < rowCount) throw unusable(declaration, `column "${key}" became shorter while it was read`);
        builder.reset();
        if (!converts) return setColumn(builder, 0, values, first, count, destination, 0);
        let row = 0;
        try {
          for (; row < count; row++) builder.set(row, tracker.convert(values[first + row]));
        } catch (error) {
          throw located(error, destination, first + row);
        }
      },
      writeTo: (vector, count) => builder.writeTo(vector, count),
    };
  }
  return { columns, rowCount, reader };
}
