// What long calls do to the event loop and to memory.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { type Database, open, t } from "../../mod.ts";
import { figure, FLIGHTS, type Measurement } from "../case.ts";
import { alternate, collect, CONFIG, longestPause, peakMemory, time } from "../measure.ts";
import { PEOPLE_TABLE, type Person, person } from "./appending.ts";

const MILLION_FLIGHTS = "FROM read_parquet(?) LIMIT 1000000";

function pause(id: string, during: string, work: (db: Database) => Promise<unknown>): Measurement {
  return {
    id,
    title: `Longest pause of the event loop: ${during}`,
    run: async (db) => `${figure(await longestPause(() => work(db)))} ms`,
  };
}

/** How long async calls keep other work waiting, and how long waiting functions take. */
export const RESPONSIVENESS: Measurement[] = [
  pause(
    "pause-query",
    "a query over 200 million rows",
    (db) => db.query("SELECT sum(hash(i) % 7) FROM range(200_000_000) r(i)"),
  ),
  pause("pause-rows", "a million flights into one array", async (db) => {
    assert.equal((await db.query(MILLION_FLIGHTS, [FLIGHTS])).length, 1e6);
  }),
  pause("pause-stream", "a million flights as a stream", async (db) => {
    let seen = 0;
    for await (const _ of db.stream(MILLION_FLIGHTS, [FLIGHTS])) seen++;
    assert.equal(seen, 1e6);
  }),
  {
    id: "awaiting",
    title: "2,000 calls of an async function that waits 10 ms, 100 at a time",
    async run(db): Promise<string> {
      db.scalar("later", { params: [t.bigint], returns: t.bigint, concurrency: 100 }, async (value) => {
        await new Promise((resolve) => setTimeout(resolve, 10));
        return value;
      });
      const run = async (): Promise<void> =>
        assert.deepEqual(await db.first("SELECT count(later(i)) AS count FROM range(2000) r(i)"), { count: 2000n });
      return `${figure((await alternate([() => time(run)], 5))[0])} ms`;
    },
  },
];

function* people(count: number): Generator<Person> {
  for (let id = 0; id < count; id++) yield person(id);
}

/** Whether memory grows with the number of rows. */
export const MEMORY: Measurement[] = [
  {
    id: "memory-stream",
    title: "Peak memory: streaming 5, then 30 million rows",
    sizes: [5e6, 3e7],
    async run(db, count): Promise<string> {
      const text = "SELECT i::INTEGER AS id, 'row ' || i AS name FROM range(?) r(i)";
      let seen = 0;
      for await (const row of db.stream<{ id: number }>(text, [count])) if (row.id === seen) seen++;
      assert.equal(seen, count);
      return `${figure(peakMemory())} MiB`;
    },
  },
  {
    id: "memory-insert",
    title: "Peak memory: inserting 1, then 10 million rows into a file",
    sizes: [1e6, 1e7],
    async run(_, count): Promise<string> {
      const folder = mkdtempSync(join(tmpdir(), "duckdb-ffi-bench-"));
      try {
        using file = open(join(folder, "people.duckdb"), { config: CONFIG });
        file.runSync(PEOPLE_TABLE);
        await file.insert("people", people(count));
        const memory = peakMemory();
        assert.deepEqual(file.firstSync("SELECT count(*)::INTEGER AS count FROM people"), { count });
        return `${figure(memory)} MiB`;
      } finally {
        rmSync(folder, { recursive: true });
      }
    },
  },
  {
    id: "memory-retained",
    title: "Heap with a million strings, then with one of them kept",
    run(db): string {
      const heap = (): number => (collect(), collect(), process.memoryUsage().heapUsed / 2 ** 20);
      const read = (): { text: string }[] =>
        db.querySync("SELECT 'a longer piece of text ' || i AS text FROM range(1000000) r(i)");
      const before = heap();
      const [held, kept] = ((rows) => [heap() - before, rows[500_000].text] as const)(read());
      const after = Math.max(heap() - before, 0);
      assert.equal(kept, "a longer piece of text 500000");
      return `${figure(held)}, ${figure(after)} MiB`;
    },
  },
];
