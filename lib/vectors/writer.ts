import { isValid } from "../../ffi/layout/validity.ts";
import type { Builder } from "../codecs/builder.ts";
import type { NumberArray } from "../codecs/codec.ts";
import type { FixedBuilder } from "../codecs/fixed.ts";
import { type Destination, located } from "../errors.ts";
import { type DataType, dataType } from "../types/data-type.ts";
import { checkLifetime, checkRow, type Lifetime, notFixedWidth, type StoredArray } from "./reader.ts";

/**
 * One column of results. A row left unwritten is NULL. Past its callback it throws kind `"Closed"`.
 * A row out of range is a `RangeError`.
 */
export interface VectorWriter<Input = unknown, Value = unknown> {
  /** The column's type. */
  readonly type: DataType;
  /**
   * The stored numbers of a fixed-width type, to be filled directly. Taking it counts as writing every row,
   * though a row given to `set` keeps that value.
   */
  readonly values: StoredArray<Value>;
  /** Writes a row; `null` is NULL. A value that does not fit is a {@linkcode TypeMismatchError}. */
  set(row: number, value: Input | null | undefined): void;
}

/** A {@linkcode VectorWriter}, and the step that completes what was written through it. */
export interface OpenWriter {
  readonly writer: VectorWriter;
  /** Completes the builder's first `rows` rows. Those that `keep` leaves out are NULL, whatever was written. */
  complete(rows: number, keep?: Uint8Array | null): void;
}

interface Target {
  readonly builder: Builder;
  readonly destination: Destination;
  readonly lifetime: Lifetime;
  readonly written: Uint8Array;
  values?: NumberArray;
}

class ChunkWriter implements VectorWriter {
  readonly #target: Target;

  constructor(target: Target) {
    this.#target = target;
  }

  get type(): DataType {
    return dataType(this.#target.builder.codec.spec);
  }

  get values(): NumberArray {
    const target = this.#target;
    const { codec } = target.builder;
    checkLifetime(target.lifetime);
    if (!codec.storage) throw notFixedWidth(codec);
    return target.values ??= new codec.storage.array(new ArrayBuffer(target.written.length * codec.storage.width));
  }

  set(row: number, value: unknown): void {
    const { builder, lifetime, written, destination } = this.#target;
    checkLifetime(lifetime);
    checkRow(row, written.length);
    written[row] = 1;
    try {
      builder.set(row, value);
    } catch (error) {
      // The caller may carry on, so a half-written nested value must not stay.
      builder.setNull(row);
      throw located(error, destination, row);
    }
  }
}

/** Makes a writer for the first `length` rows of a builder. */
export function openWriter(builder: Builder, length: number, destination: Destination, lifetime: Lifetime): OpenWriter {
  const target: Target = { builder, destination, lifetime, written: new Uint8Array(length) };
  return {
    writer: new ChunkWriter(target),
    complete(rows, keep = null): void {
      const { written, values } = target;
      for (let row = 0; (keep || !values) && row < rows; row++) {
        if (isValid(keep, row) && (values || written[row])) continue;
        builder.setNull(row);
        written[row] = 1;
      }
      try {
        if (values) (builder as FixedBuilder).setStored(values, rows, written);
      } catch (error) {
        throw located(error, destination);
      }
    },
  };
}
