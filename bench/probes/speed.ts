// Times the cases named as arguments, all in this one process. With several, each first runs once, so that
// every measured loop has seen the others' types and functions. `id=way` is for a case that has been timed before:
// the peer's fastest way and its answer are known.
import { DuckDBInstance } from "@duckdb/node-api";
import process from "node:process";
import { open } from "../../mod.ts";
import { digest } from "../answers.ts";
import type { Case, Run } from "../case.ts";
import { CASES } from "../cases/index.ts";
import { alternate, CONFIG, time } from "../measure.ts";

/** One case's median times, in milliseconds. */
export interface Timing {
  ours: number;
  peer: number;
  engine?: number;
  way: string;
  /** A hash of our answer. */
  answer?: string;
}

// Quick cases get more rounds, since they are the noisier ones.
const roundsFor = (milliseconds: number): number =>
  milliseconds < 250 ? 15 : milliseconds < 750 ? 9 : milliseconds < 1500 ? 5 : 3;

using db = open(":memory:", { config: CONFIG });
const connection = await (await DuckDBInstance.create(":memory:", CONFIG)).connect();

async function prepare(work: Case, knownWay?: string): Promise<() => Promise<Timing>> {
  const { setup = "SELECT 1", reset = "SELECT 1", check } = work;
  db.runSync(setup);
  await connection.run(setup);
  const timeOurs = (run: Run) => (): Promise<number> => (db.runSync(reset), time(run));
  const timePeer = (run: Run) => async (): Promise<number> => (await connection.run(reset), time(run));

  const ours = work.ours(db);
  db.runSync(reset);
  const given = await ours();
  const answer = digest(check ? db.querySync(check) : given);
  const ways = Object.entries(work.peer(connection)).filter(([way]) => way === (knownWay ?? way));
  for (const [way, run] of ways) {
    await connection.run(reset);
    const theirs = await run();
    if (knownWay || digest(check ? (await connection.runAndReadAll(check)).getRowObjects() : theirs) === answer) {
      continue;
    }
    throw new Error(`${work.id}: the peer's answer, by ${way}, differs from ours`);
  }

  return async () => {
    const trials = await alternate([...ways.map(([, run]) => timePeer(run)), timeOurs(ours)], 1);
    const best = Math.min(...trials.slice(0, -1));
    const [way, peer] = ways[trials.indexOf(best)];
    const sides = [timeOurs(ours), timePeer(peer), ...work.engine && !knownWay ? [timeOurs(work.engine(db))] : []];
    const medians = await alternate(sides, roundsFor(best));
    return { ours: medians[0], peer: medians[1], engine: medians[2], way, answer };
  };
}

const measures = new Map<string, () => Promise<Timing>>();
for (const [id, way] of process.argv.slice(2).map((argument) => argument.split("="))) {
  measures.set(id, await prepare(CASES.find((work) => work.id === id)!, way));
}
const timings: Record<string, Timing> = {};
for (const [id, measure] of measures) timings[id] = await measure();
console.log(JSON.stringify(timings));
