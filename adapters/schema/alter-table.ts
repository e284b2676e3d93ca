// The actions of ALTER TABLE. Each changes the table's definition, and the table is then rebuilt. Where DuckDB's own
// ALTER is known to do the same, that runs instead, since it copies no rows.
import { foldCase, quoteName, quoteText } from "../../lib/names.ts";
import { DuckDBError } from "../../mod.ts";
import type { SqlReader } from "../shared/sql-reader.ts";
import type { Catalog } from "./catalog.ts";
import { addConstraint, dropConstraint, dropForeignKeys, dropIndex, findConstraint } from "./constraints.ts";
import { noSuchConstraint } from "./constraints.ts";
import { CONSTRAINT_STARTS, readColumn, readConstraint, readIdentity } from "./definitions.ts";
import { needsPlainTimestamp, translateDefault, translateType } from "./definitions.ts";
import { noteEnum } from "./enums.ts";
import { columnsIn, withColumnRenamed } from "./expressions.ts";
import { notesOn } from "./notes.ts";
import { rebuild } from "./rebuild.ts";
import { integerBits, readSequenceOptions } from "./sequence-options.ts";
import { addIdentity, alterSequence, dropSequences, nextValueSql } from "./sequences.ts";
import { replacement, sequencesOf } from "./sequences.ts";
import { type Column, columnOf, columnSql, findColumn, parentsOf, placeSql, samePlace, type Table } from "./table.ts";
import { dropViews, followTable, keepColumns, readersOf, restoreViews } from "./views.ts";

const LITERAL = /^('([^']|'')*'|-?\d+(\.\d+)?|true|false|null)$/i;

// Whether no index, foreign key or generated column ties the table down.
function isFree(catalog: Catalog, table: Table): boolean {
  return table.indexes.length + parentsOf(table).length + catalog.referrersOf(table).length === 0 &&
    table.columns.every(({ generated }) => !generated);
}

const isBare = (catalog: Catalog, table: Table): boolean => isFree(catalog, table) && table.constraints.length === 0;

/** Writes a changed table: in place by `actions`, if there are any, and otherwise by a rebuild. */
async function write(catalog: Catalog, table: Table, actions: string[] | false): Promise<void> {
  const { session } = catalog, stored = table.stored!;
  if (!actions || catalog.changed.size > 0 || session.unsettled.has(placeSql(stored))) {
    catalog.changed.add(table);
    return await rebuild(catalog);
  }
  for (const action of actions) await session.run(`alter table ${placeSql(stored)} ${action}`);
  if (!samePlace(stored, table)) {
    session.witness.noteRenamed(stored, table);
    await session.setNotes(stored, undefined);
  }
  await session.setNotes(table, notesOn(table));
}

function checkUnused(table: Table, name: string, self?: Column): void {
  if ((findColumn(table, name) ?? self) === self) return;
  throw new DuckDBError("Catalog", `Column with name ${name} already exists in table "${table.name}"`);
}

async function addColumn(catalog: Catalog, table: Table, reader: SqlReader): Promise<void> {
  const ifMissing = reader.take("if not exists"), { column, constraints, identity } = readColumn(reader);
  if (ifMissing && findColumn(table, column.name)) return;
  checkUnused(table, column.name);
  const readers = await readersOf(catalog, table), before = table.columns.map(({ name }) => name);
  // DuckDB fills in any other default with an UPDATE, after which it cannot alter the table in this transaction.
  const isPlain = !identity && !column.generated && LITERAL.test(column.default ?? "null") &&
    constraints.length === 0 && (!column.notNull || isFree(catalog, table));
  const literal = column.default?.replace(/^(true|false)$/i, (word) => quoteText(word.toLowerCase()));
  const actions = [`add column ${columnSql({ ...column, default: literal, notNull: false })}`];
  if (column.notNull) actions.push(`alter ${quoteName(column.name)} set not null`);

  if (identity) await addIdentity(catalog, table, column, identity);
  await noteEnum(catalog, table, column);
  const value = identity ? nextValueSql(sequencesOf(table, [column])[0]) : column.default ?? "null";
  column.source = `cast((${value}) as ${column.type})`;
  table.columns.push(column);
  if (!isPlain) catalog.changed.add(table);
  for (const constraint of constraints) await addConstraint(catalog, table, constraint);
  await write(catalog, table, actions);
  await keepColumns(catalog, readers, table, before, { to: column.name });
}

async function dropColumn(catalog: Catalog, table: Table, reader: SqlReader): Promise<void> {
  const ifExists = reader.take("if exists"),
    name = reader.name(),
    cascade = reader.take("cascade", "restrict") === "cascade";
  reader.end();
  if (ifExists && !findColumn(table, name)) return;
  const column = columnOf(table, name), inPlace = isBare(catalog, table);
  const uses = (sql: string | undefined): boolean => columnsIn(sql ?? "", [column]).length > 0;
  const gone = table.columns.filter((other) => other === column || cascade && uses(other.generated));
  const views = (await readersOf(catalog, table))
    .filter(({ uses }) => uses.some(({ names, takesAll }) => takesAll || names.has(foldCase(name))))
    .map(({ view }) => view);

  // As in Postgres, a constraint or an index is dropped with any of its columns.
  table.columns = table.columns.filter((other) => !gone.includes(other));
  table.constraints = table.constraints.filter(({ columns, check }) => !columns.includes(column) && !uses(check));
  table.indexes = table.indexes.filter(({ keys }) => !uses(keys));
  dropForeignKeys(catalog, `column "${name}"`, cascade, ({ columns }) => columns.includes(column));
  if (cascade) await dropViews(catalog, views);
  await write(catalog, table, inPlace && !column.sequence && [`drop column ${quoteName(name)}`]);
  await dropSequences(catalog, sequencesOf(table, [column]));
  if (!cascade) await restoreViews(catalog, views);
}

async function renameColumn(catalog: Catalog, table: Table, reader: SqlReader): Promise<void> {
  const written = reader.name(), to = reader.after("to").name();
  reader.end();
  const column = columnOf(table, written), from = column.name;
  checkUnused(table, to, column);
  const readers = await readersOf(catalog, table), before = table.columns.map(({ name }) => name);
  Object.assign(column, { name: to, source: quoteName(from) });
  for (const other of table.columns) other.generated &&= withColumnRenamed(other.generated, from, to);
  for (const constraint of table.constraints) constraint.check &&= withColumnRenamed(constraint.check, from, to);
  for (const index of table.indexes) index.keys = withColumnRenamed(index.keys, from, to);
  await write(catalog, table, isFree(catalog, table) && [`rename column ${quoteName(from)} to ${quoteName(to)}`]);
  await keepColumns(catalog, readers, table, before, { from, to });
}

async function move(catalog: Catalog, table: Table, to: { name: string } | { schema: string }): Promise<void> {
  const from = table.stored!, readers = await readersOf(catalog, table), moves: (() => Promise<void>)[] = [];
  Object.assign(table, to);
  if ("name" in to) {
    // DuckDB would rename the table, and leave its old name before the columns of a check.
    const inPlace = isFree(catalog, table) && table.constraints.every(({ check }) => !check);
    await write(catalog, table, inPlace && [`rename to ${quoteName(to.name)}`]);
  } else {
    for (const column of table.columns.filter(({ sequence }) => sequence)) {
      const [old] = sequencesOf(from, [column]), [moved] = sequencesOf(table, [column]);
      moves.push(await replacement(catalog, old, {}, moved));
    }
    catalog.changed.add(table);
    await rebuild(catalog, async () => {
      for (const step of moves) await step();
    });
  }
  await followTable(catalog, readers, from, table);
}

async function setType(catalog: Catalog, table: Table, column: Column, reader: SqlReader): Promise<void> {
  const type = translateType(reader.until("collate", "using")), options = reader.until("using");
  const isIndirect = /^TIMESTAMP(_MS| WITH TIME ZONE)$/.test(column.type) && needsPlainTimestamp(type);
  const usual = isIndirect ? `cast(${quoteName(column.name)} as timestamp)` : undefined;
  const using = reader.take("using") ? reader.until() : usual;
  // A default that casts to the old type would keep that type from being dropped.
  const inPlace = isBare(catalog, table) && !column.default;
  Object.assign(column, { type, options: options && ` ${options}`, source: using });
  await noteEnum(catalog, table, column);
  const action = `alter ${quoteName(column.name)} type ${type} ${options} ${using ? `using ${using}` : ""}`;
  if (column.sequence && integerBits(type)) {
    catalog.changed.add(table);
    await alterSequence(catalog, sequencesOf(table, [column])[0], { type });
  } else await write(catalog, table, inPlace && [action]);
}

async function alterColumn(catalog: Catalog, table: Table, reader: SqlReader): Promise<void> {
  const column = columnOf(table, reader.name()), alter = `alter ${quoteName(column.name)}`;
  if (reader.take("set data type", "type")) return await setType(catalog, table, column, reader);
  if (reader.sees("set default", "drop default")) {
    // In place, DuckDB would go on depending on the types and sequences of the old default.
    const inPlace = LITERAL.test(column.default?.replace(/^\((.*)\)$/s, "$1") ?? "null");
    const sets = reader.expect("set default", "drop default") === "set default";
    column.default = sets ? translateDefault(reader.until(), column.type) : undefined;
    reader.end();
    const action = sets ? `${alter} set default ${column.default}` : `${alter} drop default`;
    return await write(catalog, table, inPlace && [action]);
  }
  const nullability = reader.take("set not null", "drop not null");
  if (nullability) {
    reader.end();
    column.notNull = nullability === "set not null";
    if (
      !column.notNull && table.constraints.some((key) => key.type === "primary key" && key.columns.includes(column))
    ) {
      throw new DuckDBError("Catalog", `Column "${column.name}" is in a primary key, so it cannot take NULL`);
    }
    return await write(catalog, table, isFree(catalog, table) && [`${alter} ${nullability}`]);
  }
  if (reader.take("drop expression if exists", "drop expression")) {
    column.generated = undefined;
    return await write(catalog, table, false);
  }
  if (reader.take("add generated")) {
    await addIdentity(catalog, table, column, readIdentity(reader));
    return await write(catalog, table, false);
  }
  const sequences = sequencesOf(table, [column]), dropsIdentity = reader.take("drop identity");
  const options = dropsIdentity ? undefined : readSequenceOptions(reader);
  if (sequences.length === 0) {
    if (reader.take("if exists")) return;
    throw new DuckDBError("Catalog", `Column "${column.name}" of table "${table.name}" is not an identity column`);
  }
  if (options) return await alterSequence(catalog, sequences[0], options);
  column.default = column.sequence = undefined;
  await write(catalog, table, false);
  await dropSequences(catalog, sequences);
}

async function changeConstraint(catalog: Catalog, table: Table, reader: SqlReader): Promise<void> {
  const renames = reader.expect("drop constraint", "rename constraint") === "rename constraint";
  const ifExists = reader.take("if exists"), name = reader.name(), to = renames && reader.after("to").name();
  const cascade = reader.take("cascade", "restrict") === "cascade", found = findConstraint(table, name);
  reader.end();
  if (!found) {
    if (!ifExists) throw noSuchConstraint(table, name);
  } else if (to) {
    Object.assign(found, "keys" in found ? { name: to } : { names: [to] });
    if ("keys" in found) catalog.changed.add(table);
    else await catalog.session.setNotes(table, notesOn(table));
  } else if ("keys" in found) await dropIndex(catalog, table, found);
  else dropConstraint(catalog, table, found, cascade);
}

/** Whether an action changes only constraints. Any number of those can wait for one rebuild. */
export const changesConstraints = (action: SqlReader): boolean =>
  Boolean(action.sees("drop constraint", "rename constraint", ...CONSTRAINT_STARTS.map((start) => `add ${start}`)));

/** Carries out one action, such as `drop column "a"`. A change of constraints may be left in `catalog.changed`. */
export async function alterTable(catalog: Catalog, table: Table, reader: SqlReader): Promise<void> {
  // drizzle-kit writes this before it drops a table. DuckDB never has it enabled.
  if (reader.take("disable row level security")) return;
  if (changesConstraints(reader)) {
    if (!reader.take("add")) return await changeConstraint(catalog, table, reader);
    const definition = readConstraint(reader);
    reader.end();
    return await addConstraint(catalog, table, definition);
  }
  const target = reader.take("rename to", "set schema");
  if (target) {
    const name = reader.name();
    reader.end();
    return await move(catalog, table, target === "rename to" ? { name } : { schema: name });
  }
  const verb = reader.expect("add", "drop", "rename", "alter");
  reader.take("column");
  const action = { add: addColumn, drop: dropColumn, rename: renameColumn }[verb] ?? alterColumn;
  await action(catalog, table, reader);
}
