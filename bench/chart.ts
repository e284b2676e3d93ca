import { ratioOf, ratioText } from "./report.ts";
import type { Results } from "./results.ts";

const [WIDTH, LEFT, TOP, BAR] = [900, 370, 64, 11];
const COLOURS = ["#2b6cb0", "#dd6b20", "#2f855a"];
const TICKS = [1, 2, 5, 10, 20];

const escaped = (text: string): string => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("`", "");

/** An SVG bar chart of how many times faster than the peer each case is, on a logarithmic scale from 1. */
export function chart(runtimes: readonly Results[]): string {
  const rows = runtimes[0].speed;
  const rowHeight = runtimes.length * (BAR + 1) + 6;
  const most = Math.max(TICKS.at(-1)!, ...runtimes.flatMap(({ speed }) => speed.map(ratioOf)));
  const x = (ratio: number): number => Math.round(LEFT + Math.log(ratio) / Math.log(most) * (WIDTH - LEFT - 50));
  const bottom = TOP + rows.length * rowHeight;
  const text = (left: number, top: number, words: string, more = ""): string =>
    `<text x="${left}" y="${top}"${more}>${escaped(words)}</text>`;
  const parts = [
    `<rect width="${WIDTH}" height="${bottom + 30}" fill="#fff"/>`,
    text(12, 26, "Times faster than @duckdb/node-api", ' font-size="17" font-weight="bold"'),
    ...TICKS.flatMap((tick) => [
      `<path d="M${x(tick)} ${TOP - 6}V${bottom}" stroke="${tick === 1 ? "#444" : "#ddd"}"/>`,
      text(x(tick), bottom + 18, `${tick}×`, ' text-anchor="middle"'),
    ]),
    ...rows.map(({ title }, row) =>
      text(LEFT - 10, TOP + row * rowHeight + rowHeight / 2, title, ' text-anchor="end"')
    ),
    ...runtimes.flatMap(({ runtime, speed }, side) => [
      `<rect x="${LEFT + side * 130}" y="36" width="${BAR}" height="${BAR}" fill="${COLOURS[side]}"/>`,
      text(LEFT + side * 130 + 17, 46, runtime),
      ...rows.flatMap(({ id }, row) => {
        const timing = speed.find((other) => other.id === id);
        if (!timing) return [];
        const [end, top] = [x(ratioOf(timing)), TOP + row * rowHeight + side * (BAR + 1)];
        return [
          `<rect x="${Math.min(end, LEFT)}" y="${top}" width="${Math.abs(end - LEFT)}" height="${BAR}" fill="${
            COLOURS[side]
          }"/>`,
          text(
            Math.max(end, LEFT) + 5,
            top + BAR - 2,
            ratioText(timing),
            ' font-size="11"',
          ),
        ];
      }),
    ]),
  ];
  const size = `viewBox="0 0 ${WIDTH} ${bottom + 30}" width="${WIDTH}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13" fill="#222">\n${
    parts.join("\n")
  }\n</svg>\n`;
}
