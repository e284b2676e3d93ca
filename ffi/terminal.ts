import { runtime } from "./current-runtime.ts";

const DEFAULT_WIDTH = 120;

/** How many columns stdout's terminal has. With no terminal, `COLUMNS` says, or else it is 120. Not for use in mid-call. */
export function terminalWidth(): number {
  const { process } = globalThis as { process?: { stdout?: { columns?: number } } };
  const width = process?.stdout?.columns || Number(runtime.environment("COLUMNS"));
  return width > 0 ? width : DEFAULT_WIDTH;
}
