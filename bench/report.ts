import { figure } from "./case.ts";
import type { Timing } from "./probes/speed.ts";
import type { Results } from "./results.ts";

/** How many times faster than the peer. */
export const ratioOf = ({ ours, peer }: Timing): number => peer / ours;

/** The same, rounded down to one decimal. */
export const ratioText = (timing: Timing): string => (Math.floor(ratioOf(timing) * 10) / 10).toFixed(1);

/** Markdown, padded so that it also reads well in a terminal. Columns after the first `textColumns` hold numbers. */
export function table(textColumns: number, head: string[], body: string[][]): string {
  if (body.length === 0) return "";
  const widths = head.map((_, at) => Math.max(...[head, ...body].map((row) => row[at].length)));
  const line = (row: string[]): string =>
    `| ${row.map((cell, at) => at < textColumns ? cell.padEnd(widths[at]) : cell.padStart(widths[at])).join(" | ")} |`;
  const rule = widths.map((width, at) => at < textColumns ? "-".repeat(width) : `${"-".repeat(width - 1)}:`);
  return `${[head, rule, ...body].map(line).join("\n")}\n\n`;
}

function speedTable({ speed }: Results, withTargets: boolean): string {
  return table(
    2,
    [
      "Work",
      "Size",
      "Ours, ms",
      "Peer, ms",
      "Engine, ms",
      "Limit, ms",
      "Times faster",
      ...withTargets ? ["Target"] : [],
    ],
    speed.map((row) => [
      row.title,
      row.size,
      ...[row.ours, row.peer, row.engine, row.limit].map((value) => value === undefined ? "" : figure(value)),
      `${ratioText(row)}×`,
      ...withTargets ? [`${ratioOf(row) < row.floor ? "below " : ""}${row.floor}×`] : [],
    ]),
  );
}

function scaleTable(runtimes: readonly Results[]): string {
  return table(
    3,
    ["Work", "Size", "Runtime", "Ours, ms", "Peer, ms", "Our peak, MiB", "Peer's peak, MiB"],
    runtimes.flatMap(({ runtime, scale }) =>
      scale.map(({ title, size, ours, peer }) => [
        title,
        size,
        runtime,
        ...[ours.time, peer.time, ours.memory, peer.memory].map(figure),
      ])
    ),
  );
}

function measurementTable(runtimes: readonly Results[]): string {
  const titles = new Map(runtimes.flatMap(({ measurements }) => measurements.map(({ id, title }) => [id, title])));
  return table(
    1,
    ["Measure", ...runtimes.map(({ runtime }) => runtime)],
    [...titles].map(([id, title]) => [
      title,
      ...runtimes.map(({ measurements }) => measurements.find((row) => row.id === id)?.result ?? ""),
    ]),
  );
}

/** The results as Markdown. `withTargets` adds the ratio that each case should reach, for contributors. */
export function report(runtimes: readonly Results[], withTargets: boolean): string {
  const sections = [
    ...runtimes.map((results) => [results.runtime, speedTable(results, withTargets)]),
    ["Ten times the size", scaleTable(runtimes)],
    ["Other figures", measurementTable(runtimes.filter(({ measurements }) => measurements.length > 0))],
  ];
  return `Machine: ${runtimes[0].machine}.\n\n` +
    sections.map(([heading, body]) => body && `### ${heading}\n\n${body}`).join("");
}

// The cases that the README shows, by id, with its shorter titles.
const SUMMARY: Record<string, string> = {
  "rows": "Rows to objects",
  "plain": "The same, with plain numbers and Dates",
  "columns": "Columns of numbers",
  "export-json": "Rows to JSON bytes",
  "query-objects": "Querying an array of objects",
  "int-function": "Integer function for each row",
  "table-function": "Table function",
  "insert": "Loading objects",
  "write-insert": "Concurrent one-row writes, 64 callers",
  "write-kysely": "The same through Kysely",
  "point": "One-row queries on a table",
  "pool": "The same from 16 clients",
};

/** The README's table: times faster than the peer, with a column for each runtime. What was not measured is empty. */
export function summary(runtimes: readonly Results[]): string {
  const names = ["Deno", "Bun", "Node"];
  const columns = names.map((name) => runtimes.find(({ runtime }) => runtime.startsWith(name)));
  const body = Object.entries(SUMMARY).map(([id, title]) => [
    title,
    ...columns.map((results) => {
      const timing = results?.speed.find((row) => row.id === id);
      return timing ? `${ratioText(timing)}×` : "";
    }),
  ]);
  const polyfilled = runtimes.some(({ runtime }) => runtime.includes("polyfill"));
  return table(1, ["Work", ...names], body) +
    (polyfilled ? "That build of Node has no Temporal, so its first row mostly measures a polyfill.\n\n" : "");
}
