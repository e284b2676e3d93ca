// The figures of a run, and those that docs/performance.md shows, which are kept in results.json.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import process from "node:process";
import { CASES, MEASUREMENTS, SCALABLE } from "./cases/index.ts";
import { CONFIG, isBun } from "./measure.ts";
import type { Cost } from "./probes/scale.ts";
import type { Timing } from "./probes/speed.ts";
import { STARTUP } from "./startup.ts";

interface Row {
  id: string;
  title: string;
}

/** One case, timed on both sides. */
export interface SpeedRow extends Row, Timing {
  size: string;
  floor: number;
}

/** One case at ten times its size. */
export interface ScaleRow extends Row {
  size: string;
  ours: Cost;
  peer: Cost;
}

/** One measurement's figure, as it is shown. */
export interface MeasurementRow extends Row {
  result: string;
}

/** What one runtime measured. */
export interface Results {
  runtime: string;
  machine: string;
  speed: SpeedRow[];
  scale: ScaleRow[];
  measurements: MeasurementRow[];
}

/** This runtime's name and version. */
export const RUNTIME: string = isBun ? `Bun ${process.versions.bun}` : `Deno ${process.versions.deno}`;

/** This machine, in words. */
export const MACHINE: string = `${CONFIG.threads} cores of ${cpus()[0].model.trim()} and ${
  Math.round(totalmem() / 2 ** 30)
} GiB, ${process.platform} ${process.arch}`;

const FILE = new URL("results.json", import.meta.url);

function merge<T extends Row>(ids: readonly string[], fresh: readonly T[], kept: readonly T[] = []): T[] {
  return ids.flatMap((id) => [...fresh, ...kept].find((row) => row.id === id) ?? []);
}

/**
 * Puts a run's figures in place of the saved ones, and returns all that are saved, Deno's first. Figures from another
 * machine, or another version of this runtime, are dropped.
 */
export function save(results: Results): Results[] {
  const saved: Record<string, Results | undefined> = existsSync(FILE) ? JSON.parse(readFileSync(FILE, "utf8")) : {};
  const name = isBun ? "bun" : "deno";
  const kept = saved[name]?.runtime === RUNTIME && saved[name].machine === MACHINE ? saved[name] : undefined;
  saved[name] = {
    ...results,
    speed: merge([...CASES, STARTUP].map(({ id }) => id), results.speed, kept?.speed),
    scale: merge(Object.keys(SCALABLE), results.scale, kept?.scale),
    measurements: merge(MEASUREMENTS.map(({ id }) => id), results.measurements, kept?.measurements),
  };
  const rounded = (_: string, value: unknown): unknown => typeof value === "number" ? +value.toFixed(2) : value;
  writeFileSync(FILE, `${JSON.stringify(saved, rounded, 2)}\n`);
  return [saved.deno, saved.bun].filter((one): one is Results => one?.machine === MACHINE);
}
