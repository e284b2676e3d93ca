import { containsType, type TypeSpec } from "../../ffi/type-spec.ts";
import { codecOf, hasValues } from "../codecs/table.ts";
import { invalid } from "../errors.ts";

interface Parts {
  readonly spec: TypeSpec;
  readonly nullable: boolean;
}

// Kept off the objects, so that users can neither see nor forge what is handed to the engine.
const parts = new WeakMap<object, Parts>();
const plainTypes = new WeakMap<TypeSpec, DataType>();

/**
 * An SQL type, from {@linkcode t} or from a result's columns. `String(type)` is its SQL. To TypeScript it also
 * says what is read from it (`Value`) and what can be written to it (`Input`).
 */
export interface DataType<Value = unknown, Input = unknown> {
  /** For TypeScript alone; it is absent at run time. */
  readonly "~types"?: { readonly value: Value; readonly accepts: (input: Input) => void };
  /** A column of this type whose value `get` computes from each item, for a table function or an appender's `map`. */
  from<Item>(get: (item: Item) => Input | null | undefined): ComputedColumn<Item>;
  /** The type's SQL. */
  toString(): string;
  /** The type's SQL. */
  toJSON(): string;
}

/** Any {@linkcode DataType}, as a constraint. */
export type SomeType = DataType<unknown, never>;

/** What a type is read as, such as `number` for `t.integer`. */
export type ValueOf<Type> = Type extends DataType<infer Value, never> ? Value : never;

/** What can be written to a type, such as `number | bigint` for `t.integer`. NULL is allowed everywhere. */
export type InputOf<Type> = Type extends DataType<unknown, infer Input> ? Input | null | undefined : never;

/** A type together with the function that computes its value. See {@linkcode DataType.from}. */
export interface ComputedColumn<Item> {
  /** The column's type. */
  readonly type: SomeType;
  /** Computes the column's value. */
  readonly get: (item: Item) => unknown;
}

class Descriptor implements DataType {
  /** Own and enumerable, so that two types are deeply equal only if they are the same, and print as their SQL. */
  declare readonly sql: string;

  constructor(own: Parts) {
    parts.set(this, own);
    let sql: string | undefined;
    Object.defineProperty(this, "sql", { enumerable: true, get: () => sql ??= codecOf(own.spec).sql() });
  }

  from<Item>(get: (item: Item) => unknown): ComputedColumn<Item> {
    if (typeof get !== "function") throw invalid("argument of from()", get, "a function");
    return Object.freeze({ type: this, get });
  }

  toString(): string {
    return this.sql;
  }

  toJSON(): string {
    return this.sql;
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.sql;
  }
}

/** The descriptor for a spec. */
export function dataType<Value = unknown, Input = unknown>(spec: TypeSpec, nullable = false): DataType<Value, Input> {
  let type = nullable ? new Descriptor({ spec, nullable }) : plainTypes.get(spec);
  if (!type) plainTypes.set(spec, type = new Descriptor({ spec, nullable }));
  return type as DataType<Value, Input>;
}

/** Whether a value is a descriptor. */
export const isDataType = (type: unknown): type is DataType => parts.has(type as object);

/** The spec and nullability of a user's descriptor. `what` names the place, for the error if it is something else. */
export function partsOf(type: unknown, what: string): Parts {
  const found = parts.get(type as object);
  if (!found) throw invalid(what, type, "a type from t, such as t.integer");
  return found;
}

/** The spec of a type that must be able to hold values, as `t.any` cannot. */
export function concreteSpec(type: unknown, what: string): TypeSpec {
  const { spec } = partsOf(type, what);
  if (!containsType(spec, (part) => !hasValues(part))) return spec;
  throw new TypeError(`Invalid ${what}: got ${type}, expected a type that values can have`);
}

/** Takes apart a column's definition: a type, or a type with the function that computes it. */
export function columnParts(column: unknown, what: string): { spec: TypeSpec; get?: (item: unknown) => unknown } {
  const { type, get } = (column ?? {}) as Partial<ComputedColumn<unknown>>;
  return typeof get === "function" && type
    ? { spec: concreteSpec(type, what), get }
    : { spec: concreteSpec(column, what) };
}
