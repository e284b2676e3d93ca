// A rebuild copies the rows that its transaction sees. What another connection commits meanwhile would be dropped with
// the old table, and DuckDB reports no conflict. So a second snapshot is held from the same moment, and each rebuilt
// table must still be the same in it as in a new one.
import { type Connection, DuckDBError, type Pool } from "../../mod.ts";
import { OpenTransaction } from "../shared/open-transaction.ts";
import { readOnlyTransaction } from "../shared/pools.ts";
import { type Place, placeSql } from "./table.ts";

async function fingerprint(connection: Connection, table: string): Promise<string> {
  const sql = `SELECT concat(count(*), ' ', sum(hash(*COLUMNS(*)))) AS sum FROM ${table}`;
  return (await connection.first<{ sum: string }>(sql))!.sum;
}

/** Watches for other connections' writes to the tables that one transaction rebuilds. */
export class Witness {
  readonly #pool: Pool;
  #snapshot: OpenTransaction | undefined;
  /** The name that each table had in the snapshot, by its name now. Both are SQL. */
  #names: Map<string, string> | undefined;
  readonly #rebuilt = new Set<string>();

  constructor(pool: Pool) {
    this.#pool = pool;
  }

  get hasStarted(): boolean {
    return this.#snapshot !== undefined;
  }

  /** Takes the snapshot, unless it has one. DuckDB takes a transaction's own at its first statement. */
  async start(): Promise<void> {
    if (this.#snapshot) return;
    this.#snapshot = new OpenTransaction((body) => readOnlyTransaction(this.#pool, body));
    await (await this.#snapshot.begun).run("SELECT current_database()");
  }

  /** Learns which tables there are, which extends the snapshot to every attached database. */
  async listTables(): Promise<void> {
    if (this.#names) return;
    const { tables } = (await (await this.#snapshot!.begun).first<{ tables: Place[] | null }>(
      "SELECT list({ catalog: database_name, schema: schema_name, name: table_name }) AS tables FROM duckdb_tables()",
    ))!;
    this.#names = new Map((tables ?? []).map(placeSql).map((name) => [name, name]));
  }

  noteRenamed(from: Place, to: Place): void {
    const first = this.#take(from);
    if (first) this.#names!.set(placeSql(to), first);
  }

  noteDropped(table: Place): void {
    this.#take(table);
  }

  /** Gives whether other connections can see the table, which they cannot if this transaction made it. */
  noteRebuilt(table: Place): boolean {
    const first = this.#take(table);
    if (first) this.#rebuilt.add(first);
    return Boolean(first);
  }

  #take(table: Place): string | undefined {
    const name = placeSql(table), first = this.#names?.get(name);
    this.#names?.delete(name);
    return first;
  }

  /** Throws if another connection has changed a rebuilt table. */
  async check(): Promise<void> {
    if (this.#rebuilt.size === 0) return;
    const then = await this.#snapshot!.begun;
    await readOnlyTransaction(this.#pool, async (now) => {
      for (const table of this.#rebuilt) {
        if (await fingerprint(then, table) === await fingerprint(now, table)) continue;
        const advice = "Try again, and write through the same pool, whose writes wait for a change of schema.";
        throw new DuckDBError(
          "Transaction",
          `Conflict: another connection wrote to ${table} while it was rebuilt. ${advice}`,
        );
      }
    });
  }

  /** Lets go of the snapshot, which would keep DuckDB from making a checkpoint. */
  async close(): Promise<void> {
    await this.#snapshot?.end("rollback");
  }
}
