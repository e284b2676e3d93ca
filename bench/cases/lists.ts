// What a list of numbers costs as a parameter, for each item, with its statement's planning included.
import type { Database } from "../../mod.ts";
import type { Measurement } from "../case.ts";

function perItem(db: Database, text: string, list: readonly number[]): string {
  const times = Array.from({ length: 60 }, () => {
    const start = performance.now();
    db.querySync(text, [list]);
    return performance.now() - start;
  }).sort((a, b) => a - b);
  return `${(times[times.length / 2] * 1000 / list.length).toFixed(2)} µs`;
}

const embedding = (): number[] => Array.from({ length: 1536 }, (_, index) => Math.sin(index));

/** Lists as parameters. */
export const LISTS: Measurement[] = [
  {
    id: "list-ids",
    title: "Each of 10,000 ids in `id = ANY(?)`",
    run(db): string {
      db.runSync("CREATE TABLE items AS SELECT range::INTEGER AS id FROM range(1000)");
      const ids = Array.from({ length: 10_000 }, (_, index) => index * 3);
      return perItem(db, "SELECT count(*) FROM items WHERE id = ANY(?)", ids);
    },
  },
  {
    id: "list-insert",
    title: "Each of 1,536 numbers inserted as a `FLOAT[1536]`",
    run(db): string {
      db.runSync("CREATE TABLE vectors (v FLOAT[1536])");
      return perItem(db, "INSERT INTO vectors VALUES (?)", embedding());
    },
  },
  {
    id: "list-search",
    title: "Each of 1,536 numbers in `array_cosine_distance(v, ?::FLOAT[1536])`",
    run(db): string {
      db.runSync("CREATE TABLE vectors AS SELECT ?::FLOAT[1536] AS v", [embedding()]);
      const text = "SELECT array_cosine_distance(v, ?::FLOAT[1536]) AS distance FROM vectors ORDER BY distance LIMIT 1";
      return perItem(db, text, embedding());
    },
  },
];
