import type { Timing } from "./probes/speed.ts";
import type { Results } from "./sections.ts";

/** How many times faster than the peer. */
export const ratioOf = ({ ours, peer }: Timing): number => peer / ours;

const figure = (value: number | undefined): string =>
  value === undefined ? "" : value < 10 ? value.toFixed(1) : Math.round(value).toLocaleString("en-US");

// Markdown, padded so that it also reads well in a terminal. Columns after the first `textColumns` hold numbers.
function table(textColumns: number, head: string[], body: string[][]): string {
  if (body.length === 0) return "";
  const widths = head.map((_, at) => Math.max(...[head, ...body].map((row) => row[at].length)));
  const line = (row: string[]): string =>
    `| ${row.map((cell, at) => at < textColumns ? cell.padEnd(widths[at]) : cell.padStart(widths[at])).join(" | ")} |`;
  const rule = widths.map((width, at) => at < textColumns ? "-".repeat(width) : `${"-".repeat(width - 1)}:`);
  return `${[head, rule, ...body].map(line).join("\n")}\n\n`;
}

/** One runtime's results as Markdown. A figure that misses its floor or goal is marked. */
export function report({ runtime, speed, scale, goals }: Results): string {
  const times = (timing: Timing | undefined, floor: number): string =>
    timing ? `${(Math.floor(ratioOf(timing) * 10) / 10).toFixed(1)}×${ratioOf(timing) < floor ? " (missed)" : ""}` : "";
  return `### ${runtime}\n\n` +
    table(
      2,
      ["Work", "Size", "Ours, ms", "Peer, ms", "Engine, ms", "Times faster", "In one process", "Floor"],
      speed.map(({ title, size, floor, alone, together }) => [
        title,
        size,
        ...[alone.ours, alone.peer, alone.engine].map(figure),
        times(alone, floor),
        times(together, floor),
        `${floor}×`,
      ]),
    ) +
    table(
      2,
      ["Work", "Size", "Ours, ms", "Peer, ms", "Our peak, MiB", "Peer's peak, MiB"],
      scale.map((
        { title, size, ours, peer },
      ) => [title, size, ...[ours.time, peer.time, ours.memory, peer.memory].map(figure)]),
    ) +
    table(
      3,
      ["Measure", "Goal", "Result"],
      goals.map(({ title, goal, result, met }) => [title, goal, result + (met ? "" : " (missed)")]),
    );
}
