// The benchmark's parts. Each runs its probes and returns rows, which report.ts turns into tables.
import process from "node:process";
import { CASES, MEASUREMENTS, SCALABLE } from "./cases/index.ts";
import { probe } from "./child.ts";
import type { Cost } from "./probes/scale.ts";
import type { Timing } from "./probes/speed.ts";
import type { MeasurementRow, ScaleRow, SpeedRow } from "./results.ts";
import { STARTUP, timeStartup } from "./startup.ts";

const LARGE = 5_000_000;

// The milliseconds that one case's rounds may take.
const [BUDGET, QUICK_BUDGET] = [3500, 1500];

const timeCases = (ids: readonly string[], quick = false): Record<string, Timing> =>
  probe("speed", quick ? QUICK_BUDGET : BUDGET, ...ids);

// One case that fails should not cost the figures of the others, so it is only reported.
async function attempt<T>(title: string, measure: () => T | Promise<T>): Promise<T[]> {
  const started = performance.now();
  try {
    const row = await measure();
    console.error(`  ${title} (${Math.round((performance.now() - started) / 1000)} s)`);
    return [row];
  } catch (error) {
    console.error(`  ${title} FAILED: ${(error as Error).message}`);
    process.exitCode = 1;
    return [];
  }
}

/** Times the cases with these ids, each in a process of its own, or with `together` all in one. */
export async function speed(ids: readonly string[], together: boolean, quick: boolean): Promise<SpeedRow[]> {
  const cases = CASES.filter(({ id }) => ids.includes(id));
  const shared = together ? timeCases(cases.map(({ id }) => id), quick) : undefined;
  const rows: SpeedRow[] = [];
  for (const { id, title, size, floor } of cases) {
    rows.push(...await attempt(title, () => ({ id, title, size, floor, ...(shared ?? timeCases([id], quick))[id] })));
  }
  if (ids.includes(STARTUP.id)) {
    rows.push(...await attempt(STARTUP.title, async () => ({ ...STARTUP, ...await timeStartup() })));
  }
  return rows;
}

/** Runs some cases at ten times their size. The peer uses the way that was its fastest at the usual size. */
export async function scale(timed: readonly SpeedRow[]): Promise<ScaleRow[]> {
  const rows: ScaleRow[] = [];
  for (const [id, make] of Object.entries(SCALABLE)) {
    const { title, size } = make(LARGE);
    const measure = (): ScaleRow => {
      const { way } = timed.find((row) => row.id === id) ?? timeCases([id])[id];
      const [ours, peer] = ["ours", "peer"].map((side) => probe<Cost>("scale", id, LARGE, side, way));
      return { id, title, size, ours, peer };
    };
    rows.push(...await attempt(`${title}, ${size}`, measure));
  }
  return rows;
}

/** Takes the measurements with these ids. */
export async function measurements(ids: readonly string[]): Promise<MeasurementRow[]> {
  const rows: MeasurementRow[] = [];
  for (const { id, title, sizes = [0] } of MEASUREMENTS.filter(({ id }) => ids.includes(id))) {
    const measure = (): string => sizes.map((size) => probe<string>("measurement", id, size)).join(", ");
    rows.push(...await attempt(title, () => ({ id, title, result: measure() })));
  }
  return rows;
}
