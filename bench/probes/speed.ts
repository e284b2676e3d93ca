// Times cases, all in this one process. Each runs once before any is timed, so that every measured loop has seen the
// others' types and functions. The arguments are the milliseconds for each case's rounds, and the cases' ids.
import process from "node:process";
import { open } from "../../mod.ts";
import { official } from "../../scripts/official-client.ts";
import { digest } from "../answers.ts";
import type { Case, Run } from "../case.ts";
import { CASES } from "../cases/index.ts";
import { alternate, CONFIG, time } from "../measure.ts";

const { DuckDBInstance } = official;

/** One case's median times, in milliseconds. */
export interface Timing {
  ours: number;
  peer: number;
  engine?: number;
  limit?: number;
  /** The peer's fastest way. */
  way: string;
}

const [budget, ...ids] = process.argv.slice(2);
const WARM_UP_MS = 700;
// Each case gets as many rounds as fit the budget, so the quick ones, which are the noisier, get more.
const [MIN_ROUNDS, MAX_ROUNDS] = [3, 15];

using db = open(":memory:", { config: CONFIG });
const instance = await DuckDBInstance.create(":memory:", CONFIG);
const connection = await instance.connect();

// Checks the case's answers, which also warms it up, and returns the function that times it.
async function prepare(work: Case): Promise<() => Promise<Timing>> {
  const { setup = "SELECT 1", reset = "SELECT 1", check } = work;
  db.runSync(setup);
  await connection.run(setup);
  const timeOurs = (run: Run) => (): Promise<number> => (db.runSync(reset), time(run));
  const timePeer = (run: Run) => async (): Promise<number> => (await connection.run(reset), time(run));

  const [ours, engine, limit] = [work.ours(db), work.engine?.(db), work.limit?.(db)];
  db.runSync(reset);
  const answer = digest(await Promise.resolve(ours()).then((given) => check ? db.querySync(check) : given));
  if (limit && digest(await limit()) !== answer) throw new Error(`${work.id}: the limit's answer differs from ours`);

  let fastest: { way: string; peer: Run; milliseconds: number } | undefined;
  for (const [way, peer] of Object.entries(work.peer(connection, instance))) {
    let given: unknown;
    const once = timePeer(async () => given = await peer());
    let milliseconds = await once();
    // A short run is mostly warm-up the first time.
    if (milliseconds < WARM_UP_MS) milliseconds = Math.min(milliseconds, await once());
    if (fastest && fastest.milliseconds <= milliseconds) continue;
    fastest = { way, peer, milliseconds };
    if (digest(check ? (await connection.runAndReadAll(check)).getRowObjects() : given) !== answer) {
      throw new Error(`${work.id}: the peer's answer, by ${way}, differs from ours`);
    }
  }

  return async () => {
    const { way, peer, milliseconds } = fastest!;
    const runs = Object.entries({ ours, engine, limit }).filter((entry): entry is [string, Run] => !!entry[1]);
    const sides = runs.map(([, run]) => timeOurs(run));
    if (milliseconds < WARM_UP_MS) await alternate(sides, 1);
    // The peer takes about half of a round.
    const roundTime = 2 * milliseconds;
    const rounds = Math.min(Math.max(Math.floor(Number(budget) / roundTime) | 1, MIN_ROUNDS), MAX_ROUNDS);
    const medians = await alternate([...sides, timePeer(peer)], rounds);
    return {
      ...Object.fromEntries(runs.map(([name], at) => [name, medians[at]])),
      ours: medians[0],
      peer: medians.at(-1)!,
      way,
    };
  };
}

const measures = new Map<string, () => Promise<Timing>>();
for (const id of ids) measures.set(id, await prepare(CASES.find((work) => work.id === id)!));
const timings: Record<string, Timing> = {};
for (const [id, measure] of measures) timings[id] = await measure();
console.log(JSON.stringify(timings));
