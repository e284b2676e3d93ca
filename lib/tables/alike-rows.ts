// The fast path of type inference: a generated loop over rows that have the same class and keys as the one before.
import { compileShared, propertyRead, repeat } from "../generate.ts";
import type { TypeTracker } from "./inference.ts";

/** Notes rows from `start` on. Returns `end`, or the index of the first row that it left for the general code. */
export type AlikeRows = (rows: readonly unknown[], start: number, end: number) => number;

type Loop = (
  rows: readonly unknown[],
  start: number,
  end: number,
  rowClass: unknown,
  keys: readonly string[],
  columns: readonly TypeTracker[],
) => number;

/** The loop for rows like `example`, whose keys have the trackers `columns`, in order. */
export function alikeRows(example: object, columns: readonly TypeTracker[]): AlikeRows {
  const keys = columns.map(({ key }) => key);
  const note = (index: number): string =>
    `value = ${propertyRead("row", keys[index])};
    if (!(${columns[index].settledTest("value")})) columns[${index}].add(value, 0);`;
  const loop = compileShared<Loop>(
    "inference",
    "rows, index, end, rowClass, keys, columns",
    `try {
      for (; index < end; index++) {
        const row = rows[index];
        if (typeof row !== "object" || row === null || row.constructor !== rowClass) break;
        let count = 0, value;
        for (const key in row) if (key !== keys[count++]) return index;
        if (count !== ${keys.length}) break;
        ${repeat(keys.length, note)}
      }
    } catch {
      // The general code meets the same error, and knows its column.
    }
    return index;`,
  );
  return (rows, start, end) => loop(rows, start, end, example.constructor, keys, columns);
}
