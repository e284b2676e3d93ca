import { type AbortableOperationOptions, CompiledQuery, type DatabaseConnection, type QueryResult } from "kysely";
import type { Connection, Pool, ValueMode } from "../../mod.ts";
import { needsEditor, SchemaEditor } from "../schema/editor.ts";
import { creationLocks, migrationLocks } from "../shared/migration-lock.ts";
import { internalsOf, isCount } from "../shared/pools.ts";
import { split } from "../shared/sql-reader.ts";
import { withAdvice } from "../shared/unsupported.ts";
import type { DuckDBCompiledQuery } from "./compiler.ts";
import { parseExactly } from "./json-helpers.ts";
import type { OpenTransaction } from "../shared/open-transaction.ts";

type Row = Record<string, unknown>;

const TRANSLATED_DDL = [
  "CreateTableNode",
  "AlterTableNode",
  "DropTableNode",
  "CreateIndexNode",
  "DropIndexNode",
  "AlterTypeNode",
];
const WRITES = ["InsertQueryNode", "UpdateQueryNode", "DeleteQueryNode", "MergeQueryNode"];

// What runs in place of the SQL that begins or ends a transaction.
const actions = new WeakMap<CompiledQuery, () => Promise<void>>();

const isRead = ({ query, sql }: CompiledQuery): boolean =>
  query.kind === "SelectQueryNode" || /^\s*(select|from)\b[^;]*$/i.test(sql);

const isTranslated = ({ query, sql, parameters }: CompiledQuery): boolean =>
  parameters.length === 0 && (TRANSLATED_DDL.includes(query.kind) || query.kind === "RawNode" && needsEditor(sql));

const createsIfMissing = ({ query }: CompiledQuery): boolean => "ifNotExists" in query && query.ifNotExists === true;

// Kysely's types promise objects from its JSON helpers, but the exact value mode reads JSON as text.
function parseJsonColumns(rows: Row[], names: readonly string[]): void {
  for (const row of rows) {
    for (const name of names) {
      const value = row[name];
      if (typeof value === "string" && /^[[{]/.test(value)) row[name] = parseExactly(value);
    }
  }
}

/** What Kysely holds for one query, stream or transaction. */
export class DuckDBConnection implements DatabaseConnection {
  readonly #valueMode: ValueMode | undefined;
  #transaction: OpenTransaction | undefined;
  #inside: Connection | undefined;
  #editor: SchemaEditor | undefined;
  #running: AbortController | undefined;

  constructor(readonly pool: Pool, valueMode: ValueMode | undefined) {
    this.#valueMode = valueMode;
  }

  /** Where statements go now. */
  get target(): Pool | Connection {
    return this.#inside ?? this.pool;
  }

  /** Waits until the transaction has begun, and sends statements to it from then on. */
  begin(transaction: OpenTransaction): Promise<void> {
    return this.#logged("begin", async () => {
      this.#inside = await transaction.begun;
      this.#transaction = transaction;
      const editor = this.#editor = new SchemaEditor(this.pool, this.#inside);
      if (migrationLocks.isHeld(this.pool)) await internalsOf(this.pool).asOneCall(undefined, () => editor.start());
    });
  }

  /** Ends the transaction. After a failed commit, Kysely's rollback finds none. */
  end(outcome: "commit" | "rollback"): Promise<void> {
    const transaction = this.#transaction, editor = this.#editor;
    this.#transaction = this.#inside = this.#editor = undefined;
    return this.#logged(outcome, async () => {
      try {
        if (editor?.hasStarted) await internalsOf(this.pool).asOneCall(undefined, () => editor.end(outcome));
      } catch (error) {
        await transaction?.end("rollback");
        throw error;
      }
      await transaction?.end(outcome);
    });
  }

  // Kysely's log shows only what passes through executeQuery.
  async #logged(sql: string, action: () => Promise<void>): Promise<void> {
    const query = CompiledQuery.raw(sql);
    actions.set(query, action);
    await this.executeQuery(query);
  }

  async executeQuery<R>(compiled: CompiledQuery, options?: AbortableOperationOptions): Promise<QueryResult<R>> {
    let signal = options?.signal;
    // Kysely's default is to let an aborted query run on. Only a read outside a transaction can be stopped unnoticed.
    if (signal && (this.#inside || !isRead(compiled))) signal = (this.#running = new AbortController()).signal;
    const unlock = !this.#inside && createsIfMissing(compiled) ? await creationLocks.take(this.pool) : undefined;
    try {
      return await this.#execute(compiled, signal) as QueryResult<R>;
    } catch (error) {
      // Kysely has already rejected with the reason, and would print a second rejection to the console.
      if (signal?.aborted && error === signal.reason) return { rows: [] };
      throw withAdvice(error, compiled.sql);
    } finally {
      unlock?.();
    }
  }

  async #execute(compiled: DuckDBCompiledQuery, signal: AbortSignal | undefined): Promise<QueryResult<Row>> {
    const { query, sql, parameters, jsonColumns } = compiled;
    const action = actions.get(compiled);
    if (action) {
      await action();
      return { rows: [] };
    }
    if (isTranslated(compiled)) {
      const { pool } = this, statements = split(sql, ";");
      const alone = (inside: Connection): Promise<void> => new SchemaEditor(pool, inside).runAlone(statements, signal);
      await internalsOf(pool).asOneCall(
        sql,
        () => this.#editor?.run(statements, signal) ?? pool.transaction(alone, { signal }),
      );
      return { rows: [] };
    }
    if (this.#editor && !isRead(compiled)) this.#editor.noteWrite(sql);
    const rows = await this.target.query<Row>(sql, parameters, { signal, valueMode: this.#valueMode });
    if (jsonColumns) parseJsonColumns(rows, [...jsonColumns]);
    const numAffectedRows = BigInt(rows.changes);
    if (isCount(rows)) return { rows: [], numAffectedRows };
    return rows.changes > 0 || WRITES.includes(query.kind) ? { rows, numAffectedRows } : { rows };
  }

  cancelQuery(): Promise<void> {
    this.#running?.abort();
    return Promise.resolve();
  }

  killSession(): Promise<void> {
    return this.cancelQuery();
  }

  async *streamQuery<R>(
    compiled: DuckDBCompiledQuery,
    chunkSize: number,
    { signal }: AbortableOperationOptions = {},
  ): AsyncIterableIterator<QueryResult<R>> {
    if (!Number.isInteger(chunkSize) || chunkSize <= 0) throw new RangeError("chunkSize must be a positive integer");
    const { query, sql, parameters, jsonColumns = [] } = compiled;
    // DuckDB does not stream what a write returns.
    if (query.kind !== "SelectQueryNode" && query.kind !== "RawNode") {
      return yield await this.executeQuery<R>(compiled, { signal });
    }
    const batch = (rows: Row[]): QueryResult<R> => {
      parseJsonColumns(rows, [...jsonColumns]);
      return { rows: rows as R[] };
    };
    try {
      let rows: Row[] = [];
      for await (const row of this.target.stream<Row>(sql, parameters, { signal, valueMode: this.#valueMode })) {
        if (rows.push(row) < chunkSize) continue;
        yield batch(rows);
        rows = [];
      }
      if (rows.length > 0) yield batch(rows);
    } catch (error) {
      if (!signal?.aborted || error !== signal.reason) throw withAdvice(error, sql);
    }
  }
}
