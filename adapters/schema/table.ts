// A table's definition as data, which can be changed and written back as SQL.
import { foldCase, quoteName } from "../../lib/names.ts";
import { DuckDBError } from "../../mod.ts";
import { ADVICE, unsupported } from "../shared/unsupported.ts";
import { columnsIn } from "./expressions.ts";
import { integerBits } from "./sequence-options.ts";

/** The full name of a table, view, type or sequence. */
export interface Place {
  readonly catalog: string;
  schema: string;
  name: string;
}

export interface Column {
  name: string;
  type: string;
  /** Its COLLATE and USING COMPRESSION, each after a space. */
  options: string;
  notNull: boolean;
  default?: string;
  generated?: string;
  comment?: string;
  /** The sequence of a serial or identity column, in the table's schema. */
  sequence?: string;
  /** The enum that its type names. DuckDB keeps only the labels. */
  enum?: Place;
  /** What fills it when the table is rebuilt, over the stored row. The default is the stored column of its name. */
  source?: string;
}

export interface Constraint {
  readonly type: "primary key" | "unique" | "foreign key" | "check";
  /** Its name. Where none was recorded, each that it may have been given. */
  names: string[];
  /** Empty for a check. */
  readonly columns: Column[];
  check?: string;
  readonly references?: { readonly table: Table; readonly columns: Column[] };
}

export interface Index {
  name: string;
  readonly unique: boolean;
  /** All that follows the table's name in CREATE INDEX. */
  keys: string;
  readonly comment?: string;
}

export interface Table extends Place {
  columns: Column[];
  constraints: Constraint[];
  indexes: Index[];
  comment?: string;
  /** Where it is in the database now, and which tables it refers to there. A new table has none. */
  stored?: Place & { readonly parents: Table[] };
  isDropped?: boolean;
}

/** Whether DuckDB takes two names for the same. It ignores letter case, even in quotes. */
export const sameName = (one: string, other: string): boolean => foldCase(one) === foldCase(other);

export const samePlace = (one: Place, other: Place): boolean =>
  sameName(one.name, other.name) && sameName(one.schema, other.schema) && sameName(one.catalog, other.catalog);

export const pathSql = (path: readonly string[]): string => path.map(quoteName).join(".");

export const placeSql = ({ catalog, schema, name }: Place): string => pathSql([catalog, schema, name]);

/** The start of CREATE for something at a place. */
export const createSql = (kind: string, place: Place): string =>
  `create ${place.catalog === "temp" ? "temp " : ""}${kind} ${placeSql(place)}`;

export const columnList = (columns: readonly Column[]): string => columns.map(({ name }) => quoteName(name)).join(", ");

export const findColumn = (table: Table, name: string): Column | undefined =>
  table.columns.find((column) => sameName(column.name, name));

export function columnOf(table: Table, name: string): Column {
  const column = findColumn(table, name);
  if (column) return column;
  throw new DuckDBError("Binder", `Table "${table.name}" does not have a column with name "${name}"`);
}

export const isKey = ({ type }: Constraint): boolean => type === "primary key" || type === "unique";

/** Whether two lists have the same columns, in any order. */
export const sameColumns = (one: readonly Column[], other: readonly Column[]): boolean =>
  one.length === other.length && one.every((column) => other.includes(column));

/** The tables that a table's foreign keys refer to. */
export const parentsOf = (table: Table): Table[] =>
  table.constraints.flatMap(({ references }) => references?.table ?? []);

/** The names that Postgres and Drizzle give a constraint when the user gives none. Postgres's comes first. */
export function usualNames(table: Table, { type, columns, check, references }: Constraint): string[] {
  const names = (of: readonly Column[]): string[] => of.map(({ name }) => name);
  const prefix = (of: readonly Column[]): string => [table.name, ...names(of)].join("_");
  if (check) {
    const used = columnsIn(check, table.columns);
    return [`${prefix(used.length === 1 ? used : [])}_check`];
  }
  if (type === "primary key") return [`${table.name}_pkey`, `${prefix(columns)}_pk`];
  if (!references) return [`${prefix(columns)}_key`, `${prefix(columns)}_unique`];
  const target = [references.table.name, ...names(references.columns)].join("_");
  return [`${prefix(columns)}_fkey`, `${prefix(columns)}_${target}_fk`];
}

/** `name`, or if that is taken, the first of `name1`, `name2`, … that is not, as in Postgres. */
export function freeName(name: string, taken: readonly string[]): string {
  let free = name;
  for (let n = 1; taken.some((other) => sameName(other, free)); n++) free = name + n;
  return free;
}

/** A column's type in DuckDB. Unlike Postgres, it needs an integer foreign key to be as wide as what it refers to. */
export function storedType(table: Table, column: Column, seen: readonly Column[] = []): string {
  if (!integerBits(column.type)) return column.type;
  const types = table.constraints.flatMap(({ columns, references }) => {
    const target = references?.columns[columns.indexOf(column)];
    const counts = references && target && integerBits(target.type) && ![...seen, column].includes(target);
    return counts ? storedType(references.table, target, [...seen, column]) : [];
  });
  if (new Set(types.map(integerBits)).size > 1) {
    throw unsupported(
      `"${table.name}"."${column.name}" refers to keys of different types, which DuckDB refuses. Give them one type.`,
    );
  }
  return types.length === 0 || integerBits(types[0]) === integerBits(column.type) ? column.type : types[0];
}

/** A column as CREATE TABLE has it. */
export function columnSql(column: Column, type = column.type): string {
  return [
    quoteName(column.name),
    // A generated column cannot state a collation. It inherits one along with its type.
    !(column.generated && column.options) && type + column.options,
    column.generated && `generated always as (${column.generated})`,
    column.default && `default ${column.default}`,
    column.notNull && "not null",
  ].filter(Boolean).join(" ");
}

function constraintSql(table: Table, { type, columns, check, references }: Constraint): string {
  if (!references) return `${type} (${check ?? columnList(columns)})`;
  const { schema, name } = references.table;
  if (!sameName(schema, table.schema)) throw unsupported(ADVICE.foreignKeySchemas);
  // DuckDB takes no catalog here, and "main" could be the name of one.
  const parent = pathSql(schema === "main" ? [name] : [schema, name]);
  // DuckDB needs the columns in the order of the key that they refer to.
  const key = references.table.constraints.find((one) => isKey(one) && sameColumns(one.columns, references.columns));
  const targets = key && columns.length === key.columns.length ? key.columns : undefined;
  const own = targets?.map((target) => columns[references.columns.indexOf(target)]) ?? columns;
  return `${type} (${columnList(own)}) references ${parent} (${columnList(targets ?? references.columns)})`;
}

/** The columns and constraints of CREATE TABLE, in their brackets. */
export function bodySql(table: Table): string {
  const columns = table.columns.map((column) => columnSql(column, storedType(table, column)));
  return `(${[...columns, ...table.constraints.map((one) => constraintSql(table, one))].join(", ")})`;
}

export const indexSql = (table: Place, { name, unique, keys }: Index): string =>
  `create ${unique ? "unique " : ""}index ${quoteName(name)} on ${placeSql(table)} ${keys}`;
