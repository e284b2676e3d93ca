// Runs one case at one size on one side, for its time and the process's peak memory.
import process from "node:process";
import { open } from "../../mod.ts";
import { official } from "../../scripts/official-client.ts";
import { SCALABLE } from "../cases/index.ts";
import { CONFIG, peakMemory, time } from "../measure.ts";

const { DuckDBInstance } = official;

/** The milliseconds of one run, and the process's peak memory in MiB. */
export interface Cost {
  time: number;
  memory: number;
}

const [id, count, side, way] = process.argv.slice(2);
const work = SCALABLE[id](Number(count));
const db = side === "ours" ? open(":memory:", { config: CONFIG }) : undefined;
const instance = db ? undefined : await DuckDBInstance.create(":memory:", CONFIG);
const connection = await instance?.connect();
const execute = (sql = "SELECT 1"): Promise<unknown> => (db ?? connection!).run(sql);

await execute(work.setup);
await execute(work.reset);
const run = db ? work.ours(db) : work.peer(connection!, instance!)[way];
console.log(JSON.stringify({ time: await time(run), memory: peakMemory() } satisfies Cost));
