// Values that users give by column: to `appendColumns`, and from a table function's `batches`.
import type { Builder } from "../codecs/builder.ts";
import { isNumberArray } from "../codecs/codec.ts";
import { type Destination, invalid, InvalidValue, located } from "../errors.ts";

/** The length that all the arrays share. Throws if one is missing, is no array, or differs. */
export function batchLength(names: readonly string[], arrays: readonly unknown[]): number {
  let length: number | undefined;
  arrays.forEach((array, index) => {
    const what = `values for column "${names[index]}"`;
    if (!Array.isArray(array) && !isNumberArray(array)) throw invalid(what, array, "an array or a typed array");
    if (array.length !== (length ??= array.length)) {
      throw invalid(what, array, `length ${length}, as "${names[0]}" has`);
    }
  });
  return length ?? 0;
}

/** Copies `count` values, from `values[from]` on, to a builder's `row`. In an error, `values[0]` is row `firstRow`. */
export function setColumn(
  builder: Builder,
  row: number,
  values: ArrayLike<unknown>,
  from: number,
  count: number,
  destination: Destination,
  firstRow: number,
): void {
  try {
    builder.setMany(row, values, from, count);
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    const [step, index] = /^\[(\d+)\]/.exec(error.path)!;
    error.path = error.path.slice(step.length);
    throw located(error, destination, firstRow + Number(index));
  }
}
