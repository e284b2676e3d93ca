import process from "node:process";

/** The runtimes, in the order in which their figures are shown. */
export const RUNTIMES = ["deno", "bun", "node"] as const;

/** The runtime that this is. The other two also claim a version of Node. */
export const RUNTIME: typeof RUNTIMES[number] = RUNTIMES.find((name) => name in process.versions)!;

/** The engine's settings, the same on both sides. */
export const CONFIG: Record<string, string> = { threads: String(navigator.hardwareConcurrency) };

/** Collects all garbage, so that no run pays for the one before. */
export function collect(): void {
  (globalThis as { gc?: (full?: boolean) => void }).gc!(...RUNTIME === "bun" ? [true] : []);
}

/** The middle value. */
export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The milliseconds that `run` takes. */
export async function time(run: () => unknown): Promise<number> {
  collect();
  const started = performance.now();
  await run();
  return performance.now() - started;
}

/** Measures each of `sides` `rounds` times, in an order that alternates, and returns the medians. */
export async function alternate(sides: readonly (() => Promise<number>)[], rounds: number): Promise<number[]> {
  const samples = sides.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    const order = [...sides.keys()];
    for (const side of round % 2 ? order.reverse() : order) samples[side].push(await sides[side]());
  }
  return samples.map(median);
}

/** The most memory that this process has held, in MiB. */
export function peakMemory(): number {
  return process.resourceUsage().maxRSS / 1024;
}

/** Does `work`, and returns the longest time between two iterations of the event loop, in milliseconds. */
export async function longestPause(work: () => Promise<unknown>): Promise<number> {
  let [last, longest] = [performance.now(), 0];
  const tick = (): void => {
    const now = performance.now();
    longest = Math.max(longest, now - last);
    last = now;
  };
  const timer = setInterval(tick, 1);
  try {
    await work();
  } finally {
    clearInterval(timer);
  }
  tick();
  return longest;
}
