import { leafValue, nullValue, sequenceValue } from "../../ffi/handles/value.ts";
import { writeValidity } from "../../ffi/handles/vector.ts";
import { maskOfNulls } from "../../ffi/layout/validity.ts";
import { InvalidValue } from "../errors.ts";
import { keepAlive } from "../generate.ts";
import type { Codec, NumberArray } from "./codec.ts";
import { equivalentOf } from "./equivalents.ts";

const NONE = new Uint8Array(0);

/** A longer copy of a typed array. */
export function grown<T extends Uint8Array | Uint32Array>(array: T, length: number): T {
  const longer = new (array.constructor as new (length: number) => T)(length);
  longer.set(array);
  return longer;
}

/** A shortcut for `set`, for rows that have not been NULL since the last `reset`. Valid until the next `reserve`. */
export interface Direct {
  /** Source that tells whether `value` may be assigned to its row in `cells`. */
  readonly test: string;
  readonly cells: NumberArray;
}

/**
 * Collects one column's values in JavaScript memory, checking each, and then writes a whole vector. So an invalid row
 * never reaches native memory, and users' code cannot write there after its statement has ended.
 * Rows may be set in any order, and more than once. Each row written out must have been set since the last `reset`.
 */
export abstract class Builder {
  /** The rows that may be set. */
  capacity = 0;
  /** One byte a row, not zero for NULL. All zero unless `hasNulls`. */
  protected nulls: Uint8Array = NONE;
  protected hasNulls = false;

  constructor(readonly codec: Codec, readonly exact: boolean) {}

  /** Makes room for `rows` rows. */
  reserve(rows: number): this {
    if (rows <= this.capacity) return this;
    this.capacity = Math.max(rows, this.capacity * 2);
    this.nulls = grown(this.nulls, this.capacity);
    this.grow(this.capacity);
    return this;
  }

  /** Sets a row, or throws an {@linkcode InvalidValue} and leaves that row to be set again. `undefined` is NULL too. */
  set(row: number, value: unknown): void {
    if (value === null || value === undefined) return this.setNull(row);
    try {
      this.store(row, value);
    } catch (error) {
      const equivalent = error instanceof InvalidValue && error.value === value ? equivalentOf(value) : value;
      if (Object.is(equivalent, value)) throw error;
      return this.#setEquivalent(row, equivalent, error as InvalidValue);
    }
    this.nulls[row] = 0;
  }

  // If the equivalent is refused too, the error describes the value that was given.
  #setEquivalent(row: number, equivalent: unknown, refusal: InvalidValue): void {
    try {
      this.set(row, equivalent);
    } catch (error) {
      if (!(error instanceof InvalidValue) || error.value !== equivalent) throw error;
      throw this.codec.spec.children ? refusal : new InvalidValue(refusal.value, error.expected, error.hint);
    }
  }

  /** Sets `count` rows, starting at `row`, from `values[from]` on. An error's path starts with its index in `values`. */
  setMany(row: number, values: ArrayLike<unknown>, from: number, count: number): void {
    let index = 0;
    try {
      for (; index < count; index++) this.set(row + index, values[from + index]);
    } catch (error) {
      if (error instanceof InvalidValue) error.path = `[${from + index}]${error.path}`;
      throw error;
    }
  }

  /** Lets a generated loop store values without calling `set`, if the type stores some values unchanged. */
  get direct(): Direct | undefined {
    return undefined;
  }

  setNull(row: number): void {
    this.nulls[row] = 1;
    this.hasNulls = true;
  }

  isNull(row: number): boolean {
    return this.nulls[row] !== 0;
  }

  /** Fills a vector's first `rows` rows. */
  writeTo(vector: number, rows: number): void {
    this.writeValues(vector, rows);
    writeValidity(vector, this.hasNulls ? maskOfNulls(this.nulls, rows) : null, rows);
  }

  /** One row as a `duckdb_value`, which the caller owns. */
  toValue(row: number): number {
    return this.isNull(row) ? nullValue() : this.makeValue(row);
  }

  /** `count` rows from `first` on as one LIST value, or with `fixed` an ARRAY, which the caller owns. */
  toSequence(first: number, count: number, fixed: boolean): number {
    return sequenceValue(this.codec.spec, count, (index) => this.toValue(first + index), fixed);
  }

  /** Forgets all rows. */
  reset(): void {
    if (this.hasNulls) this.nulls.fill(0);
    this.hasNulls = false;
  }

  /** Roughly the bytes taken since the last `reset`, beyond each row's fixed cell. */
  get extraBytes(): number {
    return 0;
  }

  /** A key that is the same for two rows only if the engine considers them equal. */
  identity(row: number): string {
    return this.isNull(row) ? "-" : this.identify(row);
  }

  /** Throws for a value that does not fit. `hint` says what would. */
  protected refuse(value: unknown, hint?: string): never {
    throw new InvalidValue(value, this.codec.sql(), hint);
  }

  protected abstract grow(capacity: number): void;
  protected abstract store(row: number, value: unknown): void;
  protected abstract writeValues(vector: number, rows: number): void;
  protected abstract makeValue(row: number): number;
  protected abstract identify(row: number): string;
}

/** Keeps an empty builder like each of these. See {@linkcode keepAlive}. */
export function keepBuildersAlive(builders: readonly Builder[]): void {
  builders.forEach(({ codec }) => keepAlive(`builder ${codec.spec.id}`, () => codec.builder(false).reserve(1)));
}

/** The builder of a type with no children. */
export abstract class LeafBuilder extends Builder {
  /** A row's bytes as a vector holds them, for a string without its cell. Valid until the next change. */
  abstract stored(row: number): Uint8Array;

  protected override makeValue(row: number): number {
    return leafValue(this.codec.spec, this.stored(row));
  }

  protected override identify(row: number): string {
    return this.stored(row).toHex();
  }
}
