// An Arrow table as a table, read in JavaScript from its buffers. The engine's own Arrow import is not used: it checks
// nothing, so a damaged table would crash the process, and it corrupts the heap on some valid dictionaries.
import { engine } from "../../ffi/capabilities.ts";
import { Chunk } from "../../ffi/handles/chunk.ts";
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import { containsType, simpleType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { Arrow } from "../arrow/type-ids.ts";
import { Slice } from "../codecs/slice.ts";
import { codecOf } from "../codecs/table.ts";
import { columnDestination, type Destination, DuckDBError, InvalidValue, located } from "../errors.ts";
import { MAX_ARRAY_SIZE, MAX_DEPTH, MAX_UNION_MEMBERS } from "../limits.ts";
import { setColumn } from "../vectors/batches.ts";
import { checkStated } from "./arrays.ts";
import { areFieldNames, MAX_COLUMNS } from "./inference.ts";
import { columnNames, type Declaration, unusable } from "./schema.ts";
import type { ColumnReader, TableSource } from "./source.ts";
import { ArrowArray, type ArrowType, Damaged, fixedSize, isCount } from "../arrow/read/arrays.ts";
import type { LibraryArray } from "../arrow/read/arrays.ts";
import type { ArrowColumn } from "../arrow/read/column.ts";
import * as fixed from "../arrow/read/fixed.ts";
import type { LibraryTable } from "../arrow/read/shape.ts";
import { ArrayColumn, ListColumn, MapColumn, StructColumn, UnionColumn } from "../arrow/read/nested.ts";
import { DecimalTextColumn, FixedBinaryColumn, OffsetStringColumn, ViewStringColumn } from "../arrow/read/strings.ts";

function batchesOf({ data, children }: LibraryTable, column: number): readonly (LibraryArray | undefined)[] {
  return data ? [data].flat().map((batch) => batch?.children?.[column]) : children?.[column]?.data ?? [];
}

// Thrown for a valid Arrow type that no DuckDB type stands for.
class Unsupported {
  constructor(readonly reason: string) {}
}

/** Whether a type needs the nanoseconds of Arrow's instants, which are otherwise read as microseconds. */
export const hasNanosecondInstant = (spec: TypeSpec): boolean =>
  containsType(spec, ({ id }) => id === TypeId.TIMESTAMP_TZ_NS);

function columnFor(root: ArrowType, stated: TypeSpec | undefined): ArrowColumn {
  let parts = 0;
  const keepsNanos = stated !== undefined && hasNanosecondInstant(stated);
  function make(type: ArrowType | undefined, depth: number): ArrowColumn {
    if (typeof type?.typeId !== "number") throw new Damaged("a type is missing");
    if (depth >= MAX_DEPTH || parts++ > MAX_COLUMNS) {
      throw new Unsupported(`its type has more than ${MAX_DEPTH} levels or ${MAX_COLUMNS} parts`);
    }
    const fields = type.children ?? [], wanted = depth === 0 ? stated : undefined;
    const child = (index: number): ArrowColumn => make(fields[index]?.type, depth + 1);
    const names = (): string[] => {
      const names = fields.map((field, index) => String(field?.name || `v${index + 1}`));
      if (areFieldNames(names) || names.length === 0 && type.typeId === Arrow.STRUCT && engine.tuples) return names;
      throw new Unsupported(`a struct or union needs distinct field names, but has ${JSON.stringify(names)}`);
    };
    switch (type.typeId) {
      case Arrow.DICTIONARY:
        return make(type.dictionary, depth);
      case Arrow.RUN_END_ENCODED:
        return make(fields[1]?.type, depth);
      case Arrow.BOOL:
        return fixed.booleanColumn(type, wanted);
      case Arrow.INT:
        return fixed.integerColumn(type, wanted);
      case Arrow.FLOAT:
        return fixed.floatColumn(type, wanted);
      case Arrow.DECIMAL: {
        const { precision, scale } = type;
        const fits = isCount(precision) && isCount(scale) && precision >= 1 && precision <= 38 && scale <= precision;
        return fits ? fixed.decimalColumn(type, wanted) : new DecimalTextColumn(type);
      }
      case Arrow.DATE:
        return fixed.dateColumn(type, wanted);
      case Arrow.TIME:
        return fixed.timeColumn(type, wanted);
      case Arrow.TIMESTAMP:
        return fixed.timestampColumn(type, keepsNanos && type.timezone ? simpleType(TypeId.TIMESTAMP_TZ_NS) : wanted);
      case Arrow.DURATION:
        return fixed.durationColumn(type, wanted);
      case Arrow.INTERVAL:
        return fixed.intervalColumn(type, wanted);
      case Arrow.NULL:
      case Arrow.UTF8:
      case Arrow.LARGE_UTF8:
        return new OffsetStringColumn(TypeId.VARCHAR);
      case Arrow.BINARY:
      case Arrow.LARGE_BINARY:
        return new OffsetStringColumn(TypeId.BLOB);
      case Arrow.UTF8_VIEW:
        return new ViewStringColumn(TypeId.VARCHAR);
      case Arrow.BINARY_VIEW:
        return new ViewStringColumn(TypeId.BLOB);
      case Arrow.FIXED_BINARY:
        return new FixedBinaryColumn(fixedSize(type));
      case Arrow.LIST:
      case Arrow.LARGE_LIST:
      case Arrow.LIST_VIEW:
      case Arrow.LARGE_LIST_VIEW:
        return new ListColumn(child(0));
      case Arrow.FIXED_LIST: {
        const items = child(0), size = fixedSize(type);
        const fits = size >= 1 && size * cellsPerRow(items.spec) <= MAX_ARRAY_SIZE;
        return fits ? new ArrayColumn(items, size) : new ListColumn(items, size);
      }
      case Arrow.MAP: {
        const entry = fields[0]?.type;
        if (entry?.typeId !== Arrow.STRUCT) throw new Damaged("a map's entries are not structs");
        return new MapColumn(make(entry.children?.[0]?.type, depth + 1), make(entry.children?.[1]?.type, depth + 1));
      }
      case Arrow.STRUCT:
        return new StructColumn(names(), fields.map((_, index) => child(index)));
      case Arrow.UNION: {
        if (fields.length > MAX_UNION_MEMBERS) throw new Unsupported(`a union has over ${MAX_UNION_MEMBERS} members`);
        const typeIds = Array.from(type.typeIds ?? fields.keys());
        return new UnionColumn(names(), fields.map((_, index) => child(index)), typeIds, type.mode === 1);
      }
    }
    throw new Unsupported(`its Arrow type has the unknown id ${type.typeId}`);
  }
  return make(root, 0);
}

// The engine allocates all the cells of an ARRAY for a whole chunk at once, whatever the data.
function cellsPerRow({ id, size = 1, children }: TypeSpec): number {
  if (!children || id === TypeId.LIST || id === TypeId.MAP) return 1;
  return size * children.reduce((sum, child) => sum + cellsPerRow(child), 0);
}

function explain(error: unknown, destination: Destination, row?: number): unknown {
  if (!(error instanceof Damaged || error instanceof Unsupported)) return located(error, destination, row);
  const where = `Cannot read ${destination.description}${row === undefined ? "" : ` in row ${row}`}`;
  return error instanceof Damaged
    ? new DuckDBError("InvalidInput", `${where}: the Arrow data is not valid: ${error.reason}`)
    : new DuckDBError("NotImplemented", `${where}: ${error.reason}. Leave it out with the table's select().`);
}

class ArrowReader implements ColumnReader {
  // The batch that the last read ended in, and its first row.
  #batch = 0;
  #batchStart = 0;
  #array: ArrowArray | undefined;

  constructor(
    readonly column: ArrowColumn,
    readonly type: ArrowType,
    readonly batches: readonly (LibraryArray | undefined)[],
    readonly destination: Destination,
    readonly firstRow: number,
  ) {}

  read(first: number, count: number): void {
    try {
      this.#load(first, count);
    } catch (error) {
      if (!(error instanceof Damaged || error instanceof InvalidValue)) throw error;
      // Rows are checked in bulk, so finding the bad one takes a second pass.
      for (let row = first; row < first + count; row++) {
        try {
          this.#load(row, 1);
        } catch (error) {
          throw explain(error, this.destination, this.firstRow + row);
        }
      }
      throw explain(error, this.destination);
    }
  }

  writeTo(vector: number): void {
    this.column.writeTo(vector);
  }

  #load(first: number, count: number): void {
    const { column, batches } = this;
    if (first < this.#batchStart) [this.#batch, this.#batchStart, this.#array] = [0, 0, undefined];
    column.reset();
    for (let row = first; row < first + count;) {
      const array = this.#array ??= new ArrowArray(batches[this.#batch], this.type);
      const start = row - this.#batchStart, end = Math.min(first + count - this.#batchStart, array.length);
      if (start < end) {
        column.append(array, start, end);
        row += end - start;
      } else {
        [this.#batch, this.#batchStart, this.#array] = [this.#batch + 1, this.#batchStart + array.length, undefined];
      }
    }
    column.check();
  }
}

/** The function that reads rows of a column of type `spec` as exact JavaScript values. */
export function exactReader(reader: ColumnReader, spec: TypeSpec): (first: number, count: number) => unknown[] {
  const decode = codecOf(spec).reader("lossless");
  return (first, count) => {
    reader.read(first, count);
    const chunk = Chunk.create([spec]);
    try {
      reader.writeTo(chunk.vector(0), count);
      return Array.from(decode(new Slice(chunk.vector(0), 0, count)));
    } finally {
      chunk.destroy();
    }
  };
}

// For a column whose stated type is not Arrow's: its values are decoded exactly, and written as any others would be.
function converting(reader: ArrowReader, stated: TypeSpec): ColumnReader {
  const exact = exactReader(reader, reader.column.spec);
  const builder = codecOf(stated).builder(false).reserve(VECTOR_SIZE);
  return {
    read(first, count): void {
      builder.reset();
      setColumn(builder, 0, exact(first, count), 0, count, reader.destination, reader.firstRow + first);
    },
    writeTo: (vector, count) => builder.writeTo(vector, count),
  };
}

/** An Arrow table. Its schema is checked now, and its buffers as they are read. Errors count from `firstRow`. */
export function arrowSource(table: LibraryTable, declaration: Declaration, firstRow = 0): TableSource {
  const { schema: { fields }, numRows } = table;
  if (!isCount(numRows)) throw unusable(declaration, `the Arrow data is not valid: it has ${numRows} rows`);
  const keys = fields.map((field) => String(field?.name ?? "")), names = columnNames(keys, declaration);
  checkStated(keys, declaration);
  const plans = fields.map((field, index) => {
    const stated = declaration.stated.get(keys[index])?.spec;
    const destination = columnDestination(declaration.label, names[index], index);
    try {
      const { spec } = columnFor(field?.type, stated), batches = batchesOf(table, index);
      const length = batches.reduce((sum, batch) => sum + (batch?.length ?? NaN), 0);
      if (!(length >= numRows)) throw new Damaged(`it has fewer rows than the table's ${numRows}`);
      if (length > numRows) throw new Damaged(`it has more rows than the table's ${numRows}`);
      return { type: field.type, spec, stated, batches, destination };
    } catch (error) {
      throw explain(error, destination);
    }
  });
  return {
    columns: plans.map(({ spec, stated }, index) => ({ name: names[index], spec: stated ?? spec })),
    rowCount: numRows,
    reader(index): ColumnReader {
      const { type, spec, stated, batches, destination } = plans[index];
      const reader = new ArrowReader(columnFor(type, stated), type, batches, destination, firstRow);
      return stated && codecOf(stated).sql() !== codecOf(spec).sql() ? converting(reader, stated) : reader;
    },
  };
}
