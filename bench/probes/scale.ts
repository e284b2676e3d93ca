// Runs one case at one size on one side, for its time and the process's peak memory.
import { DuckDBInstance } from "@duckdb/node-api";
import process from "node:process";
import { open } from "../../mod.ts";
import { SCALABLE } from "../cases/index.ts";
import { alternate, CONFIG, peakMemory, time } from "../measure.ts";

/** The median milliseconds of a run, and the peak MiB after the first. */
export interface Cost {
  time: number;
  memory: number;
}

const [id, count, side, way] = process.argv.slice(2);
const work = SCALABLE[id](Number(count));
const db = side === "ours" ? open(":memory:", { config: CONFIG }) : undefined;
const connection = db ? undefined : await (await DuckDBInstance.create(":memory:", CONFIG)).connect();
const execute = (sql = "SELECT 1"): Promise<unknown> => (db ?? connection!).run(sql);

await execute(work.setup);
const run = db ? work.ours(db) : work.peer(connection!)[way];
const once = async (): Promise<number> => (await execute(work.reset), time(run));
await once();
const memory = peakMemory();
console.log(JSON.stringify({ time: (await alternate([once], db ? 3 : 1))[0], memory } satisfies Cost));
