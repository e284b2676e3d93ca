// The report as text for a person.
import { basename } from "node:path";
import type { Report, Route } from "./report.ts";

const whole = (value: number): string => Math.round(value).toLocaleString("en-US");
const sum = (values: Iterable<number>): number => [...values].reduce((total, value) => total + value, 0);

/** "1 route", "3,399 routes". */
export const plural = (count: number, noun: string): string => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

const km = (route: Route): number => route.totalKm / route.flights;
const codes = (route: Route): string => `${route.origin} → ${route.destination}`;
const cities = (route: Route): string => `${route.originCity} to ${route.destinationCity}`;

function delay({ meanDelay }: Route): string {
  if (meanDelay === null) return "unknown";
  return `${
    meanDelay.toLocaleString("en-US", { minimumFractionDigits: 1, maximumFractionDigits: 1, signDisplay: "exceptZero" })
  } min`;
}

/** Lines up the cells under the first row. The first `textColumns` go left, and the numbers after them right. */
function table(rows: string[][], textColumns: number): string[] {
  const widths = rows[0].map((_, at) => rows.reduce((width, row) => Math.max(width, row[at].length), 0));
  return rows.toSpliced(1, 0, widths.map((width) => "─".repeat(width))).map((row) =>
    row.map((cell, at) => at < textColumns ? cell.padEnd(widths[at]) : cell.padStart(widths[at])).join("  ")
  );
}

function notes({ routes, leftOut, unknownCodes }: Report): string[] {
  const lines = [];
  if (leftOut > 0) {
    const some = unknownCodes.slice(0, 5).map((code) => code ? JSON.stringify(code.slice(0, 20)) : "an empty cell");
    const more = unknownCodes.length > some.length ? ` and ${whole(unknownCodes.length - some.length)} more` : "";
    lines.push(`Left out  ${plural(leftOut, "row")} with an unknown airport: ${some.join(", ")}${more}`);
  }
  if (routes.every((route) => route.meanDelay === null)) {
    lines.push('No delays: they are read from a column named "delay" or "arr_delay"');
  }
  return lines;
}

/** The totals, the `top` busiest routes, the extremes, and what was left out. */
export function describeReport(source: string, report: Report, top: number): string {
  const { routes } = report;
  const flights = sum(routes.map((route) => route.flights)), flown = sum(routes.map((route) => route.totalKm));
  // Compare whole metres. Otherwise rounding errors would decide between a route and its reverse.
  const metres = (route: Route): number => Math.round(km(route) * 1000);
  const longest = routes.reduce((best, route) => metres(route) > metres(best) ? route : best);
  const shortest = routes.reduce((best, route) => metres(route) < metres(best) ? route : best);
  const extreme = (route: Route): string => `${codes(route)}  ${cities(route)}, ${whole(km(route))} km`;
  const busiest = routes.slice(0, top).map((route) => [
    codes(route),
    cities(route),
    whole(route.flights),
    `${whole(km(route))} km`,
    delay(route),
  ]);
  return [
    `${basename(source)}: ${plural(flights, "flight")} on ${plural(routes.length, "route")}, ${whole(flown)} km in all`,
    "",
    ...table([["Busiest", "Cities", "Flights", "Distance", "Mean delay"], ...busiest], 2),
    "",
    `Longest   ${extreme(longest)}`,
    `Shortest  ${extreme(shortest)}`,
    ...notes(report),
    "",
  ].join("\n");
}

/** "Took 412 ms (read 9 ms, measure 380 ms, save 23 ms)". */
export function describeTimings(timings: Map<string, number>): string {
  const parts = [...timings].map(([name, milliseconds]) => `${name} ${whole(milliseconds)} ms`);
  return `Took ${whole(sum(timings.values()))} ms (${parts.join(", ")})`;
}
