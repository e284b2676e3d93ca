import { writeValidity } from "../../../ffi/handles/vector.ts";
import { maskOfNulls } from "../../../ffi/layout/validity.ts";
import type { TypeSpec } from "../../../ffi/type-spec.ts";
import { Arrow } from "../type-ids.ts";
import { grown } from "../../codecs/builder.ts";
import { codecOf } from "../../codecs/table.ts";
import { InvalidValue } from "../../errors.ts";
import { MAX_ITEMS } from "../../limits.ts";
import { type ArrowArray, Damaged } from "./arrays.ts";

/**
 * Copies ranges of Arrow arrays into JavaScript memory, laid out as a vector of `spec`, and then writes that vector.
 * This class deals with NULLs and encodings, so a subclass sees only runs of plain values and runs of NULLs.
 */
export abstract class ArrowColumn {
  /** The rows appended since the last `reset`. */
  rows = 0;
  /** One byte a row, not zero for NULL. */
  protected nulls: Uint8Array = new Uint8Array(0);
  protected hasNulls = false;

  constructor(readonly spec: TypeSpec, readonly children: readonly ArrowColumn[] = []) {}

  /** Appends the rows of `array` from `start` up to `end`. */
  append(array: ArrowArray, start: number, end: number): void {
    if (start > end || end > array.length) throw new Damaged("offsets are out of order, or point past their array");
    if (array.typeId === Arrow.NULL) return this.appendNulls(end - start);
    if (array.validity === null) return this.#appendValid(array, start, end);
    for (let row = start; row < end;) {
      const first = row, valid = array.isValid(row++);
      while (row < end && array.isValid(row) === valid) row++;
      if (valid) this.#appendValid(array, first, row);
      else this.appendNulls(row - first);
    }
  }

  appendNulls(count: number): void {
    this.#reserve(count);
    for (let row = this.rows; row < this.rows + count; row++) this.nulls[row] = 1;
    this.hasNulls ||= count > 0;
    this.addNulls(count);
    this.rows += count;
  }

  isNull(row: number): boolean {
    return this.nulls[row] !== 0;
  }

  /** Refuses values that the engine cannot take. Comes after the last `append`, and before `writeTo`. */
  check(): void {
    for (const child of this.children) child.check();
  }

  writeTo(vector: number): void {
    this.writeValues(vector);
    this.writeNulls(vector);
  }

  reset(): void {
    if (this.hasNulls) this.nulls.fill(0);
    this.hasNulls = false;
    this.rows = 0;
    for (const child of this.children) child.reset();
  }

  /** A text that two rows share only if the engine takes them as equal. Valid after `check`. */
  identity(row: number): string {
    return this.isNull(row) ? "-" : this.identify(row);
  }

  protected writeNulls(vector: number): void {
    writeValidity(vector, this.hasNulls ? maskOfNulls(this.nulls, this.rows) : null, this.rows);
  }

  #appendValid(array: ArrowArray, start: number, end: number): void {
    if (start === end) return;
    if (array.typeId === Arrow.DICTIONARY) return this.#appendIndexed(array, start, end);
    if (array.typeId === Arrow.RUN_END_ENCODED) return this.#appendRuns(array, start, end);
    this.#reserve(end - start);
    this.addValues(array, start, end);
    this.rows += end - start;
  }

  #appendIndexed({ offsets, children }: ArrowArray, start: number, end: number): void {
    for (let row = start; row < end; row++) {
      let index = offsets.at(row), batch = 0;
      while (batch < children.length && index >= children[batch].length) index -= children[batch++].length;
      if (batch === children.length) throw new Damaged("an index points past its dictionary");
      this.append(children[batch], index, index + 1);
    }
  }

  #appendRuns({ offsets: ends, children: [{ length: runs }, values] }: ArrowArray, start: number, end: number): void {
    let run = 0;
    for (let high = runs; run < high;) {
      const middle = Math.floor((run + high) / 2);
      if (ends.at(middle) <= start) run = middle + 1;
      else high = middle;
    }
    for (let row = start; row < end; row++) {
      if (run < runs && ends.at(run) <= row) run++;
      if (run >= runs || ends.at(run) <= row) throw new Damaged("its runs are out of order, or end too early");
      this.append(values, run, run + 1);
    }
  }

  #reserve(count: number): void {
    const rows = this.rows + count;
    if (rows <= this.nulls.length) return;
    if (rows > MAX_ITEMS) {
      throw new InvalidValue(rows, codecOf(this.spec).sql(), `at most ${MAX_ITEMS} items in a chunk of rows`);
    }
    this.nulls = grown(this.nulls, Math.max(rows, this.nulls.length * 2, 64));
    this.grow(this.nulls.length);
  }

  /** Makes room for so many rows in all, in a column that has cells of its own. */
  protected grow(_capacity: number): void {}

  /** Stores rows that are not NULL, from row `this.rows` on. */
  protected abstract addValues(array: ArrowArray, start: number, end: number): void;
  protected abstract addNulls(count: number): void;
  protected abstract writeValues(vector: number): void;
  protected abstract identify(row: number): string;
}

/** Copies bytes. A short run is copied in a loop, which is cheaper than making the view that `set` needs. */
export function copyBytes(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  if (end - start > 64) return to.set(from.subarray(start, end), at);
  while (start < end) to[at++] = from[start++];
}
