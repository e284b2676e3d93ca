import { bufferToFill } from "../../ffi/memory.ts";
import { isNumberArray, type NumberArray, type NumberArrayType } from "../codecs/codec.ts";
import { Slice } from "../codecs/slice.ts";
import { type ColumnDecoder, decodeColumn } from "./reader.ts";

/** Gathers a whole column: in a typed array while its decoder gives those, else in an array. */
export class ColumnCollector {
  readonly #column: ColumnDecoder;
  #values: NumberArray | unknown[];
  #length = 0;

  constructor(column: ColumnDecoder, rows: number, allowTyped: boolean) {
    this.#column = column;
    // With no rows to read, a decoder still shows which kind of array it gives.
    const sample = allowTyped && column.codec.storage && column.read(new Slice(0, 0, 0));
    const array = isNumberArray(sample) ? sample.constructor as NumberArrayType : undefined;
    this.#values = array ? new array(bufferToFill(rows * array.BYTES_PER_ELEMENT)) : new Array(rows);
  }

  get values(): NumberArray | unknown[] {
    return this.#values;
  }

  add(vector: number, count: number): void {
    const slice = new Slice(vector, 0, count);
    if (isNumberArray(this.#values)) slice.room = this.#values.subarray(this.#length);
    const part = decodeColumn(this.#column, slice);
    if (isNumberArray(this.#values) && isNumberArray(part)) {
      if (part.buffer !== this.#values.buffer) (this.#values as Float64Array).set(part as Float64Array, this.#length);
    } else {
      if (isNumberArray(this.#values)) {
        this.#values = copy(this.#values, this.#length, new Array(this.#values.length), 0);
      }
      copy(part, count, this.#values, this.#length);
    }
    this.#length += count;
  }
}

function copy(from: ArrayLike<unknown>, count: number, to: unknown[], at: number): unknown[] {
  for (let index = 0; index < count; index++) to[at + index] = from[index];
  return to;
}
