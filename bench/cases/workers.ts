// A function on two Workers, against the same function on the main thread.
import assert from "node:assert/strict";
import { type Database, t } from "../../mod.ts";
import { figure, type Measurement } from "../case.ts";
import { alternate, longestPause, time } from "../measure.ts";
import scramble from "./scramble.ts";

const ROWS = 10_000;
const HEAVY_MICROSECONDS = 70;
const LIGHT_MICROSECONDS = [0.1, 0.3, 1, 3, 10];

type Query = (microseconds: number) => Promise<unknown>;

function roundsPerMicrosecond(): number {
  const samples = Array.from({ length: 9 }, (_, seed) => {
    const started = performance.now();
    assert.ok(Number.isInteger(scramble(seed, 2e6)));
    return 2000 / (performance.now() - started);
  });
  // The fastest sample is the least disturbed one.
  return Math.max(...samples);
}

// The query on the main thread, and on Workers.
function queries(db: Database): Query[] {
  const definition = { params: [t.integer, t.integer], returns: t.integer } as const;
  db.scalar("on_main", definition, scramble);
  db.scalar("on_workers", { ...definition, workers: 2 }, new URL("./scramble.ts", import.meta.url));
  const speed = roundsPerMicrosecond();
  return ["on_main", "on_workers"].map((name) => (microseconds) =>
    db.query(`SELECT sum(${name}(i::INTEGER, ?)) AS total FROM range(${ROWS}) r(i)`, [Math.round(microseconds * speed)])
  );
}

async function compare([main, workers]: Query[], microseconds: number, rounds: number): Promise<number[]> {
  assert.deepEqual(await workers(microseconds), await main(microseconds));
  return await alternate([main, workers].map((query) => () => time(() => query(microseconds))), rounds);
}

/** What functions on Workers gain and cost. */
export const WORKERS: Measurement[] = [
  {
    id: "workers",
    title: `A function of ${HEAVY_MICROSECONDS} µs over 10,000 rows: main thread, two Workers`,
    async run(db): Promise<string> {
      const [main, workers] = await compare(queries(db), HEAVY_MICROSECONDS, 5);
      return `${figure(main)}, ${figure(workers)} ms (${(main / workers).toFixed(2)}×)`;
    },
  },
  {
    id: "workers-pause",
    title: "Its longest pause of the event loop: while the Workers start, afterwards",
    async run(db): Promise<string> {
      const [, workers] = queries(db);
      const first = await longestPause(() => workers(HEAVY_MICROSECONDS));
      const later = await longestPause(async () => {
        for (let run = 0; run < 3; run++) await workers(HEAVY_MICROSECONDS);
      });
      return `${figure(first)}, ${figure(later)} ms`;
    },
  },
  {
    id: "workers-light",
    title: `Speed on two Workers over the main thread's, for ${LIGHT_MICROSECONDS.join(", ")} µs a call`,
    async run(db): Promise<string> {
      const both = queries(db), ratios = [];
      // Long enough for both Workers to start.
      await both[1](HEAVY_MICROSECONDS);
      for (const microseconds of LIGHT_MICROSECONDS) {
        const [main, workers] = await compare(both, microseconds, 9);
        ratios.push(`${(main / workers).toFixed(1)}×`);
      }
      return ratios.join(", ");
    },
  },
];
