import type { TableBind } from "../../ffi/handles/table-function.ts";
import { checkCText } from "../../ffi/memory.ts";
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { isPlainObject } from "../describe.ts";
import { checkKeys, invalid } from "../errors.ts";
import { repeatedName } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import { columnParts, type ComputedColumn, type DataType, type InputOf } from "../types/data-type.ts";
import type { SomeType, ValueOf } from "../types/data-type.ts";
import type { SequenceInput } from "../types/t.ts";
import type { VectorWriter } from "../vectors/writer.ts";
import { checkFunction, checkFunctionName, flagOf, isDeclaredAsync, type Parameter } from "./definition.ts";
import { parameterOf, parametersOf, thrownBy } from "./definition.ts";
import type { ValuesOf } from "./scalar-definition.ts";
import type { Binding } from "./table-binding.ts";
import type { ChunkBuilder } from "./table-chunks.ts";

/** A table function's columns, each a type or `type.from(get)`. A `Map` keeps its order whatever the names. */
export type TableColumns<Item = never> =
  | Readonly<Record<string, SomeType | ComputedColumn<Item> | undefined>>
  | ReadonlyMap<string, SomeType | ComputedColumn<Item>>;

/** A column that a query needs. */
export interface ProjectedColumn {
  /** Its position among the declared columns. */
  readonly index: number;
  /** Its name. */
  readonly name: string;
  /** Its type. */
  readonly type: DataType;
}

/** What a table function's `columns` function is told. */
export interface BindContext<Named> {
  /** The named arguments. One left out is `null`. */
  readonly named: { -readonly [Name in keyof Named]: ValueOf<Named[Name]> };
}

/** What a table function's source is told. */
export interface ScanContext<Named> extends BindContext<Named> {
  /** The columns that the query needs, each once. No other is read. */
  readonly projected: ProjectedColumn[];
  /** Fires when the statement is cancelled or done. */
  readonly signal: AbortSignal;
}

/** What `rows` or `batches` may give. All but an iterable need a function declared `async`, or `async: true`. */
export type Source<Item> =
  | Iterable<Item>
  | AsyncIterable<Item>
  | ReadableStream<Item>
  | PromiseLike<Iterable<Item> | AsyncIterable<Item> | ReadableStream<Item>>;

/** The item that some columns can be read from: it suits every `from`, and has fitting properties for the rest. */
export type ItemOf<Columns> = Columns extends ReadonlyMap<string, unknown> ? unknown
  : string extends keyof Columns ? unknown
  : { [Name in keyof Columns]: (item: Columns[Name] extends ComputedColumn<infer Item> ? Item : unknown) => void }[
    keyof Columns
  ] extends (item: infer Computed) => void ?
      & Computed
      & { readonly [Name in keyof Columns as Columns[Name] extends SomeType ? Name : never]?: InputOf<Columns[Name]> }
  : never;

/** Equally long arrays by column name. Only the projected ones need to be present. */
export type BatchOf<Columns> = Columns extends ReadonlyMap<string, unknown>
  ? Readonly<Record<string, ArrayLike<unknown>>>
  : { readonly [Name in keyof Columns]?: SequenceInput<Columns[Name]> };

/** What every table function's definition has. */
export interface TableShape<Params extends readonly SomeType[], Named, Columns> {
  /** The type of each positional parameter. */
  readonly params?: Params;
  /** The type of each named parameter. One that is not `t.nullable` must be given. */
  readonly named?: Named;
  /** The columns, or a function that decides them from the arguments. */
  readonly columns: Columns | ((args: ValuesOf<Params>, context: BindContext<Named>) => Columns);
  /** Awaits the source, though its function was not declared `async`. */
  readonly async?: boolean;
  /** Roughly how many rows the source gives, which helps the planner to order joins. It never changes a result. */
  readonly estimatedRows?:
    | number
    | bigint
    | ((args: ValuesOf<Params>, context: BindContext<Named>) => number | bigint | undefined);
}

/** A table function whose columns are read from its items. */
export interface RowsDefinition<Params extends readonly SomeType[], Named, Columns, Item = ItemOf<Columns>>
  extends TableShape<Params, Named, Columns> {
  /** Opens the source, once for each execution, when the engine starts to read. */
  rows(args: ValuesOf<Params>, context: ScanContext<Named>): Source<Item>;
}

/** A table function that writes each item's values itself. */
export interface WriteDefinition<Params extends readonly SomeType[], Named, Columns, Item>
  extends TableShape<Params, Named, Columns> {
  /** Opens the source, once for each execution, when the engine starts to read. */
  rows(args: ValuesOf<Params>, context: ScanContext<Named>): Source<Item>;
  /** Fills row `row` of the writers, of which there is one for each declared column, in order. */
  write(item: Item, writers: VectorWriter[], row: number): void;
  /** Cannot be used with `rows`. */
  readonly batches?: undefined;
}

/** A table function that gives its values by column. */
export interface BatchesDefinition<Params extends readonly SomeType[], Named, Columns, Batch = BatchOf<Columns>>
  extends TableShape<Params, Named, Columns> {
  /** Opens a source of batches, each of any length. */
  batches(args: ValuesOf<Params>, context: ScanContext<Named>): Source<Batch>;
  /** Cannot be used with `batches`. */
  readonly rows?: undefined;
}

/** A declared column, checked. */
export interface TableColumn {
  readonly name: string;
  readonly spec: TypeSpec;
  readonly get?: (item: unknown) => unknown;
}

/** A table function's definition, checked. */
export interface TableSpec {
  readonly name: string;
  /** How messages refer to it, such as `function "films"`. */
  readonly label: string;
  readonly parameters: readonly Parameter[];
  readonly named: ReadonlyMap<string, Parameter>;
  readonly columns: readonly TableColumn[] | ((args: unknown[], context: object) => unknown);
  readonly open: (args: unknown[], context: object) => unknown;
  readonly write: ((item: unknown, writers: VectorWriter[], row: number) => unknown) | undefined;
  readonly batched: boolean;
  readonly awaits: boolean;
  readonly estimatedRows: number | ((args: unknown[], context: object) => unknown) | undefined;
  /** Turns what the source threw into the statement's error. */
  explain(error: unknown): unknown;
  /** Replaces the usual bind step. For the function behind `sql.table`, whose argument stands for some data. */
  readonly bind?: (request: TableBind, execution: Execution) => Binding | Promise<Binding>;
  /** Replaces the usual chunk builder, for data that is read by position. */
  readonly chunks?: (needed: readonly number[]) => ChunkBuilder;
}

function namedEntries(given: unknown, what: string): [string, unknown][] {
  const entries = given instanceof Map ? [...given] : isPlainObject(given) ? Object.entries(given) : undefined;
  if (!entries) throw invalid(what, given, "an object of types");
  for (const [name] of entries) {
    if (typeof name !== "string" || name === "") {
      throw invalid(`name among the ${what}`, name, "a string that is not empty");
    }
    checkCText(name, `A name among the ${what}`);
  }
  const repeated = repeatedName(entries.map(([name]) => name));
  if (repeated !== undefined) throw invalid(`name among the ${what}`, repeated, "one that differs in more than case");
  return entries;
}

/** Checks an object or Map of column types. `label` names their owner. */
export function declaredColumns(given: unknown, label: string): TableColumn[] {
  return namedEntries(given, `columns of ${label}`).map(([name, type]) => ({
    name,
    ...columnParts(type, `type of column "${name}" of ${label}`),
  }));
}

/** Checks a table function's columns. `readsItems` is false where `write` or `batches` supplies the values. */
export function checkColumns(given: unknown, label: string, readsItems: boolean): TableColumn[] {
  const columns = declaredColumns(given, label);
  if (columns.length === 0) throw invalid(`columns of ${label}`, given, "at least one");
  if (!readsItems && columns.some(({ get }) => get)) {
    throw new TypeError(`Invalid columns of ${label}: from() cannot be used with write or batches`);
  }
  return columns;
}

// The planner multiplies and adds estimates as 64-bit integers.
const MAX_ESTIMATE = 2 ** 48;

/** Checks an estimate of a row count, and makes it a whole number. */
export function checkEstimate(given: unknown, label: string): number | undefined {
  if (given === undefined) return undefined;
  const isCount = (typeof given === "number" || typeof given === "bigint") && given >= 0;
  if (!isCount) throw invalid(`estimatedRows of ${label}`, given, "a number that is not negative");
  return Math.min(Math.ceil(Number(given)), MAX_ESTIMATE);
}

/** Checks a definition, so that a bad one fails where it was written and not in some later query. */
export function checkTable(name: unknown, definition: unknown): TableSpec {
  checkFunctionName(name);
  const label = `function "${name}"`;
  const of = (part: string): string => `${part} of ${label}`;
  const keys = ["params", "named", "columns", "rows", "write", "batches", "async", "estimatedRows"];
  checkKeys(of("definition"), definition, keys);
  const { params, named = {}, columns, rows, write, batches, async, estimatedRows } = definition as Record<
    string,
    unknown
  >;
  const batched = batches !== undefined;
  if (batched && (rows !== undefined || write !== undefined)) {
    throw new TypeError(`Invalid ${of("definition")}: batches goes with neither rows nor write`);
  }
  checkFunction(batched ? batches : rows, of(batched ? "batches" : "rows"));
  if (write !== undefined) checkFunction(write, of("write"));
  for (const [part, fn] of Object.entries({ write, columns, estimatedRows })) {
    if (isDeclaredAsync(fn)) throw invalid(of(part), fn, "one that is not async");
  }
  const bound = <F>(fn: unknown): F => (fn as () => unknown).bind(definition) as F;
  return {
    name,
    label,
    parameters: parametersOf(params, name),
    named: new Map(
      namedEntries(named, of("named parameters")).map((
        [key, type],
      ) => [key, parameterOf(type, of(`parameter "${key}"`))]),
    ),
    columns: typeof columns === "function" ? bound(columns) : checkColumns(columns, label, !batched && !write),
    open: bound(batches ?? rows),
    write: write === undefined ? undefined : bound(write),
    batched,
    awaits: flagOf(async, of("async")) || isDeclaredAsync(batches ?? rows),
    estimatedRows: typeof estimatedRows === "function" ? bound(estimatedRows) : checkEstimate(estimatedRows, label),
    explain: (error) => thrownBy(name, error),
  };
}
