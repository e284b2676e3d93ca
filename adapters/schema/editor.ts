// Runs the Postgres DDL that Kysely's schema builder and drizzle-kit write. What is not known here reaches DuckDB as it
// is written, and so does all that is meant for a catalog other than DuckDB's own, such as an attached Postgres.
import { type Connection, DuckDBError, type Pool } from "../../mod.ts";
import { known, split, SqlReader, Unrecognized } from "../shared/sql-reader.ts";
import { alterTable, changesConstraints } from "./alter-table.ts";
import { Catalog, resolve } from "./catalog.ts";
import { addIndex, dropConstraint, dropIndex, findConstraint } from "./constraints.ts";
import { createTable } from "./create-table.ts";
import { dropTables } from "./drop-table.ts";
import { alterEnum } from "./enums.ts";
import { mentions, unqualified } from "./expressions.ts";
import { rebuild } from "./rebuild.ts";
import { readSequenceOptions, sequenceSql } from "./sequence-options.ts";
import { alterSequence } from "./sequences.ts";
import { type Location, SchemaSession } from "./session.ts";
import { respell } from "./spelling.ts";
import { pathSql, sameName } from "./table.ts";

// An index's key without the likes of `text_ops`, which drizzle-kit's `pull` gives to every one.
const withoutOperatorClass = (key: string): string =>
  key.replace(/(?<=[\w")])\s+\w+_ops(?=(\s+(asc|desc|nulls|first|last))*$)/i, "");

/** Changes the schema within one transaction. */
export class SchemaEditor {
  readonly #session: SchemaSession;
  /** Kept while statements change only constraints and indexes, so that they share one rebuild. */
  #open: Catalog | undefined;
  #waiting: string[] = [];
  /** The statements that are being carried out, or that have failed. */
  running: readonly string[] = [];

  constructor(pool: Pool, transaction: Connection) {
    this.#session = new SchemaSession(pool, transaction);
  }

  /** Whether {@linkcode end} must be called before the transaction ends. */
  get hasStarted(): boolean {
    return this.#session.witness.hasStarted;
  }

  /** Starts to watch for other connections' writes. `run` does so too, but the transaction may be older. */
  start(): Promise<void> {
    return this.#session.witness.start();
  }

  /** Throws if the transaction is to commit, and must not. */
  async end(outcome: "commit" | "rollback"): Promise<void> {
    const { witness } = this.#session;
    try {
      if (outcome === "commit") await witness.check();
    } finally {
      await witness.close();
    }
  }

  /** Runs all of the transaction's changes of schema, and ends. */
  async runAlone(statements: readonly string[], signal?: AbortSignal): Promise<void> {
    let outcome: "commit" | "rollback" = "rollback";
    try {
      await this.run(statements, signal);
      outcome = "commit";
    } finally {
      await this.end(outcome);
    }
  }

  /** Tells it of SQL that the transaction has run elsewhere, and that may have changed rows. */
  noteWrite(sql: string): void {
    this.#session.writes.add(sql);
  }

  /** Runs statements of any kind. */
  async run(statements: readonly string[], signal?: AbortSignal): Promise<void> {
    const session = this.#session, { steps } = session;
    session.signal = signal;
    try {
      await this.start();
      for (const statement of statements) {
        this.running = [statement];
        await this.#runOne(statement);
        if (this.#open?.changed.size) this.#waiting.push(statement);
      }
      await this.#finish();
      this.running = [];
    } catch (error) {
      // Not every error aborts DuckDB's transaction, and half a rebuild must never be committed.
      if (session.steps > steps) await session.spoil(error);
      throw error;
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
      if (reader.take("drop table")) return await dropTables(this.#session, reader);
      if (reader.take("alter type")) return await this.#alterType(reader);
      if (reader.take("alter sequence")) return await this.#alterSequence(reader);
      if (reader.take("create sequence")) return await this.#createSequence(reader);
      if (reader.take("create")) return await createTable(this.#session, reader);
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
    const ifExists = reader.take("if exists") ?? "", path = reader.skip("only").path();
    for (const text of split(reader.until(), ",")) {
      await this.#orAsWritten(`alter table ${ifExists} ${pathSql(path)} ${text}`, async () => {
        const action = new SqlReader(text), location = await this.#locate(path), canWait = changesConstraints(action);
        if (!canWait) await this.#finish();
        const catalog = await (canWait ? this.#keepOpen(location) : this.#read(location));
        await alterTable(catalog, known(resolve(catalog.tables, location)), action);
      });
    }
  }

  async #createIndex(reader: SqlReader): Promise<void> {
    const unique = reader.expect("create index", "create unique index") !== "create index";
    const ifMissing = reader.skip("concurrently").take("if not exists"), name = reader.name();
    const path = reader.after("on only", "on").path();
    // The method, the operator classes, INCLUDE and the condition of an index that is not unique change no result.
    reader.take("using btree", "using hash", "using brin");
    const keys = reader.sees("(") ? `(${split(reader.bracketed(), ",").map(withoutOperatorClass).join(", ")})` : "";
    if (reader.take("include")) reader.names();
    const written = `${keys} ${reader.until(...unique ? [] : ["where"])}`;
    const location = await this.#locate(path), { writes, unsettled, hasRebuilt } = this.#session;
    // With nothing pending, no table can need a rebuild, so none is looked up.
    if (!this.#open && writes.size + unsettled.size === 0 && !hasRebuilt) {
      const index = `${unique ? "unique " : ""}index ${ifMissing ?? ""} ${pathSql([name])}`;
      return void await this.#session.run(`create ${index} on ${pathSql(path)} ${written}`);
    }
    const catalog = await this.#keepOpen(location), table = known(resolve(catalog.tables, location));
    const isTaken = catalog.tables.some((other) =>
      other.schema === table.schema && other.indexes.some((one) => sameName(one.name, name))
    );
    if (isTaken && ifMissing) return;
    await addIndex(catalog, table, { name, unique, keys: unqualified(written, table.name, table.columns) });
  }

  async #dropIndex(reader: SqlReader): Promise<void> {
    const path = reader.skip("concurrently").skip("if exists").path();
    const cascade = reader.take("cascade", "restrict") === "cascade";
    reader.end();
    const location = await this.#locate(path), catalog = await this.#keepOpen(location);
    // A unique index becomes a constraint when a foreign key needs it.
    const candidates = catalog.tables.flatMap((table) => {
      const found = table.indexes.find(({ name }) => sameName(name, location.name)) ??
        findConstraint(table, location.name);
      return found && ("keys" in found || found.type === "unique" && found.names.length === 1)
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
    const path = reader.skip("if exists").path(), move = reader.take("rename to", "set schema");
    const to = move && { [move === "rename to" ? "name" : "schema"]: reader.name() };
    const options = readSequenceOptions(reader);
    const location = await this.#locate(path), catalog = await this.#read(location);
    const from = known(resolve(await catalog.sequences(), location));
    await alterSequence(catalog, from, options, { ...from, ...to });
  }
}

function changesEnumOrConstraint(statement: string): boolean {
  const reader = new SqlReader(statement);
  if (!reader.take("alter")) return false;
  if (reader.sees("type")) return true;
  reader.until("add", "drop", "rename");
  return Boolean(
    reader.sees("add constraint", "add foreign key", "add check", "add unique", "drop constraint", "rename constraint"),
  );
}

/** Whether raw SQL gives no rows, and has a change that DuckDB itself refuses. All other raw SQL is DuckDB's own. */
export function needsEditor(sql: string): boolean {
  if (!/\balter\b/i.test(sql) || mentions(sql, "returning")) return false;
  const statements = split(sql, ";");
  // DuckDB can add a primary key itself, and only forgets its name. That is no reason to translate a whole script.
  return statements.some((one) =>
    changesEnumOrConstraint(one) && (statements.length === 1 || !/\bprimary key\b/i.test(one))
  ) &&
    statements.every((one) =>
      new SqlReader(one).sees("alter", "create", "drop", "comment", "insert", "update", "delete")
    );
}
