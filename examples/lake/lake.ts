// One DuckLake that several processes load. Each source of events is loaded in batches, each exactly once.
import { setTimeout as sleep } from "node:timers/promises";
import { type Database, DuckDBError, open, sql } from "duckdb-ffi";

/** What every process is told. */
export interface Job {
  /** Where the lake's Parquet files go. All writers must be able to reach it. */
  readonly data: string;
  readonly batches: number;
  readonly rowsPerBatch: number;
  /** DuckDB's settings. */
  readonly config: Record<string, string>;
}

const MAX_ATTEMPTS = 20;
const KINDS = ["view", "click", "purchase"];

/** Attaches the lake. Postgres is found through PGHOST, PGPASSWORD and the like, so no error can quote a password. */
export async function openLake({ data, config }: Job): Promise<Database> {
  const db = open(":memory:", { config });
  await db.run(`ATTACH 'ducklake:postgres:application_name=lake' AS lake (DATA_PATH '${data.replaceAll("'", "''")}')`);
  await db.run("USE lake");
  return db;
}

// Two transactions conflict if both update one table, so each source has its own.
const progressOf = (source: number) => sql.id(`progress_${source}`);

/** Makes the tables, unless an earlier run has. */
export async function createTables(db: Database, sources: number): Promise<void> {
  await db.transaction(async (tx) => {
    await tx.run("CREATE TABLE IF NOT EXISTS events (source INTEGER, id INTEGER, kind VARCHAR, amount DOUBLE)");
    for (let source = 0; source < sources; source++) {
      await tx.run(sql`CREATE TABLE IF NOT EXISTS ${progressOf(source)} AS SELECT 0 AS batches`);
    }
  });
}

// Stands in for a queue or a file that can be read again from any position.
function* eventsOf(source: number, first: number, count: number) {
  for (let id = first; id < first + count; id++) yield { source, id, kind: KINDS[id % 3], amount: id % 1000 / 8 };
}

/** Runs `work` until it does not lose to another writer. A commit that fails has stored nothing. */
async function retryOnConflict<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1;; attempt++) {
    try {
      return await work();
    } catch (error) {
      const lost = error instanceof DuckDBError && error.kind === "Transaction" &&
        /conflict|maximum retry count/i.test(error.message);
      if (!lost || attempt === MAX_ATTEMPTS) throw error;
      await sleep(Math.random() * 50 * attempt);
    }
  }
}

/**
 * Stores a source's next batch and gives its number, or `undefined` if none is left. A lake has no keys to refuse a
 * duplicate. So the batch and the source's position are committed together, and if a writer that was taken for dead
 * stores the same batch, one of the two conflicts.
 */
export function storeNextBatch(db: Database, job: Job, source: number): Promise<number | undefined> {
  return retryOnConflict(() =>
    db.transaction(async (tx) => {
      const { batches } = (await tx.first<{ batches: number }>(sql`FROM ${progressOf(source)}`))!;
      if (batches >= job.batches) return undefined;
      await tx.insert("events", eventsOf(source, batches * job.rowsPerBatch, job.rowsPerBatch));
      await tx.run(sql`UPDATE ${progressOf(source)} SET batches = batches + 1`);
      return batches;
    })
  );
}
