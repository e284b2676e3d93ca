// Draws a result as a box that fits a terminal.
import { fit, harmless, startOf } from "./text-width.ts";

/** A column to draw. */
export interface TextColumn {
  readonly name: string;
  readonly type: string;
  readonly isNumber: boolean;
  readonly cells: readonly (string | null)[];
}

interface Drawn {
  readonly lines: readonly string[];
  readonly align: "left" | "centre" | "right";
  width: number;
}

// A column is cut to no less than this while others could be left out instead.
const MIN_CUT_WIDTH = 20;
const HEADER_LINES = 2;
// The border before a column, and the spaces around it.
const FRAME = 3;

// Text that looks like NULL is quoted, and so is text that looks like that.
const cellText = (cell: string | null): string =>
  cell === null ? "NULL" : /^"*NULL"* *$/.test(cell) ? `"${cell}"` : cell;

function toDraw({ name, type, isNumber, cells }: TextColumn, most: number): Drawn {
  // However long a value is, a character takes at least a fraction of a column.
  const lines = [name, type, ...cells.map(cellText)].map((line) => harmless(line.slice(0, most * 16)));
  const width = lines.reduce((widest, line) => Math.max(widest, startOf(line, most)[1]), 1);
  return { lines, align: isNumber ? "right" : "left", width };
}

const widthOf = (columns: readonly Drawn[], cap = Infinity): number =>
  columns.reduce((sum, { width }) => sum + Math.min(width, cap) + FRAME, 1);

// Leaves out columns from the middle until the rest fit, and then cuts the widest as little as it can.
function fitted(all: readonly Drawn[], most: number): { columns: Drawn[]; shown: number } {
  const gap: Drawn = { lines: all[0].lines.map((_, at) => at === 1 ? "" : "…"), align: "centre", width: 1 };
  let shown = Math.min(all.length, Math.max(most >> 2, 1));
  const choose = (): Drawn[] =>
    shown === all.length ? [...all] : [...all.slice(0, shown + 1 >> 1), gap, ...all.slice(all.length - (shown >> 1))];
  while (shown > 1 && widthOf(choose(), MIN_CUT_WIDTH) > most) shown--;
  const columns = choose();
  let cap = columns.reduce((widest, { width }) => Math.max(widest, width), 1);
  while (cap > 1 && widthOf(columns, cap) > most) cap--;
  for (const column of columns) column.width = Math.min(column.width, cap);
  return { columns, shown };
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** The box, no wider than `most`. `more` says that the result has rows beyond these. */
export function drawBox(given: readonly TextColumn[], more: boolean, most: number): string {
  const { columns, shown } = fitted(given.map((column) => toDraw(column, most)), most), rows = given[0].cells.length;
  const rule = (left: string, middle: string, right: string): string =>
    left + columns.map(({ width }) => "─".repeat(width + 2)).join(middle) + right;
  const line = (at: number): string =>
    `│ ${
      columns.map(({ lines, width, align }) => fit(lines[at], width, at < HEADER_LINES ? "centre" : align)).join(" │ ")
    } │`;
  const notes = [
    more ? `first ${counted(rows, "row")}; there are more` : rows === 0 || rows >= 10 ? counted(rows, "row") : "",
    shown < given.length ? `${counted(given.length, "column")} (${shown} shown)` : "",
  ].filter((note) => note);
  const footer = notes.join(", ").length <= most
    ? [notes.join(", ")]
    : notes.map((note) => fit(note, most, "left").trimEnd());
  return [
    rule("┌", "┬", "┐"),
    line(0),
    line(1),
    ...rows > 0 ? [rule("├", "┼", "┤")] : [],
    ...Array.from({ length: rows }, (_, row) => line(HEADER_LINES + row)),
    rule("└", "┴", "┘"),
    ...footer.filter((note) => note),
  ].join("\n");
}
