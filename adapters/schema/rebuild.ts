// The one general way to change tables: copy their rows aside, drop them, create them as they should be, and copy the
// rows back. DuckDB then checks every constraint, and the transaction makes it all or nothing.
import { quoteName } from "../../lib/names.ts";
import { DuckDBError } from "../../mod.ts";
import { ADVICE, reworded, unsupported } from "../shared/unsupported.ts";
import type { Catalog, Entry } from "./catalog.ts";
import { mentions } from "./expressions.ts";
import { notesOn } from "./notes.ts";
import { storedOptions } from "./sequence-options.ts";
import type { SchemaSession } from "./session.ts";
import { bodySql, type Column, columnList, createSql, indexSql, parentsOf, type Place, placeSql } from "./table.ts";
import { pathSql, samePlace, type Table } from "./table.ts";

type Trigger = Entry & { readonly table: string };

const storedColumns = (table: Table): Column[] => table.columns.filter(({ generated }) => !generated);

function parentsFirst(tables: ReadonlySet<Table>, parents: (table: Table) => readonly Table[]): Table[] {
  const ordered = new Set<Table>();
  function visit(table: Table, children: readonly Table[]): void {
    if (!tables.has(table) || ordered.has(table) || table === children.at(-1)) return;
    if (children.includes(table)) throw unsupported(ADVICE.foreignKeyCycle);
    for (const parent of parents(table)) visit(parent, [...children, table]);
    ordered.add(table);
  }
  for (const table of tables) visit(table, []);
  return [...ordered];
}

// DuckDB checks a foreign key against the rows from before the statement. So where a table refers to itself, each
// INSERT takes the rows whose parents are already there.
async function copyBack(session: SchemaSession, table: Table, rows: string): Promise<void> {
  const columns = columnList(storedColumns(table));
  const insert = `insert into ${placeSql(table)} (${columns}) select ${columns} from ${rows} as child`;
  const ready = table.constraints.filter(({ references }) => references?.table === table).map((key) => {
    const own = key.columns.map(({ name }) => `child.${quoteName(name)}`);
    const matches = key.references!.columns.map(({ name }, n) => `parent.${quoteName(name)} = ${own[n]}`);
    const parent = `select 1 from ${placeSql(table)} as parent where ${matches.join(" and ")}`;
    return `(${own.map((name) => `${name} is null`).join(" or ")} or exists (${parent}))`;
  }).join(" and ");
  if (!ready) return void await session.run(insert);

  const round = quoteName(`round ${crypto.randomUUID()}`);
  await session.run(`alter table ${rows} add column ${round} integer`);
  const mark = (n: number): string => `update ${rows} as child set ${round} = ${n} where ${round} is null and ${ready}`;
  for (let n = 0; await session.run(mark(n)) > 0; n++) await session.run(`${insert} where ${round} = ${n}`);
  // What is left breaks the key, and DuckDB says how.
  try {
    await session.run(`${insert} where ${round} is null`);
  } catch (error) {
    throw error instanceof DuckDBError ? reworded(error, `${error.message}\n${ADVICE.rowCycle}`) : error;
  }
}

async function create(session: SchemaSession, table: Table): Promise<void> {
  const name = placeSql(table);
  await session.run(`${createSql("table", table)} ${bodySql(table)}`);
  await session.comment(`table ${name}`, table.comment);
  for (const column of table.columns) await session.comment(`column ${name}.${quoteName(column.name)}`, column.comment);
  // Before the rows, since DuckDB would check a new index against a transaction's own rows only at the commit.
  for (const index of table.indexes) {
    await session.run(indexSql(table, index));
    await session.comment(`index ${placeSql({ ...table, name: index.name })}`, index.comment);
  }
  await session.setNotes(table, notesOn(table));
}

// A trigger goes with its table, and keeps every table that it uses from being dropped.
async function triggersUsing(catalog: Catalog, tables: readonly Table[]): Promise<Trigger[]> {
  if (!(await catalog.session.functions()).hasTriggers) return [];
  const all = await catalog.list<Trigger>(
    "duckdb_triggers",
    `trigger_name AS name, table_name AS "table", sql, comment`,
  );
  return all.filter(({ sql }) => tables.some(({ stored }) => mentions(sql, stored!.name)));
}

/**
 * Writes the catalog's changed tables, and so rebuilds those that refer to them too. `meanwhile` runs while none of
 * them exists, to replace a type or a sequence that they depend on.
 */
export async function rebuild(catalog: Catalog, meanwhile?: () => Promise<void>): Promise<void> {
  const { session } = catalog, tables = new Set(catalog.changed);
  if (tables.size === 0) return await meanwhile?.();
  catalog.changed.clear();
  for (const table of tables) {
    for (const other of catalog.tables) if (other.stored?.parents.includes(table)) tables.add(other);
  }
  const old = parentsFirst(tables, ({ stored }) => stored?.parents ?? []).filter(({ stored }) => stored).reverse();
  const kept = parentsFirst(tables, parentsOf).filter(({ isDropped }) => !isDropped);

  const copies = new Map<Table, string>();
  for (const table of old.filter(({ isDropped }) => !isDropped)) {
    const copy = { ...table.stored!, name: `rows of ${table.name} ${crypto.randomUUID()}` };
    const values = storedColumns(table).map(({ name, source }) => `${source ?? quoteName(name)} as ${quoteName(name)}`);
    await session.run(`${createSql("table", copy)} as select ${values.join(", ")} from ${placeSql(table.stored!)}`);
    copies.set(table, placeSql(copy));
    // From an ALTER on, DuckDB fails the writes of other connections. The witness finds those that came before.
    if (session.witness.noteRebuilt(table.stored!) && !session.unsettled.has(placeSql(table.stored!))) {
      await session.run(`alter table ${placeSql(table.stored!)} add column ${quoteName(copy.name)} boolean`);
    }
  }
  const triggers = await triggersUsing(catalog, old), owner = (one: Trigger): Place => ({ ...one, name: one.table });
  for (const one of triggers) await session.run(`drop trigger ${quoteName(one.name)} on ${placeSql(owner(one))}`);
  const owned = new Map<Table, Entry[]>();
  let sequences = await catalog.sequences();
  for (const table of old) {
    await session.run(`drop table ${placeSql(table.stored!)}`);
    // Only by its going does a sequence show that it was OWNED BY the table.
    const left = sequences.length > 0 ? await catalog.sequences() : [];
    owned.set(table, sequences.filter((one) => !left.some((other) => samePlace(one, other))));
    sequences = left;
    if (table.isDropped || !samePlace(table, table.stored!)) await session.setNotes(table.stored!, undefined);
    session.witness.noteDropped(table.stored!);
    session.unsettled.delete(placeSql(table.stored!));
  }

  for (const sequence of kept.flatMap((table) => owned.get(table) ?? [])) {
    await session.run(`${createSql("sequence", sequence)} ${storedOptions(sequence.sql)}`);
    await session.comment(`sequence ${placeSql(sequence)}`, sequence.comment ?? undefined);
  }
  await meanwhile?.();
  for (const table of kept) {
    await create(session, table);
    for (const one of owned.get(table) ?? []) {
      await session.run(`alter sequence ${placeSql(one)} owned by ${pathSql([table.schema, table.name])}`);
    }
    if (!copies.has(table)) continue;
    session.hasRebuilt = true;
    await copyBack(session, table, copies.get(table)!);
    await session.run(`drop table ${copies.get(table)}`);
  }
  for (const trigger of triggers) {
    if (!old.some((table) => table.isDropped && samePlace(table, owner(trigger)))) await session.run(trigger.sql);
  }
}
