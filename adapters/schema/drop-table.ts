// DROP TABLE. A table's sequences go with it, and with CASCADE so do its views and the foreign keys that refer to it.
import type { SqlReader } from "../shared/sql-reader.ts";
import { Catalog, resolve, type View } from "./catalog.ts";
import { dropForeignKeys } from "./constraints.ts";
import { rebuild } from "./rebuild.ts";
import { dropSequences, sequencesOf } from "./sequences.ts";
import type { SchemaSession } from "./session.ts";
import { pathSql, type Table } from "./table.ts";
import { dropViews, readersOf, restoreViews } from "./views.ts";

/** Carries out what follows DROP TABLE. */
export async function dropTables(session: SchemaSession, reader: SqlReader): Promise<void> {
  const ifExists = reader.take("if exists") ?? "", paths = reader.list(() => reader.path());
  const behaviour = reader.take("cascade", "restrict") ?? "", cascade = behaviour === "cascade";
  reader.end();
  let catalog: Catalog | undefined;
  const tables: Table[] = [];
  for (const path of paths) {
    const location = await session.locate(path);
    const table = location &&
      resolve((catalog ??= await new Catalog(session, location.catalog).readTables()).tables, location);
    if (table) tables.push(Object.assign(table, { isDropped: true }));
    else await session.run(`drop table ${ifExists} ${pathSql(path)} ${behaviour}`);
  }
  if (!catalog) return;
  const views: View[] = [];
  for (const table of tables) {
    dropForeignKeys(catalog, `table "${table.name}"`, cascade, (to) => to.table === table);
    views.push(...(await readersOf(catalog, table)).map(({ view }) => view));
    catalog.changed.add(table);
  }
  await rebuild(catalog);
  await (cascade ? dropViews : restoreViews)(catalog, views);
  await dropSequences(catalog, tables.flatMap((table) => sequencesOf(table, table.columns)));
}
