// CREATE TABLE with a list of columns.
import { known, split, SqlReader, Unrecognized } from "../shared/sql-reader.ts";
import { Catalog, resolve } from "./catalog.ts";
import { bindConstraint } from "./constraints.ts";
import { type ColumnDefinition, CONSTRAINT_STARTS, type ConstraintDefinition } from "./definitions.ts";
import { readColumn, readConstraint } from "./definitions.ts";
import { noteEnum } from "./enums.ts";
import { notesOn } from "./notes.ts";
import { rebuild } from "./rebuild.ts";
import { addIdentity } from "./sequences.ts";
import type { SchemaSession } from "./session.ts";
import { bodySql, pathSql, type Table } from "./table.ts";

function readBody(body: string): { columns: ColumnDefinition[]; constraints: ConstraintDefinition[] } {
  const columns: ColumnDefinition[] = [], constraints: ConstraintDefinition[] = [];
  for (const item of split(body, ",").map((text) => new SqlReader(text))) {
    if (item.sees(...CONSTRAINT_STARTS)) constraints.push(readConstraint(item));
    else {
      columns.push(readColumn(item));
      constraints.push(...columns.at(-1)!.constraints);
    }
    item.end();
  }
  // Foreign keys last, since one may refer to this table's own key.
  return {
    columns,
    constraints: constraints.sort((one, other) => Number(!!one.references) - Number(!!other.references)),
  };
}

/** Carries out what follows CREATE. */
export async function createTable(session: SchemaSession, reader: SqlReader): Promise<void> {
  const temporary = reader.take("temp", "temporary") ?? "";
  reader.expect("table");
  const ifMissing = reader.take("if not exists") ?? "", path = reader.path(), body = reader.bracketed();
  if (reader.sees("as")) throw new Unrecognized();
  const location = known(await session.locate(temporary ? ["temp", path.at(-1)!] : path));
  const { columns, constraints } = readBody(body), { name, schemas: [schema] } = location;

  const catalog = new Catalog(session, location.catalog);
  const table: Table = {
    catalog: catalog.name,
    schema,
    name,
    columns: columns.map(({ column }) => column),
    constraints: [],
    indexes: [],
  };
  for (const column of table.columns) await noteEnum(catalog, table, column);
  // A plain table needs no look at the others.
  const hasNotes = columns.some(({ identity, column }) => identity || column.enum) ||
    constraints.some(({ name }) => name);
  if (constraints.some(({ references }) => references) || ifMissing && hasNotes) await catalog.readTables();
  if (ifMissing && resolve(catalog.tables, { ...location, schemas: [schema], mayBeTemporary: false })) return;

  catalog.tables.push(table);
  for (const { column, identity } of columns) if (identity) await addIdentity(catalog, table, column, identity);
  for (const constraint of constraints) table.constraints.push(bindConstraint(catalog, table, constraint));
  // A table that it refers to may have needed a constraint in place of an index.
  await rebuild(catalog);
  await session.run(`create ${temporary} table ${ifMissing} ${pathSql(path)} ${bodySql(table)} ${reader.until()}`);
  if (!ifMissing || hasNotes) await session.setNotes(table, notesOn(table));
}
