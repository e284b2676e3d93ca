// The benchmark's parts. Each runs its probes and gives plain numbers, which report.ts turns into tables.
import assert from "node:assert/strict";
import { CASES, SCALABLE } from "./cases/index.ts";
import { probe } from "./child.ts";
import { CLIENTS, REQUESTS, requestsPerSecond } from "./http.ts";
import type { Cost } from "./probes/scale.ts";
import type { Timing } from "./probes/speed.ts";
import { STARTUP, timeStartup } from "./startup.ts";

/** One row of the speed table: a case in a process of its own, and in one with all the others. */
export interface SpeedRow {
  id: string;
  title: string;
  size: string;
  floor: number;
  alone: Timing;
  together?: Timing;
}

/** One case at one size, on both sides. */
export interface ScaleRow {
  title: string;
  size: string;
  ours: Cost;
  peer: Cost;
}

/** A measurement with a goal of its own. */
export interface GoalRow {
  title: string;
  goal: string;
  result: string;
  met: boolean;
}

/** What one runtime measured. */
export interface Results {
  runtime: string;
  speed: SpeedRow[];
  scale: ScaleRow[];
  goals: GoalRow[];
}

/** Times the cases with these ids, or all. */
export async function speed(ids: readonly string[], progress: (text: string) => void): Promise<SpeedRow[]> {
  const wanted = (id: string): boolean => ids.length === 0 || ids.includes(id);
  const rows: SpeedRow[] = CASES.filter(({ id }) => wanted(id)).map(({ id, title, size, floor }) => {
    progress(title);
    return { id, title, size, floor, alone: probe<Record<string, Timing>>("speed", id)[id] };
  });
  if (ids.length === 0) {
    progress("All cases in one process");
    const together = probe<Record<string, Timing>>("speed", ...rows.map(({ id, alone }) => `${id}=${alone.way}`));
    for (const row of rows) {
      row.together = together[row.id];
      assert.equal(row.together.answer, row.alone.answer, `${row.id}: our answer differs after other cases`);
    }
  }
  if (wanted(STARTUP.id)) {
    progress(STARTUP.title);
    rows.splice(rows.findLastIndex(({ floor }) => floor > 1) + 1, 0, { ...STARTUP, alone: await timeStartup() });
  }
  return rows;
}

/** Runs some cases at their usual size and at ten times that. The peer goes the way that was its fastest. */
export function scale(timed: readonly SpeedRow[], progress: (text: string) => void): ScaleRow[] {
  return Object.entries(SCALABLE).flatMap(([id, make]) => {
    const { way } = timed.find((row) => row.id === id)?.alone ?? probe<Record<string, Timing>>("speed", id)[id];
    return [500_000, 5_000_000].map((count) => {
      const { title, size } = make(count);
      progress(`${title}, ${size}`);
      return {
        title,
        size,
        ours: probe<Cost>("scale", id, count, "ours"),
        peer: probe<Cost>("scale", id, count, "peer", way),
      };
    });
  });
}

/** Measures responsiveness, flat memory and a server under load. */
export async function goals(progress: (text: string) => void): Promise<GoalRow[]> {
  const rows: GoalRow[] = [];
  const steady = (name: string, count = 0): number[] => (progress(name), probe<number[]>("steady", name, count));
  const add = (title: string, goal: string, result: string, met: boolean): unknown =>
    rows.push({ title, goal, result, met });
  const whole = (value: number): string => Math.round(value).toLocaleString("en-US");

  const [idle, duration] = steady("pause-query");
  add(
    "Longest pause of the event loop, long query",
    "under 50 ms",
    `${whole(idle)} ms in ${(duration / 1000).toFixed(1)} s`,
    idle < 50,
  );
  for (const [name, how] of [["pause-rows", "into one array"], ["pause-stream", "as a stream"]]) {
    const [reading] = steady(name);
    add(`The same, reading a million flights ${how}`, "under 50 ms", `${whole(reading)} ms`, reading < 50);
  }
  for (
    const [name, title, count] of [["stream", "streaming 5, then 50", 5e6], [
      "insert",
      "inserting 1, then 10",
      1e6,
    ]] as const
  ) {
    const [[small], [large]] = [steady(name, count), steady(name, count * 10)];
    add(
      `Peak memory, ${title} million rows`,
      "within 20%",
      `${whole(small)}, ${whole(large)} MiB`,
      large < small * 1.2,
    );
  }
  const [held, kept] = steady("retained", 1e6);
  add(
    "Heap with a million strings, then with one kept",
    "under 1 MiB kept",
    `${whole(held)}, ${Math.max(kept, 0).toFixed(1)} MiB`,
    kept < 1,
  );
  const [mapped, positional] = steady("mapped", 500_000);
  add(
    "500,000 rows appended, mapped and positional",
    "within 15%",
    `${whole(mapped)}, ${whole(positional)} ms`,
    mapped < positional * 1.15,
  );
  const [waited] = steady("awaiting", 2000);
  add("2,000 calls that wait 10 ms, 100 at a time", "under 400 ms", `${whole(waited)} ms`, waited < 400);
  progress("HTTP");
  const [ours, peer] = [await requestsPerSecond("ours"), await requestsPerSecond("peer")];
  add(
    `${CLIENTS} HTTP clients, ${whole(REQUESTS)} requests: ours, peer`,
    "all right",
    `${whole(ours)}, ${whole(peer)} a second`,
    true,
  );
  return rows;
}
