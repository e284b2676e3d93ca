// Adding and dropping a table's constraints and indexes.
import { DuckDBError } from "../../mod.ts";
import { split, SqlReader, Unrecognized } from "../shared/sql-reader.ts";
import type { Catalog } from "./catalog.ts";
import type { ConstraintDefinition } from "./definitions.ts";
import { unqualified } from "./expressions.ts";
import { type Column, columnList, columnOf, type Constraint, freeName, type Index, indexSql } from "./table.ts";
import { isKey, placeSql, sameColumns, sameName, type Table, usualNames } from "./table.ts";

const namesIn = (table: Table): string[] => [
  ...table.constraints.map(({ names }) => names[0]),
  ...table.indexes.filter(({ unique }) => unique).map(({ name }) => name),
];

function isUniqueOn({ unique, keys }: Index, columns: readonly Column[]): boolean {
  try {
    const names = split(new SqlReader(keys).bracketed(), ",").map((key) => {
      const reader = new SqlReader(key), name = reader.name();
      return reader.done || reader.sees("asc", "desc", "nulls") ? name : "";
    });
    return unique && names.length === columns.length &&
      columns.every((one) => names.some((n) => sameName(n, one.name)));
  } catch (error) {
    if (error instanceof Unrecognized) return false;
    throw error;
  }
}

// In DuckDB a foreign key needs a constraint at its other end, where Postgres also takes a unique index.
function referTo(catalog: Catalog, table: Table, names: readonly string[] | undefined): Constraint["references"] {
  const columns = names?.map((name) => columnOf(table, name)) ??
    table.constraints.find(({ type }) => type === "primary key")?.columns;
  if (!columns) throw new DuckDBError("Binder", `There is no primary key for referenced table "${table.name}"`);
  const index = table.indexes.find((index) => isUniqueOn(index, columns));
  if (index && !table.constraints.some((key) => isKey(key) && sameColumns(key.columns, columns))) {
    table.indexes.splice(table.indexes.indexOf(index), 1);
    table.constraints.push({ type: "unique", names: [index.name], columns: [...columns] });
    catalog.changed.add(table);
  }
  return { table, columns: [...columns] };
}

/** Gives a constraint its columns, its name and the table that it refers to. */
export function bindConstraint(catalog: Catalog, table: Table, definition: ConstraintDefinition): Constraint {
  const { type, name, check, references } = definition, taken = namesIn(table);
  if (name !== undefined && taken.some((other) => sameName(other, name))) {
    throw new DuckDBError("Catalog", `Constraint "${name}" of table "${table.name}" already exists`);
  }
  const constraint: Constraint = {
    type,
    names: [],
    columns: definition.columns.map((column) => columnOf(table, column)),
    check: check && unqualified(check, table.name, table.columns),
    references: references && referTo(catalog, catalog.parentAt(table, references.path), references.columns),
  };
  const [usual, ...others] = usualNames(table, constraint);
  constraint.names = name === undefined ? [freeName(usual, taken), ...others] : [name];
  return constraint;
}

/** Adds an index: at once if DuckDB can, and otherwise with the table's rebuild. */
export async function addIndex(catalog: Catalog, table: Table, index: Index): Promise<void> {
  table.indexes.push(index);
  // DuckDB would check the transaction's own rows against a new unique index only at the commit.
  const isAtOnce = catalog.isSettled(table) && catalog.changed.size === 0 &&
    !(index.unique && catalog.session.hasRebuilt);
  if (isAtOnce) await catalog.session.run(indexSql(table, index));
  else catalog.changed.add(table);
}

export async function dropIndex(catalog: Catalog, table: Table, index: Index): Promise<void> {
  table.indexes.splice(table.indexes.indexOf(index), 1);
  // DuckDB 1.5 keeps a dropped index until the commit, and a unique one would go on refusing rows.
  if (index.unique || catalog.changed.size > 0) return void catalog.changed.add(table);
  await catalog.session.run(`drop index ${placeSql({ ...table, name: index.name })}`);
  catalog.session.unsettled.add(placeSql(table));
}

/** Adds a constraint to a table that exists. A unique index does for a unique constraint, and needs no rebuild. */
export async function addConstraint(catalog: Catalog, table: Table, definition: ConstraintDefinition): Promise<void> {
  const constraint = bindConstraint(catalog, table, definition), { type, names: [name], columns } = constraint;
  if (type === "unique") {
    return await addIndex(catalog, table, { name, unique: true, keys: `(${columnList(columns)})` });
  }
  table.constraints.push(constraint);
  catalog.changed.add(table);
}

/** Drops the foreign keys for which `test` holds. Without `cascade`, any such key is an error about `subject`. */
export function dropForeignKeys(
  catalog: Catalog,
  subject: string,
  cascade: boolean,
  test: (references: NonNullable<Constraint["references"]>) => boolean,
): void {
  for (const table of catalog.tables.filter(({ isDropped }) => !isDropped)) {
    const keys = table.constraints.filter(({ references }) => references && test(references));
    if (keys.length === 0) continue;
    if (!cascade) {
      const user = `the foreign key "${keys[0].names[0]}" of table "${table.name}"`;
      throw new DuckDBError("Dependency", `Cannot drop ${subject}: ${user} refers to it. Drop that, or use CASCADE.`);
    }
    table.constraints = table.constraints.filter((key) => !keys.includes(key));
    catalog.changed.add(table);
  }
}

export function dropConstraint(catalog: Catalog, table: Table, constraint: Constraint, cascade: boolean): void {
  table.constraints.splice(table.constraints.indexOf(constraint), 1);
  catalog.changed.add(table);
  const { columns } = constraint;
  if (!isKey(constraint) || table.constraints.some((key) => isKey(key) && sameColumns(key.columns, columns))) return;
  dropForeignKeys(catalog, `constraint "${constraint.names[0]}"`, cascade, (to) => sameColumns(to.columns, columns));
}

/** The constraint of a name, or the unique index that stands for it. */
export function findConstraint(table: Table, name: string): Constraint | Index | undefined {
  return table.constraints.find(({ names }) => sameName(names[0], name)) ??
    table.indexes.find((index) => index.unique && sameName(index.name, name)) ??
    table.constraints.find(({ names }) => names.some((other) => sameName(other, name)));
}

export function noSuchConstraint(table: Table, name: string): DuckDBError {
  const known = namesIn(table).map((other) => `"${other}"`).join(", ") || "none";
  return new DuckDBError("Catalog", `Table "${table.name}" has no constraint "${name}". It has: ${known}`);
}
