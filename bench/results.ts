// The figures of a run, and those that docs/reference/performance.md shows, which are kept in results.json.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import process from "node:process";
import { CASES, MEASUREMENTS, SCALABLE } from "./cases/index.ts";
import { CONFIG, RUNTIME, RUNTIMES } from "./measure.ts";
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

// Where Node has no Temporal it is given a polyfill, whose values are far slower to make.
const POLYFILLED = String(Temporal.PlainDate).includes("[native code]") ? "" : ", Temporal polyfill";

/** This runtime's name and version. */
export const RUNTIME_TITLE: string = `${RUNTIME[0].toUpperCase()}${RUNTIME.slice(1)} ${
  process.versions[RUNTIME]
}${POLYFILLED}`;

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
  const kept = saved[RUNTIME]?.runtime === RUNTIME_TITLE && saved[RUNTIME]?.machine === MACHINE
    ? saved[RUNTIME]
    : undefined;
  saved[RUNTIME] = {
    ...results,
    speed: merge([...CASES, STARTUP].map(({ id }) => id), results.speed, kept?.speed),
    scale: merge(Object.keys(SCALABLE), results.scale, kept?.scale),
    measurements: merge(MEASUREMENTS.map(({ id }) => id), results.measurements, kept?.measurements),
  };
  const rounded = (_: string, value: unknown): unknown => typeof value === "number" ? +value.toFixed(2) : value;
  writeFileSync(FILE, `${JSON.stringify(saved, rounded, 2)}\n`);
  return RUNTIMES.map((name) => saved[name]).filter((one): one is Results => one?.machine === MACHINE);
}
