// Measurements of this binding alone: the event loop's pauses, memory that must stay flat, and the cost of conveniences.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { open, t } from "../../mod.ts";
import { FLIGHTS } from "../case.ts";
import { PEOPLE_TABLE, type Person, person } from "../cases/appending.ts";
import { alternate, collect, CONFIG, peakMemory, time } from "../measure.ts";

using db = open(":memory:", { config: CONFIG });

// The longest time between two turns of the event loop, and how long the work took.
async function longestPause(work: () => Promise<unknown>): Promise<number[]> {
  const started = performance.now();
  let [last, longest] = [started, 0];
  const tick = (): void => {
    longest = Math.max(longest, -last + (last = performance.now()));
  };
  const timer = setInterval(tick, 1);
  await work();
  tick();
  clearInterval(timer);
  return [longest, last - started];
}

const PROBES: Record<string, (count: number) => Promise<number[]> | number[]> = {
  "pause-query": () => longestPause(() => db.query("SELECT sum(hash(i) % 7) FROM range(600_000_000) r(i)")),
  "pause-rows": () =>
    longestPause(async () =>
      assert.equal((await db.query("FROM read_parquet(?) LIMIT 1000000", [FLIGHTS])).length, 1e6)
    ),
  "pause-stream": () =>
    longestPause(async () => {
      let seen = 0;
      for await (const _ of db.stream("FROM read_parquet(?) LIMIT 1000000", [FLIGHTS])) seen++;
      assert.equal(seen, 1e6);
    }),

  async stream(count): Promise<number[]> {
    let seen = 0;
    for await (
      const row of db.stream<{ id: number }>("SELECT i::INTEGER AS id, 'row ' || i AS name FROM range(?) r(i)", [count])
    ) {
      if (row.id === seen) seen++;
    }
    assert.equal(seen, count);
    return [peakMemory()];
  },

  async insert(count): Promise<number[]> {
    const folder = mkdtempSync(join(tmpdir(), "duckdb-ffi-bench-"));
    try {
      using file = open(join(folder, "people.duckdb"), { config: CONFIG });
      file.runSync(PEOPLE_TABLE);
      await file.insert(
        "people",
        (function* () {
          for (let id = 0; id < count; id++) yield person(id);
        })(),
      );
      const memory = peakMemory();
      assert.deepEqual(file.firstSync("SELECT count(*)::INTEGER AS count FROM people"), { count });
      return [memory];
    } finally {
      rmSync(folder, { recursive: true });
    }
  },

  mapped(count): Promise<number[]> {
    const people = Array.from({ length: count }, (_, id) => person(id));
    const arrays = people.map(({ id, name, score, active }) => [id, name, score, active]);
    const map = { id: t.integer, name: t.varchar.from((p: Person) => p.name), score: t.double, active: t.boolean };
    const loads = [() => db.insertSync("people", people, { map }), () => db.insertSync("people", arrays)];
    return alternate(loads.map((load) => () => (db.runSync(PEOPLE_TABLE), time(load))), 15);
  },

  async awaiting(count): Promise<number[]> {
    db.scalar("later", { params: [t.bigint], returns: t.bigint, concurrency: 100 }, async (value) => {
      await new Promise((resolve) => setTimeout(resolve, 10));
      return value;
    });
    const run = async (): Promise<void> =>
      assert.deepEqual(await db.first("SELECT count(later(i))::INTEGER AS count FROM range(?) r(i)", [count]), {
        count,
      });
    return await alternate([() => time(run)], 5);
  },

  // The heap with a result, and with just one of its strings.
  retained(count): number[] {
    const heap = (): number => (collect(), collect(), process.memoryUsage().heapUsed / 2 ** 20);
    const read = (): { text: string }[] =>
      db.querySync("SELECT 'a longer piece of text ' || i AS text FROM range(?) r(i)", [count]);
    const before = heap();
    const [held, kept] = ((rows) => [heap() - before, rows[count >> 1].text] as const)(read());
    const after = heap() - before;
    assert.equal(kept, `a longer piece of text ${count >> 1}`);
    return [held, after];
  },
};

const [name, count] = process.argv.slice(2);
console.log(JSON.stringify(await PROBES[name](Number(count))));
