// Recognizes each kind of JavaScript data, and presents it to the engine as a table function's scan.
import type { Steps } from "../../ffi/steps.ts";
import { isArrowTable } from "../arrow/read/shape.ts";
import { runInScope } from "../async/scope.ts";
import { isRecord } from "../codecs/records.ts";
import { inTimeZone } from "../codecs/time-zone.ts";
import { checkKeys, DuckDBError, invalid, useAsync } from "../errors.ts";
import { messageOf } from "../functions/definition.ts";
import type { Binding } from "../functions/table-binding.ts";
import { declaredColumns, type TableColumns } from "../functions/table-definition.ts";
import type { Execution } from "../session/execution.ts";
import { columnsSource, rowsSource } from "./arrays.ts";
import { arrowSource } from "./arrow-table.ts";
import { iterableSource } from "./iterables.ts";
import { type Declaration, unusable } from "./schema.ts";
import { ColumnChunk, type TableSource } from "./source.ts";

/** A table from `apache-arrow` or `@uwdata/flechette`. It is recognized by its shape. */
export interface ArrowTable {
  /** Its columns' names and types. */
  readonly schema: { readonly fields: readonly unknown[] };
  /** Its length. */
  readonly numRows: number;
}

/** Equally long arrays or typed arrays, by column name. */
export type ColumnArrays<Data = Record<string, unknown>> = {
  readonly [Name in keyof Data]: ArrayLike<unknown> & object;
};

/**
 * What can be read as a table: rows, arrays by column, an Arrow table or Arrow record batches.
 * Rows are objects, unless `from()` reads them.
 */
export type TableData<Columns = Record<string, unknown>, Row = unknown> =
  | Iterable<Row> & object
  | AsyncIterable<Row>
  | ReadableStream<Row>
  | ArrowTable
  // The last part keeps out functions, which would pass for an object with no columns.
  | ColumnArrays<Columns> & object & { readonly [Symbol.hasInstance]?: never };

/** The options of `sql.table` and `db.register`. */
export interface TableOptions<Row = never> {
  /** The types of some or all columns. The others are inferred. For rows, `type.from(get)` computes a column. */
  readonly columns?: TableColumns<unknown extends Row ? never : Row>;
}

/** Checks the options. `label` is how messages refer to the data. */
export function declare(label: string, options: unknown = {}): Declaration {
  checkKeys(`options of ${label}`, options, ["columns"]);
  const { columns = {} } = options as TableOptions;
  return { label, stated: new Map(declaredColumns(columns, label).map((column) => [column.name, column])) };
}

const isIterable = (data: object): boolean =>
  Symbol.iterator in data || Symbol.asyncIterator in data || data instanceof ReadableStream;

/** Refuses what is no kind of table data. */
export function checkData(data: unknown, { label }: Declaration): asserts data is object {
  const isObject = typeof data === "object" && data !== null && !ArrayBuffer.isView(data);
  if (isObject && (isIterable(data) || isRecord(data))) return;
  const advice = data instanceof Promise ? ". Await it first" : "";
  throw invalid(`data of ${label}`, data, `rows, an object of arrays or an Arrow table${advice}`);
}

/** A copy of an array, since the program may add or remove rows before they are read. The rows are not copied. */
export function rowsNow(rows: readonly unknown[]): unknown[] {
  if (rows.length > 0) return Array.prototype.slice.call(rows);
  // An empty result of `query` still says what its columns are.
  return Object.assign([], { columns: (rows as { columns?: unknown }).columns });
}

/** Turns what users' code threw while the data was read into the statement's error. */
export function explain(error: unknown, { label }: Declaration): unknown {
  const message = messageOf(error);
  if (error instanceof DuckDBError && (message.includes(label) || error.kind === "Interrupt")) return error;
  const keepsKind = error instanceof DuckDBError && (error.kind === "Busy" || error.kind === "Closed");
  const text = message.includes(label) ? message : `Cannot read ${label}: ${message}`;
  return new DuckDBError(keepsKind ? error.kind : "InvalidInput", text, { cause: error });
}

function* sourceOf(
  get: () => unknown,
  repeatable: boolean,
  declaration: Declaration,
  execution: Execution,
): Steps<TableSource> {
  let data = get();
  const promised = data instanceof Promise;
  if (data instanceof Promise) {
    if (execution.sync) {
      data.catch(() => {});
      throw unusable(declaration, `its function is async. ${useAsync(execution.origin.method)}`);
    }
    data = yield* execution.wait(data);
  }
  checkData(data, declaration);
  const areBatches = Array.isArray(data) && isArrowTable(data[0]);
  if (Array.isArray(data) && !areBatches) {
    return yield* rowsSource(repeatable ? rowsNow(data) : data, declaration, execution);
  }
  if (isArrowTable(data)) return arrowSource(data, declaration);
  if (!isIterable(data)) return yield* columnsSource(data, declaration, execution);
  // Like any array, one of batches can be scanned many times.
  const given = areBatches ? rowsNow(data as unknown[]) : data;
  const again = areBatches ? () => given : repeatable ? get : undefined;
  const source = yield* iterableSource(given, again, declaration, execution);
  return promised ? { ...source, awaits: true } : source;
}

// Users' code runs in these steps. A query that it makes must be known as part of this call, or it would queue behind it.
function* inScopeOf<T>({ scope }: Execution, steps: Steps<T>): Steps<T> {
  for (let resume = () => steps.next();;) {
    const step = runInScope(scope, resume);
    if (step.done) return step.value;
    try {
      const result = yield step.value;
      resume = () => steps.next(result);
    } catch (error) {
      resume = () => steps.throw(error);
    }
  }
}

/** Some data while one statement can read it. */
export interface OpenTable extends Binding {
  readonly rowCount: number | undefined;
  /** Must be called when the statement has ended. Never throws. */
  close(): void;
}

/**
 * Gets the data and decides its columns. `repeatable` is for registered data: `get` is called again for each further
 * scan of an iterable, and an array has not been copied yet.
 */
export function* openTable(
  get: () => unknown,
  repeatable: boolean,
  declaration: Declaration,
  execution: Execution,
): Steps<OpenTable> {
  const stated = new Map(declaration.stated);
  for (const [name, column] of stated) {
    stated.set(name, { ...column, spec: inTimeZone(column.spec, execution.session.native) });
  }
  let source: TableSource | undefined;
  try {
    source = yield* inScopeOf(execution, sourceOf(get, repeatable, { ...declaration, stated }, execution));
  } catch (error) {
    execution.cancellation.throwIfCancelled();
    throw explain(error, declaration);
  }
  const { columns, rowCount, awaits = false } = source, { label } = declaration;
  // Only SQL's own PREPARE keeps a plan beyond its statement.
  function current(): TableSource {
    if (source) return source;
    throw unusable(declaration, "a statement made by SQL's PREPARE cannot read JavaScript data. Use db.prepare().");
  }
  return {
    spec: {
      name: label,
      label,
      parameters: [],
      named: new Map(),
      columns,
      open: () => current().open?.() ?? [],
      write: undefined,
      batched: source.chunks !== undefined,
      awaits,
      estimatedRows: rowCount,
      explain: (error) => explain(error, declaration),
      chunks: source.chunks
        ? (needed) => current().chunks!(needed)
        : source.reader && ((needed) => new ColumnChunk(current(), needed)),
    },
    args: [],
    named: {},
    columns,
    rowCount,
    close(): void {
      source?.close?.();
      source = undefined;
    },
  };
}
