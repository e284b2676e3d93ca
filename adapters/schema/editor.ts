// Runs the Postgres DDL that Kysely's schema builder and drizzle-kit write. What is not known here reaches DuckDB as it
// is written, and so does all that is meant for a catalog other than DuckDB's own, such as an attached Postgres.
import { type Connection, DuckDBError } from "../../mod.ts";
import { split, SqlReader, Unrecognized } from "../shared/sql-reader.ts";
import { alterTable, changesConstraints } from "./alter-table.ts";
import { Catalog, resolve } from "./catalog.ts";
import { addIndex, bindConstraint, dropConstraint, dropForeignKeys, dropIndex, findConstraint } from "./constraints.ts";
import { CONSTRAINT_STARTS, readColumn, readConstraint } from "./definitions.ts";
import { alterEnum, noteEnum } from "./enums.ts";
import { unqualified } from "./expressions.ts";
import { notesOn } from "./notes.ts";
import { rebuild } from "./rebuild.ts";
import { readSequenceOptions, sequenceSql } from "./sequence-options.ts";
import { addIdentity, alterSequence, dropSequences, sequencesOf } from "./sequences.ts";
import { type Location, SchemaSession } from "./session.ts";
import { respell } from "./spelling.ts";
import { bodySql, pathSql, sameName, type Table } from "./table.ts";
import { dropViews, readersOf } from "./views.ts";

/** Changes the schema within one transaction. */
export class SchemaEditor {
  readonly #session: SchemaSession;
  /** Kept while statements change only constraints and indexes, so that they share one rebuild. */
  #open: Catalog | undefined;
  #waiting: string[] = [];
  /** The statements that are being carried out, or that have failed. */
  running: readonly string[] = [];

  constructor(transaction: Connection) {
    this.#session = new SchemaSession(transaction);
  }

  /** Tells it of SQL that the transaction has run elsewhere, and that may have changed rows. */
  noteWrite(sql: string): void {
    this.#session.writes.add(sql);
  }

  /** Runs statements of any kind. */
  async run(statements: readonly string[], signal?: AbortSignal): Promise<void> {
    this.#session.signal = signal;
    try {
      for (const statement of statements) {
        this.running = [statement];
        await this.#runOne(statement);
        if (this.#open?.changed.size) this.#waiting.push(statement);
      }
      await this.#finish();
      this.running = [];
    } finally {
      this.#open = undefined;
      this.#waiting = [];
    }
  }

  async #runOne(statement: string): Promise<void> {
    const reader = new SqlReader(statement);
    await this.#orAsWritten(statement, async () => {
      if (reader.take("alter table")) return await this.#alterTable(reader);
      if (reader.sees("create index", "create unique index")) return await this.#createIndex(reader);
      if (reader.take("drop index")) return await this.#dropIndex(reader);
      await this.#finish();
      if (reader.take("drop table")) return await this.#dropTables(reader);
      if (reader.take("alter type")) return await this.#alterType(reader);
      if (reader.take("alter sequence")) return await this.#alterSequence(reader);
      if (reader.take("create sequence")) return await this.#createSequence(reader);
      if (reader.take("create")) return await this.#createTable(reader);
      this.noteWrite(statement);
      throw new Unrecognized();
    });
  }

  // Writes the changes that are still waiting.
  async #finish(): Promise<void> {
    const catalog = this.#open, { running } = this;
    if (!catalog) return;
    this.#open = undefined;
    if (this.#waiting.length > 0) this.running = this.#waiting.splice(0);
    await rebuild(catalog);
    this.running = running;
  }

  // `action` must have read all of its SQL before it changes anything.
  async #orAsWritten(statement: string, action: () => Promise<void>): Promise<void> {
    try {
      await action();
    } catch (error) {
      if (!(error instanceof Unrecognized)) throw error;
      await this.#finish();
      await this.#session.run(respell(statement));
    }
  }

  async #locate(path: readonly string[]): Promise<Location> {
    return known(await this.#session.locate(path));
  }

  #read({ catalog }: Location): Promise<Catalog> {
    return new Catalog(this.#session, catalog).readTables();
  }

  async #keepOpen(location: Location): Promise<Catalog> {
    if (this.#open?.name !== location.catalog) await this.#finish();
    return this.#open ??= await this.#read(location);
  }

  async #alterTable(reader: SqlReader): Promise<void> {
    const ifExists = reader.take("if exists") ?? "", path = (reader.take("only"), reader.path());
    for (const text of split(reader.until(), ",")) {
      await this.#orAsWritten(`alter table ${ifExists} ${pathSql(path)} ${text}`, async () => {
        const action = new SqlReader(text), location = await this.#locate(path), canWait = changesConstraints(action);
        if (!canWait) await this.#finish();
        const catalog = await (canWait ? this.#keepOpen(location) : this.#read(location));
        await alterTable(catalog, known(resolve(catalog.tables, location)), action);
      });
    }
  }

  async #createTable(reader: SqlReader): Promise<void> {
    const isTemporary = reader.take("temp", "temporary"),
      ifMissing = (reader.expect("table"), reader.take("if not exists"));
    const path = reader.path(), items = split(reader.bracketed(), ",").map((item) => new SqlReader(item));
    if (reader.sees("as")) throw new Unrecognized();
    const location = await this.#locate(isTemporary ? ["temp", path.at(-1)!] : path);
    const columns = items.filter((item) => !item.sees(...CONSTRAINT_STARTS)).map(readColumn);
    const constraints = [
      ...columns.flatMap((column) => column.constraints),
      ...items.filter((item) => !item.done).map((item) => [readConstraint(item), item.end()] as const).map(([one]) =>
        one
      ),
    ];

    const { name, schemas: [schema] } = location, catalog = new Catalog(this.#session, location.catalog);
    const table: Table = { catalog: catalog.name, schema, name, columns: [], constraints: [], indexes: [] };
    const needsOthers = constraints.some(({ references }) => references);
    table.columns = columns.map(({ column }) => column);
    for (const column of table.columns) await noteEnum(catalog, table, column);
    const needsNotes = columns.some(({ identity, column }) => identity || column.enum) ||
      constraints.some((one) => one.name);
    if (needsOthers || ifMissing && needsNotes) await catalog.readTables();
    if (ifMissing && resolve(catalog.tables, { ...location, schemas: [schema], mayBeTemporary: false })) return;

    catalog.tables.push(table);
    for (const { column, identity } of columns) if (identity) await addIdentity(catalog, table, column, identity);
    // Foreign keys last, since one may refer to this table's own key.
    for (const one of constraints.toSorted((one, other) => Number(!!one.references) - Number(!!other.references))) {
      table.constraints.push(bindConstraint(catalog, table, one));
    }
    await rebuild(catalog);
    const head = `create ${isTemporary ?? ""} table ${ifMissing ?? ""} ${pathSql(path)}`;
    await this.#session.run(`${head} ${bodySql(table)} ${reader.until()}`);
    if (!ifMissing || notesOn(table)) await this.#session.setNotes(table, notesOn(table));
  }

  async #dropTables(reader: SqlReader): Promise<void> {
    const ifExists = reader.take("if exists") ?? "", paths = reader.list(() => reader.path());
    const cascade = reader.take("cascade", "restrict") === "cascade";
    reader.end();
    const location = await this.#session.locate(paths[0]), catalog = location && await this.#read(location);
    const tables: Table[] = [];
    for (const path of paths) {
      const location = await this.#session.locate(path),
        table = catalog && location && resolve(catalog.tables, location);
      if (table) tables.push(Object.assign(table, { isDropped: true }));
      else await this.#session.run(`drop table ${ifExists} ${pathSql(path)} ${cascade ? "cascade" : ""}`);
    }
    if (!catalog) return;
    for (const table of tables) {
      dropForeignKeys(catalog, `table "${table.name}"`, cascade, (to) => to.table === table);
      if (cascade) await dropViews(catalog, (await readersOf(catalog, table)).map(({ view }) => view));
      catalog.changed.add(table);
    }
    await rebuild(catalog, () => dropSequences(catalog, tables.flatMap((table) => sequencesOf(table, table.columns))));
  }

  async #createIndex(reader: SqlReader): Promise<void> {
    const unique = reader.expect("create index", "create unique index") !== "create index";
    const ifMissing = (reader.take("concurrently"), reader.take("if not exists")), name = reader.name();
    const path = (reader.expect("on only", "on"), reader.path());
    // Neither the method nor the condition of an index that is not unique changes any result.
    reader.take("using btree", "using hash", "using brin");
    const written = reader.until(...unique ? [] : ["where"]);
    const location = await this.#locate(path), catalog = await this.#keepOpen(location);
    const table = known(resolve(catalog.tables, location));
    const isTaken = catalog.tables.some((other) =>
      other.schema === table.schema && other.indexes.some((one) => sameName(one.name, name))
    );
    if (isTaken && ifMissing) return;
    await addIndex(catalog, table, { name, unique, keys: unqualified(written, table.name, table.columns) });
  }

  async #dropIndex(reader: SqlReader): Promise<void> {
    const path = (reader.take("concurrently"), reader.take("if exists"), reader.path());
    const cascade = reader.take("cascade", "restrict") === "cascade";
    reader.end();
    const location = await this.#locate(path), catalog = await this.#keepOpen(location);
    // A unique index becomes a constraint when a foreign key needs it.
    const candidates = catalog.tables.flatMap((table) => {
      const found = table.indexes.find(({ name }) => sameName(name, location.name)) ??
        findConstraint(table, location.name);
      return found && ("keys" in found || found.type === "unique")
        ? { ...table, name: location.name, table, found }
        : [];
    });
    const { table, found } = known(resolve(candidates, location));
    if ("keys" in found) await dropIndex(catalog, table, found);
    else dropConstraint(catalog, table, found, cascade);
  }

  async #alterType(reader: SqlReader): Promise<void> {
    const location = await this.#locate(reader.path()), catalog = await this.#read(location);
    const enums = await catalog.enums(), type = resolve(enums, location);
    if (!type) throw new DuckDBError("Catalog", `There is no enum with name ${location.name}`);
    await alterEnum(catalog, type, enums, reader);
  }

  async #createSequence(reader: SqlReader): Promise<void> {
    const ifMissing = reader.take("if not exists") ?? "", path = reader.path();
    await this.#session.run(
      `create sequence ${ifMissing} ${pathSql(path)} ${sequenceSql(readSequenceOptions(reader))}`,
    );
  }

  async #alterSequence(reader: SqlReader): Promise<void> {
    const path = reader.path(), options = readSequenceOptions(reader);
    const location = await this.#locate(path), catalog = await this.#read(location);
    await alterSequence(catalog, known(resolve(await catalog.sequences(), location)), options);
  }
}

/** Whether raw SQL is one change that DuckDB itself always refuses. All other raw SQL is DuckDB's own. */
export function needsEditor(sql: string): boolean {
  if (!/^\s*alter\b/i.test(sql) || split(sql, ";").length > 1) return false;
  const reader = new SqlReader(sql);
  if (reader.sees("alter type")) return true;
  reader.until("add", "drop", "rename");
  return Boolean(reader.sees("add constraint", "add foreign key", "add check", "drop constraint", "rename constraint"));
}

// What cannot be found here is left to the engine, which finds it or says why not.
function known<T>(found: T | undefined): T {
  if (found === undefined) throw new Unrecognized();
  return found;
}
