import process from "node:process";
import type { Controls } from "duckdb-ffi";

const BAR_WIDTH = 30;
const CLEAR_LINE = "\r\x1b[K";

function bar(name: string, percent: number): string {
  const done = Math.round(BAR_WIDTH * percent / 100);
  return `${name.padEnd(8)}${"█".repeat(done).padEnd(BAR_WIDTH, "░")} ${String(percent).padStart(3)}%`;
}

/** Times the stages of the job. On a terminal, it shows a progress bar for the one that is running. */
export class Stages {
  /** The milliseconds that each finished stage took. */
  readonly timings = new Map<string, number>();
  readonly #signal: AbortSignal;

  constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  /** Runs one stage, handing it the signal that cancels it and, on a terminal, a listener for its progress. */
  async run<T>(name: string, work: (controls: Controls) => Promise<T>): Promise<T> {
    let shown = -1;
    const draw = (fraction: number): void => {
      const percent = Math.min(Math.floor(fraction * 100), 100);
      if (percent !== shown) process.stderr.write(CLEAR_LINE + bar(name, shown = percent));
    };
    const onProgress = process.stderr.isTTY ? draw : undefined;
    const start = performance.now();
    try {
      onProgress?.(0);
      return await work({ signal: this.#signal, onProgress });
    } finally {
      this.timings.set(name, performance.now() - start);
      if (onProgress) process.stderr.write(CLEAR_LINE);
    }
  }
}
