// The transaction that schema changes run in, and what they need to remember about it.
import { quoteText } from "../../lib/names.ts";
import type { Connection, Pool } from "../../mod.ts";
import { SqlReader } from "../shared/sql-reader.ts";
import { withAdvice } from "../shared/unsupported.ts";
import { NOTES_PREFIX, notesPlace, notesSql } from "./notes.ts";
import { type Place, placeSql, sameName } from "./table.ts";
import { Witness } from "./witness.ts";

/** Where a statement's name points: one schema if it says, and otherwise those to search, in order. */
export interface Location {
  readonly catalog: string;
  readonly schemas: readonly string[];
  readonly name: string;
  /** Whether a temporary table of that name would be meant. */
  readonly mayBeTemporary: boolean;
}

interface Functions {
  /** The notes on each table, by the SQL name of their macro. */
  readonly notes: Map<string, string>;
  readonly hasTriggers: boolean;
}

/** One transaction, as its schema changes see it. */
export class SchemaSession {
  readonly #transaction: Connection;
  #functions: Promise<Functions> | undefined;
  /** Cancels the statement that is running. */
  signal: AbortSignal | undefined;
  /** The SQL of the writes that {@linkcode unsettled} does not account for yet. */
  readonly writes = new Set<string>();
  /**
   * The SQL names of the tables whose rows have changed, or that have lost an index. DuckDB 1.5 cannot alter those
   * before the commit, but it can rebuild them.
   */
  readonly unsettled = new Set<string>();
  /** Whether any table has been rebuilt, so that its rows are the transaction's own. */
  hasRebuilt = false;
  readonly witness: Witness;
  /** How many statements have succeeded. */
  steps = 0;

  constructor(pool: Pool, transaction: Connection) {
    this.witness = new Witness(pool);
    this.#transaction = transaction;
  }

  /** Runs one statement, and gives the number of rows that it changed. */
  async run(sql: string): Promise<number> {
    try {
      const { changes } = await this.#transaction.run(sql, [], { signal: this.signal });
      this.steps++;
      return changes;
    } catch (error) {
      throw withAdvice(error, sql);
    }
  }

  /** Keeps the transaction from committing, as the failure of a nested one does. */
  async spoil(cause: unknown): Promise<void> {
    await this.#transaction.transaction(() => Promise.reject(cause)).catch(() => {});
  }

  /** Runs a look-up. Its rows come as one list, so that a pool's `maxRows` does not apply. */
  async query<Row>(sql: string, parameters: unknown[] = []): Promise<Row[]> {
    const all = `SELECT list(found) AS found FROM (${sql}) AS found`,
      options = { valueMode: "plain", signal: this.signal } as const;
    return (await this.#transaction.first<{ found: Row[] | null }>(all, parameters, options))!.found ?? [];
  }

  /** Calls one of the functions that describe SQL as JSON. They report a failure in their answer, and never throw. */
  async json(call: string, sql: string): Promise<unknown> {
    return JSON.parse((await this.query<{ tree: string }>(`SELECT ${call}::VARCHAR AS tree`, [sql]))[0].tree);
  }

  async comment(subject: string, text: string | undefined): Promise<void> {
    if (text !== undefined) await this.run(`comment on ${subject} is ${quoteText(text)}`);
  }

  /** Where a name points, unless that is outside DuckDB's own catalogs. It asks nothing of any attached database. */
  async locate(path: readonly string[]): Promise<Location | undefined> {
    const databases = await this.query<{ name: string; type: string; isCurrent: boolean; schemas: string[] }>(
      `SELECT database_name AS name, type, database_name = current_database() AS "isCurrent",
         [current_schema()] || current_schemas(false) AS schemas FROM duckdb_databases()`,
    );
    const named = path.length > 1 ? databases.find(({ name }) => sameName(name, path[0])) : undefined;
    const database = named ?? databases.find(({ isCurrent }) => isCurrent), schemas = path.slice(named ? 1 : 0, -1);
    if (database?.type !== "duckdb" || schemas.length > 1) return undefined;
    if (schemas.length === 0) schemas.push(...database.isCurrent ? database.schemas : [], "main");
    return { catalog: database.name, schemas, name: path.at(-1)!, mayBeTemporary: path.length === 1 };
  }

  /** What only the list of functions can tell. That is slow to make, so it is read once. */
  functions(): Promise<Functions> {
    return this.#functions ??= this.query<Place & { definition: string }>(
      `SELECT database_name AS catalog, schema_name AS schema, function_name AS name, macro_definition AS definition
       FROM duckdb_functions() WHERE starts_with(function_name, $1) OR function_name = 'duckdb_triggers' AND internal`,
      [NOTES_PREFIX],
    ).then((rows) => ({
      notes: new Map(
        rows.filter(({ name }) => name.startsWith(NOTES_PREFIX))
          .map((row) => [placeSql(row), new SqlReader(row.definition).string()]),
      ),
      hasTriggers: rows.some(({ name }) => name === "duckdb_triggers"),
    }));
  }

  async notes(table: Place): Promise<string | undefined> {
    return (await this.functions()).notes.get(placeSql(notesPlace(table)));
  }

  /** Stores the notes on a table, or removes them. */
  async setNotes(table: Place, notes: string | undefined): Promise<void> {
    const known = (await this.#functions)?.notes, key = placeSql(notesPlace(table));
    if (table.catalog === "temp" || known && known.get(key) === notes) return;
    await this.run(notesSql(table, notes));
    if (notes) known?.set(key, notes);
    else known?.delete(key);
  }
}
