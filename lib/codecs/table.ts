import { TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { DuckDBError } from "../errors.ts";
import { BINARY } from "./binary.ts";
import type { Codec, Family } from "./codec.ts";
import { DATES } from "./dates.ts";
import { decimal } from "./decimal.ts";
import { enumeration } from "./enum.ts";
import { LISTS } from "./lists.ts";
import { NUMBERS } from "./numbers.ts";
import { STRUCTS } from "./structs.ts";
import { varchar } from "./text.ts";
import { TIMES } from "./times.ts";
import { uuid } from "./uuid.ts";
import { variant } from "./variant.ts";

// A type that has a name but no values that the binding can move.
const nameOnly = (sql: string): Family => (spec) => {
  const refuse = (): never => {
    throw new DuckDBError(
      "NotImplemented",
      `duckdb-ffi cannot read or write values of type ${sql}. Cast them in SQL, for instance to VARCHAR.`,
    );
  };
  return { spec, sql: () => sql, reader: refuse, builder: refuse };
};

/** The one codec table. Results, parameters, functions and appenders all go through it. */
const FAMILIES: Record<number, Family> = {
  ...NUMBERS,
  ...DATES,
  ...TIMES,
  ...BINARY,
  ...LISTS,
  ...STRUCTS,
  [TypeId.VARCHAR]: varchar,
  [TypeId.DECIMAL]: decimal,
  [TypeId.ENUM]: enumeration,
  [TypeId.UUID]: uuid,
  [TypeId.VARIANT]: variant,
  [TypeId.ANY]: nameOnly("ANY"),
  [TypeId.INVALID]: nameOnly("UNKNOWN"),
};

const codecs = new WeakMap<TypeSpec, Codec>();

/** The codec for a type. */
export function codecOf(spec: TypeSpec): Codec {
  let codec = codecs.get(spec);
  if (!codec) codecs.set(spec, codec = (FAMILIES[spec.id] ?? nameOnly(`UNKNOWN (type id ${spec.id})`))(spec, codecOf));
  return codec;
}

/** Whether the type's values can be read and written, as far as its outermost level tells. */
export function hasValues({ id }: TypeSpec): boolean {
  return id in FAMILIES && id !== TypeId.ANY && id !== TypeId.INVALID;
}
